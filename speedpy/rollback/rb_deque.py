"""A double-ended queue that rolls back."""

from __future__ import annotations

import operator
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any, Self, SupportsIndex, TypeVar

from speedpy.rollback import admission
from speedpy.rollback.base import Structure
from speedpy.rollback.interfaces import SequenceOf, is_augmented, show
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.ordering import ordered

T = TypeVar("T")

_set_item: Any = operator.setitem
_insert: Any = deque.insert


def _drop(items: deque[Any], place: int, _: None) -> None:
    del items[place]


def _apply(method: Any, items: deque[Any], value: Any) -> None:
    method(items, value)


def _apply_alone(method: Any, items: deque[Any], _: None) -> None:
    method(items)


def _plain(value: Any) -> Any:
    """The deque inside an RB_deque; any other value as it is."""
    if isinstance(value, RB_deque):
        wrapper = value
        return wrapper._items
    return value


class RB_deque(Structure, SequenceOf[T]):
    """A ``collections.deque`` whose changes roll back."""

    # Always the same deque, changed in place: iterators and undo records refer to it.
    __slots__ = ("_items", "_maxlen")

    def __init__(self, iterable: Iterable[T] = (), maxlen: int | None = None) -> None:
        limit = None if maxlen is None else operator.index(maxlen)
        self.__setstate__((admission.admit_each(deque(ordered(iterable), limit), self), limit))

    def __getstate__(self) -> tuple[list[T], int | None]:
        return list(self._items), self._items.maxlen

    def __setstate__(self, content: tuple[Iterable[T], int | None]) -> None:
        values, maxlen = content
        self._fresh()
        self._items = deque(values, maxlen)
        self._maxlen = -1 if maxlen is None else maxlen

    @property
    def maxlen(self) -> int | None:
        return self._items.maxlen

    def __repr__(self) -> str:
        text = show(self, list)
        return text if self._maxlen < 0 or text == "..." else f"{text[:-1]}, maxlen={self._maxlen})"

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[T]:
        return iter(self._items)

    def __reversed__(self) -> Iterator[T]:
        return reversed(self._items)

    def __contains__(self, value: object) -> bool:
        return value in self._items

    def __getitem__(self, index: SupportsIndex) -> T:  # type: ignore[override]
        return self._items[index]

    def index(self, value: Any, start: int = 0, stop: int = sys.maxsize, /) -> int:
        return self._items.index(value, start, stop)

    def count(self, value: Any, /) -> int:
        return self._items.count(value)

    def copy(self) -> RB_deque[T]:
        return RB_deque(self._items, self.maxlen)

    def __setitem__(self, index: SupportsIndex, value: T) -> None:  # type: ignore[override]
        place = operator.index(index)
        value = admission.admit(value, self, None)
        self._record(_set_item, self._items, place, self._items[place])
        self._items[place] = value

    def __delitem__(self, index: SupportsIndex) -> None:  # type: ignore[override]
        place = operator.index(index)
        old = self._items[place]
        self._record(_insert, self._items, place % len(self._items), old)
        del self._items[place]

    def _push(self, value: Any, right: bool) -> None:
        items = self._items
        if JOURNAL.active and self._maxlen != 0:
            if len(items) == self._maxlen:  # one falls off the other end
                put_back = deque.appendleft if right else deque.append
                self._record(_apply, put_back, items, items[0 if right else -1])
            self._record(_drop, items, -1 if right else 0, None)
        if right:
            items.append(value)
        else:
            items.appendleft(value)

    def append(self, value: T, /) -> None:
        self._push(admission.admit(value, self, None), True)

    def appendleft(self, value: T, /) -> None:
        self._push(admission.admit(value, self, None), False)

    def _extend(self, values: Any, right: bool) -> None:
        values = ordered(_plain(values))
        if isinstance(values, list | tuple | deque):
            values = admission.admit_each(values, self)
        for value in values:
            self._push(admission.admit(value, self, None), right)

    def extend(self, values: Iterable[T], /) -> None:
        self._extend(values, True)

    def extendleft(self, values: Iterable[T], /) -> None:
        self._extend(values, False)

    def insert(self, index: SupportsIndex, value: T, /) -> None:
        place = slice(operator.index(index), None).indices(len(self._items))[0]
        if len(self._items) == self._maxlen:
            raise IndexError("deque already at its maximum size")
        value = admission.admit(value, self, None)
        self._record(_drop, self._items, place, None)
        self._items.insert(place, value)

    def pop(self) -> T:  # type: ignore[override]
        if JOURNAL.active and self._items:
            self._record(_apply, deque.append, self._items, self._items[-1])
        return self._items.pop()

    def popleft(self) -> T:
        if JOURNAL.active and self._items:
            self._record(_insert, self._items, 0, self._items[0])
        return self._items.popleft()

    def remove(self, value: T, /) -> None:
        del self[self._items.index(value)]

    def clear(self) -> None:
        if JOURNAL.active:
            self._record(_apply, deque.extend, self._items, list(self._items))
        self._items.clear()

    def reverse(self) -> None:
        self._record(_apply_alone, deque.reverse, self._items, None)
        self._items.reverse()

    def rotate(self, steps: int = 1, /) -> None:
        steps = operator.index(steps) % max(1, len(self._items))
        self._record(_apply, deque.rotate, self._items, -steps)
        self._items.rotate(steps)

    def __iadd__(self, values: Iterable[T]) -> Self:
        self._extend(values, True)
        return self

    def __imul__(self, times: SupportsIndex) -> Self:
        result = self._items * operator.index(times)
        self.clear()
        self._extend(result, True)
        return self

    def __add__(self, other: deque[T] | RB_deque[T]) -> RB_deque[T]:
        return RB_deque(self._items + _plain(other), self.maxlen)

    def __radd__(self, other: deque[T]) -> RB_deque[T]:
        if not isinstance(other, deque) or is_augmented():
            return NotImplemented
        return RB_deque(other + self._items, other.maxlen)

    def __mul__(self, times: SupportsIndex) -> RB_deque[T]:
        return RB_deque(self._items * operator.index(times), self.maxlen)

    def __rmul__(self, times: SupportsIndex) -> RB_deque[T]:
        return self * times

    def __eq__(self, other: object) -> bool:
        return self._items.__eq__(_plain(other))

    def __lt__(self, other: deque[T] | RB_deque[T]) -> bool:
        return self._items.__lt__(_plain(other))

    def __le__(self, other: deque[T] | RB_deque[T]) -> bool:
        return self._items.__le__(_plain(other))

    def __gt__(self, other: deque[T] | RB_deque[T]) -> bool:
        return self._items.__gt__(_plain(other))

    def __ge__(self, other: deque[T] | RB_deque[T]) -> bool:
        return self._items.__ge__(_plain(other))
