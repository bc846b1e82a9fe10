"""The changes to a deque that is state: see lists.py."""

from __future__ import annotations

import operator
from collections import deque
from collections.abc import Iterable
from typing import Any

from speedpy.rollback import admission, loops
from speedpy.rollback.base import Converting, Tracked
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.loops import TURNS
from speedpy.rollback.ordering import ordered
from speedpy.rollback.routing import raw

_append = raw(deque, "append")
_append_left = raw(deque, "appendleft")
_pop = raw(deque, "pop")
_pop_left = raw(deque, "popleft")
_extend = raw(deque, "extend")
_insert = raw(deque, "insert")
_remove = raw(deque, "remove")
_clear = raw(deque, "clear")
_reverse = raw(deque, "reverse")
_rotate = raw(deque, "rotate")
_index = raw(deque, "index")
_size = raw(deque, "__len__")
_iterate = raw(deque, "__iter__")
_get = raw(deque, "__getitem__")
_set = raw(deque, "__setitem__")
_delete = raw(deque, "__delitem__")
_repeat = raw(deque, "__imul__")


def _apply(items: Any, method: Any, value: Any) -> None:
    method(items, value)


def _apply_alone(items: Any, method: Any, _: None) -> None:
    method(items)


def _refill(items: Any, saved: list[Any], _: None) -> None:
    _clear(items)
    _extend(items, saved)


def _reshape(items: Any) -> None:
    """Comes before any change but the replacing of an item."""
    if TURNS:
        loops.end_turn(items)


def _save_whole(items: Any) -> None:
    _reshape(items)
    if JOURNAL.active:
        JOURNAL.record_in(_refill, items, list(_iterate(items)), None)


def _push(items: Any, value: Any, right: bool) -> None:
    value = admission.keep(items, value, None)
    _reshape(items)
    if JOURNAL.active and items.maxlen != 0:
        if _size(items) == items.maxlen:  # one falls off the other end, and pushes this one off
            back = _append_left if right else _append
            JOURNAL.record_in(_apply, items, back, _get(items, 0 if right else -1))
        else:
            JOURNAL.record_in(_apply_alone, items, _pop if right else _pop_left, None)
    if right:
        _append(items, value)
    else:
        _append_left(items, value)


def _push_all(items: Any, values: Any, right: bool) -> None:
    if isinstance(items, Converting):
        values = ordered(values)
    if isinstance(values, (list, tuple, deque)):
        values = admission.keep_each(items, values)
    for value in values:
        _push(items, value, right)


def _take(items: Any, index: Any) -> None:
    _reshape(items)
    if JOURNAL.active:
        old = _get(items, index)
        JOURNAL.record_in(_insert, items, operator.index(index) % _size(items), old)
    _delete(items, index)


class DequeChanges(Tracked):
    __slots__ = ()

    def __setitem__(self, index: Any, value: Any) -> None:
        value = admission.keep(self, value, None)
        if JOURNAL.active:
            old = _get(self, index)
            JOURNAL.record_in(_set, self, operator.index(index), old)
        _set(self, index, value)

    def __delitem__(self, index: Any) -> None:
        _take(self, index)

    def append(self, value: Any, /) -> None:
        _push(self, value, True)

    def appendleft(self, value: Any, /) -> None:
        _push(self, value, False)

    def extend(self, values: Iterable[Any], /) -> None:
        _push_all(self, values, True)

    def extendleft(self, values: Iterable[Any], /) -> None:
        _push_all(self, values, False)

    def insert(self, index: Any, value: Any, /) -> None:
        value = admission.keep(self, value, None)
        _reshape(self)
        if JOURNAL.active and _size(self) != self.maxlen:  # type: ignore[attr-defined]
            place = slice(operator.index(index), None).indices(_size(self))[0]
            JOURNAL.record_in(_apply, self, _delete, place)
        _insert(self, index, value)

    def pop(self) -> Any:
        _reshape(self)
        if JOURNAL.active and _size(self):
            JOURNAL.record_in(_apply, self, _append, _get(self, -1))
        return _pop(self)

    def popleft(self) -> Any:
        _reshape(self)
        if JOURNAL.active and _size(self):
            JOURNAL.record_in(_apply, self, _append_left, _get(self, 0))
        return _pop_left(self)

    def remove(self, value: Any, /) -> None:
        try:
            place = _index(self, value)
        except ValueError:
            _remove(deque(), value)
        _take(self, place)

    def clear(self) -> None:
        _save_whole(self)
        _clear(self)

    def reverse(self) -> None:
        _reshape(self)
        if JOURNAL.active:
            JOURNAL.record_in(_apply_alone, self, _reverse, None)
        _reverse(self)

    def rotate(self, steps: Any = 1, /) -> None:
        _reshape(self)
        if JOURNAL.active:
            JOURNAL.record_in(_apply, self, _rotate, -operator.index(steps) % max(1, _size(self)))
        _rotate(self, steps)

    def __iadd__(self, values: Iterable[Any]) -> Any:
        _push_all(self, values, True)
        return self

    def __imul__(self, times: Any) -> Any:
        _save_whole(self)
        return _repeat(self, times)
