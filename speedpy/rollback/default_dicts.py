"""In later releases of Python, a ``defaultdict`` stores a new value past ``__setitem__``."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from speedpy.rollback.dicts import DictChanges
from speedpy.rollback.routing import raw

_usual = raw(defaultdict, "__missing__")


def _goes_past() -> bool:
    deaf = type("Deaf", (defaultdict,), {"__setitem__": lambda *_: None})(int)
    deaf[0]
    return bool(deaf)


def _missing(mapping: Any, key: Any, /) -> Any:
    factory = mapping.default_factory
    if factory is None or not isinstance(mapping, DictChanges):
        return _usual(mapping, key)
    return DictChanges.setdefault(mapping, key, factory())


#: What a stored one has in place of its class's own methods.
MEMBERS = {"__missing__": _missing} if _goes_past() else {}
