"""``__init__`` called again on a stored container, as a subclass's ``reset`` does."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from typing import Any

from speedpy.rollback import sets
from speedpy.rollback.deques import DequeChanges
from speedpy.rollback.dicts import DictChanges
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.lists import ListChanges
from speedpy.rollback.routing import raw

_begin_deque = raw(deque, "__init__")


def _list(items: Any, values: Iterable[Any] = (), /) -> None:
    ListChanges.clear(items)
    ListChanges.extend(items, values)


def _dict(mapping: Any, source: Any = (), /, **more: Any) -> None:
    DictChanges.update(mapping, source, **more)


def _defaultdict(mapping: Any, factory: Any = None, source: Any = (), /, **more: Any) -> None:
    defaultdict(factory)  # raises for a bad one
    object.__setattr__(mapping, "default_factory", factory)
    DictChanges.update(mapping, source, **more)


def _set(members: Any, values: Iterable[Any] = (), /) -> None:
    sets.SetChanges.clear(members)
    sets.add_all(members, values)


def _deque(items: Any, /, iterable: Iterable[Any] = (), maxlen: int | None = None) -> None:
    deque(maxlen=maxlen)  # raises for a bad one
    DequeChanges.clear(items)
    if JOURNAL.active:
        JOURNAL.record_in(_begin_deque, items, (), items.maxlen)
    _begin_deque(items, (), maxlen)
    DequeChanges.extend(items, iterable)


#: OrderedDict's own goes through ``__setitem__``.
INITS: dict[type, Callable[..., None]] = {
    list: _list,
    dict: _dict,
    defaultdict: _defaultdict,
    set: _set,
    deque: _deque,
}
