"""Classes that an event defines. Their attributes belong to no object, as any class's do.

No walk of the model's code could find them beforehand, so each is noted as it is made.
"""

from __future__ import annotations

import builtins
from functools import partial
from typing import Any

from speedpy.check.portrait import Portrait
from speedpy.kernel.notices import Notices
from speedpy.model.own_code import OwnCode
from speedpy.model.reach import is_bookkeeping
from speedpy.rollback import adoption, routing
from speedpy.rollback.adoption import CUSTODY, Rule

_MOST = 100  # a model that makes more makes the same ones again


def _data_of(cls: type) -> Portrait:
    members = {
        f"{cls.__name__}.{name}": value
        for name, value in vars(cls).items()
        if not (is_bookkeeping(name) or name == "_abc_impl" or hasattr(type(value), "__get__"))
    }
    return Portrait(dict(sorted(members.items())), {})


class LocalClasses(Rule):
    def __init__(self) -> None:
        self._seen: list[tuple[type, Portrait]] = []
        self._is_listening = False

    def listen(self, own: OwnCode) -> None:
        """Until the run ends."""
        if not self._is_listening:
            self._is_listening = True
            usual = builtins.__build_class__
            ways = usual, partial(self._build, usual, own)
            routing.while_active(lambda on: setattr(builtins, "__build_class__", ways[on]))

    def _build(self, usual: Any, own: OwnCode, /, *args: Any, **options: Any) -> Any:
        cls = usual(*args, **options)
        is_local = isinstance(cls, type) and "<locals>" in cls.__qualname__
        if is_local and CUSTODY.host.owner() is not None and own.has(cls.__module__):
            adoption.review_later(self, cls)  # the event that made it may change it
        return cls

    def review(self, value: Any, parts: list[Any]) -> None:
        if len(self._seen) < _MOST:
            self._seen.append((value, _data_of(value)))

    def look(self, notices: Notices) -> None:
        for cls, before in self._seen:
            if found := before.difference(_data_of(cls)):
                notices.give(
                    f"the model changes the class attribute {found.path} as it runs. That does "
                    "not roll back, so results may differ. Keep it in an attribute of an instance.",
                    topic=f"the local class {cls.__qualname__}",
                )
