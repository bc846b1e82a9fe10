"""A list that rolls back."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, SupportsIndex, TypeVar

from speedpy.rollback.admission import admit_each
from speedpy.rollback.explicit import Explicit, show
from speedpy.rollback.lists import RBListReads
from speedpy.rollback.ordering import ordered
from speedpy.rollback.routing import raw
from speedpy.rollback.set_algebra import is_augmented

T = TypeVar("T")

_fill = raw(list, "__init__")


class RB_list(RBListReads, Explicit, list[T]):
    """A ``list`` whose changes roll back, and whose copies, slices and sums are RB_lists too."""

    __slots__ = ()
    if not TYPE_CHECKING:
        __new__ = list.__new__

    def __init__(self, iterable: Iterable[T] = (), /) -> None:
        self._rb_begin()
        _fill(self, admit_each(ordered(iterable), self))

    def __getstate__(self) -> list[T]:
        return list.copy(self)

    def _rb_fill(self, content: Iterable[T]) -> None:
        _fill(self, content)

    @staticmethod
    def _rb_like(items: list[Any]) -> RB_list[Any]:
        made: RB_list[Any] = list.__new__(RB_list)
        made._rb_begin()
        _fill(made, items)
        return made

    def __repr__(self) -> str:
        return show(self, list)

    def copy(self) -> RB_list[T]:
        return self._rb_like(self)

    def __add__(self, other: list[T]) -> RB_list[T]:  # type: ignore[override]
        if not isinstance(other, list):
            return NotImplemented
        return self._rb_like([*self, *admit_each(other, self)])

    def __radd__(self, other: list[T]) -> RB_list[T]:
        if not isinstance(other, list) or is_augmented():
            return NotImplemented
        return self._rb_like([*admit_each(other, self), *self])

    def __mul__(self, times: SupportsIndex) -> RB_list[T]:
        return self._rb_like(list.__mul__(self, operator.index(times)))

    __rmul__ = __mul__
