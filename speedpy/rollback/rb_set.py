"""A set that rolls back."""

from __future__ import annotations

from abc import ABCMeta
from collections.abc import Iterable, MutableSet
from collections.abc import Set as AbstractSet
from typing import Any, TypeVar

from speedpy.rollback import opaque, sets
from speedpy.rollback.admission import admit_each
from speedpy.rollback.dicts import check_key
from speedpy.rollback.explicit import Explicit, show
from speedpy.rollback.ordering import ordered
from speedpy.rollback.set_algebra import SetAlgebra

T = TypeVar("T")


class _Meta(opaque.Opaque, ABCMeta):
    """Opaque, since released programs have the order that ``set(rb_set)`` gets from a loop."""


class RB_set(SetAlgebra, Explicit, set[T], metaclass=_Meta):
    """A ``set`` whose changes roll back. It iterates in order of insertion."""

    __slots__ = ()
    _rb_operands = AbstractSet

    def __init__(self, iterable: Iterable[T] = (), /) -> None:
        self._rb_begin()
        sets.begin_order(self, admit_each(map(check_key, ordered(iterable)), self))

    def __getstate__(self) -> list[T]:
        return sets.members_of(self)

    def _rb_fill(self, content: Iterable[T]) -> None:
        sets.begin_order(self, content)

    @staticmethod
    def _rb_like(members: Iterable[Any], is_arbitrary: bool) -> RB_set[Any]:
        made = RB_set(members)
        sets.doubt(made, is_arbitrary)
        return made

    def issubset(self, other: Iterable[Any]) -> bool:
        return super().issubset(other)

    def issuperset(self, other: Iterable[Any]) -> bool:
        return super().issuperset(other)

    def isdisjoint(self, other: Iterable[Any]) -> bool:
        return super().isdisjoint(other)

    def __repr__(self) -> str:
        return show(self, list)


RB_set.__new__ = opaque.constructor(RB_set)  # type: ignore[method-assign]
MutableSet.register(RB_set)
