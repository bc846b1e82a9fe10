"""A list that rolls back."""

from __future__ import annotations

import operator
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, Self, SupportsIndex, TypeVar

from speedpy.rollback import admission
from speedpy.rollback.base import Structure
from speedpy.rollback.interfaces import SequenceOf, is_augmented, show
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.ordering import ordered

T = TypeVar("T")

_set_item: Any = operator.setitem
_insert: Any = list.insert


def _drop(items: list[Any], where: Any, _: None) -> None:
    del items[where]


def _reverse(items: list[Any], _: None, __: None) -> None:
    items.reverse()


def _plain(value: Any) -> Any:
    """The list inside an RB_list; any other value as it is."""
    if isinstance(value, RB_list):
        wrapper = value
        return wrapper._items
    return value


def _wrap(items: list[Any]) -> RB_list[Any]:
    made: RB_list[Any] = RB_list.__new__(RB_list)
    made._fresh()
    made._items = items
    return made


class RB_list(Structure, SequenceOf[T]):
    """A ``list`` whose changes roll back."""

    # Always the same list, changed in place: iterators and undo records refer to it.
    __slots__ = ("_items",)

    def __init__(self, iterable: Iterable[T] = (), /) -> None:
        self._fresh()
        self._items: list[T] = admission.admit_each(ordered(iterable), self)

    def __getstate__(self) -> list[T]:
        return self._items[:]

    def __setstate__(self, content: Iterable[T]) -> None:
        self._fresh()
        self._items = list(content)

    def __repr__(self) -> str:
        return show(self, list)

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[T]:
        return iter(self._items)

    def __reversed__(self) -> Iterator[T]:
        return reversed(self._items)

    def __contains__(self, value: object) -> bool:
        return value in self._items

    if not TYPE_CHECKING:  # typed by the base: a compiled class cannot hold overloads

        def __getitem__(self, index: Any) -> Any:
            if isinstance(index, slice):
                return _wrap(self._items[index])
            return self._items[index]

    def index(self, value: Any, start: int = 0, stop: int = sys.maxsize, /) -> int:
        return self._items.index(value, start, stop)

    def count(self, value: Any, /) -> int:
        return self._items.count(value)

    def copy(self) -> RB_list[T]:
        return _wrap(self._items[:])

    def _splice(self, start: int, stop: int, new: list[T]) -> None:
        items = self._items
        if JOURNAL.active:
            self._record(_set_item, items, slice(start, start + len(new)), items[start:stop])
        items[start:stop] = new

    def __setitem__(self, index: SupportsIndex | slice, value: Any) -> None:
        if isinstance(index, slice):
            self._set_slice(index, admission.admit_each(ordered(value), self))
            return
        value = admission.admit(value, self, None)
        if type(index) is not int:
            index = operator.index(index)  # the record must not hold an RB_int, which may change
        self._record(_set_item, self._items, index, self._items[index])
        self._items[index] = value

    def _set_slice(self, where: slice, new: list[T]) -> None:
        start, stop, step = where.indices(len(self._items))
        if step == 1:
            self._splice(start, max(start, stop), new)
            return
        size = len(range(start, stop, step))
        if size != len(new):
            raise ValueError(
                f"attempt to assign sequence of size {len(new)} to extended slice of size {size}"
            )
        if size:
            where = slice(start, stop if stop >= 0 else None, step)
            self._record(_set_item, self._items, where, self._items[where])
            self._items[where] = new

    def __delitem__(self, index: SupportsIndex | slice) -> None:
        if not isinstance(index, slice):
            self.pop(index)
        elif places := range(len(self._items))[index]:
            start, stop = min(places[0], places[-1]), max(places[0], places[-1]) + 1
            kept = self._items[start:stop]
            del kept[:: abs(places.step)]
            self._splice(start, stop, kept)

    def append(self, value: T, /) -> None:
        value = admission.admit(value, self, None)
        self._record(_drop, self._items, -1, None)
        self._items.append(value)

    def extend(self, values: Iterable[T], /) -> None:
        values = ordered(_plain(values))
        if isinstance(values, list | tuple | range):
            self._splice(len(self._items), len(self._items), admission.admit_each(values, self))
        else:
            for value in values:  # one by one: a generator may look at this list
                self.append(value)

    def insert(self, index: SupportsIndex, value: T, /) -> None:
        place = slice(operator.index(index), None).indices(len(self._items))[0]
        value = admission.admit(value, self, None)
        self._record(_drop, self._items, place, None)
        self._items.insert(place, value)

    def pop(self, index: SupportsIndex = -1, /) -> T:
        if not JOURNAL.active:
            return self._items.pop(index)
        place, size = operator.index(index), len(self._items)
        if not -size <= place < size:
            raise IndexError("pop index out of range" if size else "pop from empty list")
        if place < 0:
            place += size
        self._record(_insert, self._items, place, self._items[place])
        return self._items.pop(place)

    def remove(self, value: T, /) -> None:
        self.pop(self._items.index(value))

    def clear(self) -> None:
        self._splice(0, len(self._items), [])

    def reverse(self) -> None:
        self._record(_reverse, self._items, None, None)
        self._items.reverse()

    def sort(self, *, key: Callable[[T], Any] | None = None, reverse: bool = False) -> None:
        result: list[Any] = self._items[:]
        result.sort(key=key, reverse=reverse)
        if len(result) != len(self._items):
            raise ValueError("list modified during sort")
        self._splice(0, len(result), result)

    def __iadd__(self, values: Iterable[T]) -> Self:
        self.extend(values)
        return self

    def __imul__(self, times: SupportsIndex) -> Self:
        more = operator.index(times) - 1
        if more < 0:
            self.clear()
        else:
            self._splice(len(self._items), len(self._items), self._items * more)
        return self

    def __add__(self, other: list[T] | RB_list[T]) -> RB_list[T]:
        if not isinstance(other, list | RB_list):
            return NotImplemented
        return _wrap(self._items + admission.admit_each(other, self))

    def __radd__(self, other: list[T]) -> RB_list[T]:
        if not isinstance(other, list) or is_augmented():
            return NotImplemented
        return _wrap(admission.admit_each(other, self) + self._items)

    def __mul__(self, times: SupportsIndex) -> RB_list[T]:
        return _wrap(self._items * operator.index(times))

    def __rmul__(self, times: SupportsIndex) -> RB_list[T]:
        return _wrap(self._items * operator.index(times))

    def __eq__(self, other: object) -> bool:
        return list.__eq__(self._items, _plain(other))

    def __lt__(self, other: list[T] | RB_list[T]) -> bool:
        return list.__lt__(self._items, _plain(other))

    def __le__(self, other: list[T] | RB_list[T]) -> bool:
        return list.__le__(self._items, _plain(other))

    def __gt__(self, other: list[T] | RB_list[T]) -> bool:
        return list.__gt__(self._items, _plain(other))

    def __ge__(self, other: list[T] | RB_list[T]) -> bool:
        return list.__ge__(self._items, _plain(other))
