"""A set that rolls back."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, MutableSet
from collections.abc import Set as AbstractSet
from typing import Any, TypeVar

from speedpy.rollback.interfaces import is_augmented, show
from speedpy.rollback.ordering import ordered
from speedpy.rollback.table import KEYS, Table

T = TypeVar("T")


def _as_set(values: Iterable[Any]) -> AbstractSet[Any]:
    """For tests of membership only: its order is not repeatable."""
    return values if isinstance(values, AbstractSet) else set(values)


def _operator(method: Callable[..., Any]) -> Callable[[Any, Any], RB_set[Any]]:
    def operate(self: Any, other: Any) -> Any:
        if not isinstance(other, AbstractSet):
            return NotImplemented
        result = method(self, other)
        return self if result is None else result

    return operate


def _reflected(name: str, in_place: str) -> Callable[[Any, Any], RB_set[Any]]:
    def operate(self: Any, other: Any) -> Any:
        if not isinstance(other, AbstractSet):
            return NotImplemented
        if isinstance(other, set) and is_augmented():
            getattr(other, in_place)(self)
            return other
        return getattr(RB_set(other), name)(self)

    return operate


class RB_set(Table, MutableSet[T]):
    """A ``set`` whose changes roll back. It iterates in order of insertion."""

    __slots__ = ()

    def __init__(self, iterable: Iterable[T] = (), /) -> None:
        self._load((), ())
        for member in ordered(iterable):
            self._put(member, None, False)

    def __getstate__(self) -> list[T]:
        return list(self)

    def __setstate__(self, content: Iterable[T]) -> None:
        self._load(content, itertools.repeat(None))

    def __repr__(self) -> str:
        return show(self, list)

    def __iter__(self) -> Iterator[T]:
        return self._walk(KEYS, False)

    def copy(self) -> RB_set[T]:
        return RB_set(self)

    def add(self, value: T) -> None:
        if value not in self:
            self._put(value, None, True)

    def discard(self, value: T) -> None:
        self._discard(value)

    def remove(self, value: T) -> None:
        if not self._discard(value):
            raise KeyError(value)

    def pop(self) -> T:
        """Removes and returns the oldest member."""
        for member in self:
            self._discard(member)
            return member
        raise KeyError("pop from an empty set")

    def update(self, *others: Iterable[T]) -> None:
        for other in others:
            for member in ordered(other):
                self.add(member)

    def difference_update(self, *others: Iterable[Any]) -> None:
        for other in others:
            for member in list(other):
                self._discard(member)

    def intersection_update(self, *others: Iterable[Any]) -> None:
        self.difference_update(self.difference(self.intersection(*others)))

    def symmetric_difference_update(self, other: Iterable[T]) -> None:
        for member in RB_set(other):
            if not self._discard(member):
                self.add(member)

    def union(self, *others: Iterable[T]) -> RB_set[T]:
        return RB_set(itertools.chain(self, *map(ordered, others)))

    def difference(self, *others: Iterable[Any]) -> RB_set[T]:
        sets = [_as_set(other) for other in others]
        return RB_set(member for member in self if not any(member in each for each in sets))

    def intersection(self, *others: Iterable[Any]) -> RB_set[T]:
        sets = [_as_set(other) for other in others]
        return RB_set(member for member in self if all(member in each for each in sets))

    def symmetric_difference(self, other: Iterable[T]) -> RB_set[T]:
        theirs = RB_set(other)
        return self.difference(theirs).union(theirs.difference(self))

    def issubset(self, other: Iterable[Any]) -> bool:
        return self <= _as_set(other)

    def issuperset(self, other: Iterable[Any]) -> bool:
        return all(member in self for member in other)

    __or__ = _operator(union)
    __and__ = _operator(intersection)
    __sub__ = _operator(difference)
    __xor__ = _operator(symmetric_difference)
    __ior__ = _operator(update)
    __iand__ = _operator(intersection_update)
    __isub__ = _operator(difference_update)
    __ixor__ = _operator(symmetric_difference_update)
    __ror__ = _reflected("union", "update")
    __rand__ = _reflected("intersection", "intersection_update")
    __rsub__ = _reflected("difference", "difference_update")
    __rxor__ = _reflected("symmetric_difference", "symmetric_difference_update")
