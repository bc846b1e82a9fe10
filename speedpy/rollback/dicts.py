"""The changes to a dict or an OrderedDict that is state: see lists.py."""

from __future__ import annotations

from collections import OrderedDict
from typing import Any

from speedpy.errors import StateError
from speedpy.native import classes as types
from speedpy.rollback import admission, loops, places
from speedpy.rollback.base import Rollbackable, Tracked
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.ordering import ordered
from speedpy.rollback.routing import raw

_ABSENT = object()
_get = raw(dict, "get")
_set = raw(dict, "__setitem__")
_pop = raw(dict, "pop")
_pop_item = raw(dict, "popitem")
_clear = raw(dict, "clear")
_items = raw(dict, "items")
_size = raw(dict, "__len__")
_set_in_order = raw(OrderedDict, "__setitem__")
_delete_in_order = raw(OrderedDict, "__delitem__")
_clear_in_order = raw(OrderedDict, "clear")
_move_to_end = raw(OrderedDict, "move_to_end")


def check_key(key: Any) -> Any:
    """Refuses NaN. A dict finds it by its address, which a message does not keep."""
    kind = type(key)
    if kind is int or kind is str:
        return key
    if isinstance(key, tuple):
        for part in key:
            if not isinstance(part, tuple):
                check_key(part)
    elif isinstance(key, float) and key != key:
        raise StateError("NaN cannot be a key or a set member.\nUse None for a missing value.")
    return key


def refill(mapping: Any, items: Any, _: None = None) -> None:
    """Past the journal."""
    in_order = isinstance(mapping, OrderedDict)
    (_clear_in_order if in_order else _clear)(mapping)
    for key, value in items:
        (_set_in_order if in_order else _set)(mapping, key, value)


def save_whole(mapping: Any) -> None:
    if JOURNAL.active:
        saved = [(key, _get(mapping, key)) for key in places.keys_of(mapping)]
        JOURNAL.record_in(refill, mapping, saved, None)


def _drop_in_order(mapping: Any, key: Any, _: None) -> None:
    _delete_in_order(mapping, key)


def _put(mapping: Any, key: Any, value: Any, in_order: bool) -> Any:
    """Returns what it stored."""
    value = admission.keep(mapping, value, None)
    is_explicit = isinstance(mapping, Rollbackable)
    if JOURNAL.active or is_explicit or not (type(key) is str or type(key) is int):
        old = _get(mapping, key, _ABSENT)
        if old is _ABSENT:
            key = admission.keep(mapping, check_key(key) if is_explicit else key, None)
            if JOURNAL.active:
                JOURNAL.record_in(_drop_in_order if in_order else _pop, mapping, key, None)
            if is_explicit:
                loops.stop_loops(mapping)
        elif JOURNAL.active:
            JOURNAL.record_in(_set, mapping, key, old)
    if in_order:
        _set_in_order(mapping, key, value)
    else:
        types.put_in_dict(mapping, key, value)
    return value


def _take(mapping: Any, key: Any, default: Any, in_order: bool) -> Any:
    value = _get(mapping, key, _ABSENT)
    if value is _ABSENT:
        if default is _ABSENT:
            raise KeyError(key)
        return default
    if JOURNAL.active:
        JOURNAL.record_in(places.put_back, mapping, places.place_of(mapping, key, value), value)
    if isinstance(mapping, Rollbackable):
        loops.stop_loops(mapping)
    if in_order:
        _delete_in_order(mapping, key)
    else:
        _pop(mapping, key)
    return value


def _merge(mapping: Any, source: Any) -> None:
    if hasattr(source, "keys"):
        source = dict(source)
        source = zip(source, admission.keep_each(mapping, source.values()), strict=True)
    elif isinstance(mapping, Rollbackable):
        source = ordered(source)
    for pair in source:
        key, value = pair if type(pair) is tuple and len(pair) == 2 else dict([pair]).popitem()
        _put(mapping, key, value, False)


class DictChanges(Tracked):
    __slots__ = ()

    def __setitem__(self, key: Any, value: Any) -> None:
        _put(self, key, value, False)

    def __delitem__(self, key: Any) -> None:
        _take(self, key, _ABSENT, False)

    def setdefault(self, key: Any, default: Any = None, /) -> Any:
        value = _get(self, key, _ABSENT)
        return _put(self, key, default, False) if value is _ABSENT else value

    def pop(self, key: Any, default: Any = _ABSENT) -> Any:
        return _take(self, key, default, False)

    def popitem(self) -> Any:
        if JOURNAL.active and _size(self):
            key, value = next(reversed(_items(self)))
            JOURNAL.record_in(_set, self, key, value)
        loops.stop_loops(self)
        return _pop_item(self)

    def clear(self) -> None:
        if _size(self):
            save_whole(self)
            loops.stop_loops(self)
            refill(self, ())

    def update(self, source: Any = (), /, **more: Any) -> None:
        _merge(self, source)
        if more:
            _merge(self, more)

    def __ior__(self, source: Any) -> Any:
        _merge(self, source)
        return self


class OrderedChanges(Tracked):
    """In a subclass, OrderedDict's other changes are made through these."""

    __slots__ = ()

    def __setitem__(self, key: Any, value: Any) -> None:
        _put(self, key, value, True)

    def __delitem__(self, key: Any) -> None:
        _take(self, key, _ABSENT, True)

    def pop(self, key: Any, default: Any = _ABSENT) -> Any:
        return _take(self, key, default, True)

    def popitem(self, last: bool = True) -> Any:
        for key in reversed(places.keys_of(self)) if last else places.keys_of(self):
            return key, _take(self, key, _ABSENT, True)
        raise KeyError("dictionary is empty")

    def clear(self) -> None:
        save_whole(self)
        _clear_in_order(self)

    def move_to_end(self, key: Any, last: bool = True) -> None:
        value = _get(self, key, _ABSENT)
        if JOURNAL.active and value is not _ABSENT:
            JOURNAL.record_in(places.put_back, self, places.place_of(self, key, value), value)
        _move_to_end(self, key, last)
