"""The changes to a list that is state. Each journals what reverses it, and adopts what it stores.

Bad arguments are passed on to the built-in, so that the error is Python's own.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable
from typing import Any

from speedpy.native import classes as types
from speedpy.native import primitives as native
from speedpy.native import sequences
from speedpy.rollback import admission, adoption
from speedpy.rollback.base import Converting, Tracked
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.ordering import ordered
from speedpy.rollback.routing import raw

_extend = raw(list, "extend")
_insert = raw(list, "insert")
_pop = raw(list, "pop")
_remove = raw(list, "remove")
_reverse = raw(list, "reverse")
_sort = raw(list, "sort")
_index = raw(list, "index")
_size = raw(list, "__len__")
_get = raw(list, "__getitem__")
_set = raw(list, "__setitem__")
_delete = raw(list, "__delitem__")
_repeat = raw(list, "__imul__")
_ALL = slice(None)


def truncate(items: Any, size: int, _: None) -> None:
    _delete(items, slice(size, None))


def _drop(items: Any, place: int, _: None) -> None:
    _delete(items, place)


def _turn(items: Any, _: None, __: None) -> None:
    _reverse(items)


def save_whole(items: Any) -> None:
    if JOURNAL.active:
        JOURNAL.record_in(_set, items, _ALL, _get(items, _ALL))


def _splice(items: Any, start: int, stop: int, new: list[Any]) -> None:
    where = slice(start, stop)
    if JOURNAL.active:
        JOURNAL.record_in(_set, items, slice(start, start + len(new)), _get(items, where))
    _set(items, where, new)


def _add(items: Any, value: Any) -> None:
    _put(items, admission.keep(items, value, None))


def _put(items: Any, value: Any) -> None:
    if JOURNAL.active:
        JOURNAL.record_in(truncate, items, native.size(items), None)
    native.push(items, value)


def _add_all(items: Any, values: Any) -> None:
    if isinstance(items, Converting):
        values = ordered(values)
    if not isinstance(values, (list, tuple, range)):
        for value in values:  # one by one: a generator may look at this list
            _add(items, value)
        return
    values = admission.keep_each(items, values)
    if JOURNAL.active:
        JOURNAL.record_in(truncate, items, _size(items), None)
    _extend(items, values)


def _take(items: Any, index: Any) -> Any:
    if type(index) is not int:
        index = operator.index(index)
    size = native.size(items)
    place = index if native.is_word(index) else size
    if not -size <= place < size:
        return _pop(items, index)  # raises
    if place < 0:
        place += size
    if JOURNAL.active:
        JOURNAL.record_in(_insert, items, place, native.item(items, place))
    return sequences.take_out(items, place)


def _replace(items: Any, place: int, value: Any) -> bool:
    """The commonest assignment; False if it is another."""
    if not 0 <= place < native.size(items):
        return False
    if JOURNAL.active:
        JOURNAL.record_in(_set, items, place, native.item(items, place))
    types.put_in_list(items, place, value)
    return True


def _set_slice(items: Any, where: Any, values: Any) -> None:
    new = admission.keep_each(items, ordered(values) if isinstance(items, Converting) else values)
    start, stop, step = where.indices(_size(items))
    if step == 1:
        _splice(items, start, max(start, stop), new)
        return
    if JOURNAL.active and new and len(range(start, stop, step)) == len(new):
        fixed = slice(start, stop if stop >= 0 else None, step)
        JOURNAL.record_in(_set, items, fixed, _get(items, fixed))
    _set(items, where, new)


def _is_place(items: Any, index: Any) -> bool:
    return hasattr(index, "__index__") and -_size(items) <= operator.index(index) < _size(items)


class ListChanges(Tracked):
    """It comes just before ``list`` among a class's bases, so ``super().append`` comes here."""

    __slots__ = ()

    def __setitem__(self, index: Any, value: Any) -> None:
        if isinstance(index, slice):
            _set_slice(self, index, value)
            return
        value = admission.keep(self, value, None)
        if type(index) is int and native.is_word(index) and _replace(self, index, value):
            return
        if JOURNAL.active and _is_place(self, index):
            index = operator.index(index)  # the record must not hold an RB_int, which may change
            JOURNAL.record_in(_set, self, index, _get(self, index))
        _set(self, index, value)

    def __delitem__(self, index: Any) -> None:
        if not JOURNAL.active:
            _delete(self, index)
        elif isinstance(index, slice):
            places = range(_size(self))[index]
            if places:
                start, stop = min(places[0], places[-1]), max(places[0], places[-1]) + 1
                kept = _get(self, slice(start, stop))
                del kept[:: abs(places.step)]
                _splice(self, start, stop, kept)
        elif _is_place(self, index):
            _take(self, index)
        else:
            _delete(self, index)

    def append(self, value: Any, /) -> None:
        is_unseen = native.is_temporary(value) and not isinstance(self, Converting)
        if is_unseen and adoption.adopt_unseen(value):  # as in rows.append({"time": now})
            _put(self, value)
        else:
            _add(self, value)

    def extend(self, values: Iterable[Any], /) -> None:
        _add_all(self, values)

    def insert(self, index: Any, value: Any, /) -> None:
        value = admission.keep(self, value, None)
        if JOURNAL.active:
            place = slice(operator.index(index), None).indices(_size(self))[0]
            JOURNAL.record_in(_drop, self, place, None)
        _insert(self, index, value)

    def pop(self, index: Any = -1, /) -> Any:
        return _take(self, index)

    def remove(self, value: Any, /) -> None:
        try:
            place = _index(self, value)
        except ValueError:
            _remove([], value)
        _take(self, place)

    def clear(self) -> None:
        _splice(self, 0, _size(self), [])

    def reverse(self) -> None:
        if JOURNAL.active:
            JOURNAL.record_in(_turn, self, None, None)
        _reverse(self)

    def sort(self, *, key: Any = None, reverse: bool = False) -> None:
        save_whole(self)
        _sort(self, key=key, reverse=reverse)

    def __iadd__(self, values: Iterable[Any]) -> Any:
        _add_all(self, values)
        return self

    def __imul__(self, times: Any) -> Any:
        if operator.index(times) < 1:
            save_whole(self)
        elif JOURNAL.active:
            JOURNAL.record_in(truncate, self, _size(self), None)
        return _repeat(self, times)


class RBListReads(ListChanges):
    """The part of RB_list that must be quick."""

    __slots__ = ()

    def __getitem__(self, index: Any) -> Any:
        found = _get(self, index)
        return self._rb_like(found) if isinstance(index, slice) else found  # type: ignore[attr-defined]
