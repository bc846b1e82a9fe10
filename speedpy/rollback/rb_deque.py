"""A double-ended queue that rolls back."""

from __future__ import annotations

import operator
from collections import deque
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, SupportsIndex, TypeVar

from speedpy.rollback.admission import admit_each
from speedpy.rollback.deques import DequeChanges
from speedpy.rollback.explicit import Explicit, show
from speedpy.rollback.ordering import ordered
from speedpy.rollback.routing import raw
from speedpy.rollback.set_algebra import is_augmented

T = TypeVar("T")

_fill = raw(deque, "__init__")


class RB_deque(DequeChanges, Explicit, deque[T]):  # type: ignore[misc]
    """A ``collections.deque`` whose changes roll back."""

    __slots__ = ()
    if not TYPE_CHECKING:
        __new__ = deque.__new__

    def __init__(self, iterable: Iterable[T] = (), maxlen: int | None = None) -> None:
        limit = None if maxlen is None else operator.index(maxlen)
        self._rb_begin()
        _fill(self, admit_each(deque(ordered(iterable), limit), self), limit)

    def __getstate__(self) -> tuple[list[T], int | None]:
        return list(self), self.maxlen

    def _rb_fill(self, content: tuple[Iterable[T], int | None]) -> None:
        _fill(self, *content)

    def __repr__(self) -> str:
        text = show(self, list)
        return (
            text if self.maxlen is None or text == "..." else f"{text[:-1]}, maxlen={self.maxlen})"
        )

    def copy(self) -> RB_deque[T]:
        return RB_deque(self, self.maxlen)

    def __add__(self, other: Any) -> RB_deque[T]:
        return RB_deque(deque(self, self.maxlen).__add__(other), self.maxlen)

    def __radd__(self, other: deque[T]) -> RB_deque[T]:
        if not isinstance(other, deque) or is_augmented():
            return NotImplemented
        return RB_deque([*other, *self], other.maxlen)

    def __mul__(self, times: SupportsIndex) -> RB_deque[T]:
        return RB_deque(deque(self, self.maxlen) * operator.index(times), self.maxlen)

    __rmul__ = __mul__
