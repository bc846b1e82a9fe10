"""Unions, differences and the like of sets that keep their order. The results keep it too."""

from __future__ import annotations

import itertools
import opcode
import sys
from collections.abc import Callable, Iterable
from collections.abc import Set as AbstractSet
from typing import Any

from speedpy.rollback import opaque, sets
from speedpy.rollback.twins import reduce_as_real

_show = opaque.raw("__repr__")
_BINARY_OP = opcode.opmap["BINARY_OP"]
_IN_PLACE = range(13, 26)  # NB_INPLACE_ADD to NB_INPLACE_XOR


def is_augmented() -> bool:
    """Whether the reflected operator that asks was reached from ``a += b`` and not ``a + b``.

    Python may try ``b.__radd__`` for both. Answering the first with a new object would leave the
    plain list ``a`` unchanged for everyone else who holds it.
    """
    frame = sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        if frame.f_globals is vars(opaque):  # which stands in for operator.ior and its kin
            break
        frame = frame.f_back
    code, at = frame.f_code.co_code, frame.f_lasti
    return code[at] == _BINARY_OP and code[at + 1] in _IN_PLACE


def _as_set(values: Iterable[Any]) -> AbstractSet[Any]:
    """For tests of membership only: its order is not repeatable."""
    return values if isinstance(values, AbstractSet) else set(values)


def _operator(method: Callable[..., Any]) -> Callable[[Any, Any], Any]:
    def operate(self: Any, other: Any) -> Any:
        if not isinstance(other, AbstractSet):
            return NotImplemented
        result = method(self, other)
        return self if result is None else result

    return operate


def _reflected(method: Callable[..., Any], in_place: str) -> Callable[[Any, Any], Any]:
    def operate(self: Any, other: Any) -> Any:
        if isinstance(other, set) and is_augmented():  # Python's own declines an opaque set
            getattr(other, in_place)(self)
            return other
        if not isinstance(other, self._rb_operands):
            if isinstance(other, frozenset) and isinstance(self, opaque.Table):
                return getattr(other, method.__name__)(self)
            return NotImplemented
        return method(self._rb_like(*sets.listed(other)), self)

    return operate


class SetAlgebra(sets.SetChanges):
    """``_rb_like(members, is_arbitrary)`` makes a result, of members that may repeat."""

    __slots__ = ()
    _rb_like: Any
    _rb_operands: Any = set  # `frozenset | stored` is a frozenset

    def copy(self) -> Any:
        return self._rb_like(*sets.listed(self))

    def update(self, *others: Iterable[Any]) -> None:
        for other in others:
            sets.add_all(self, other)

    def difference_update(self, *others: Iterable[Any]) -> None:
        for other in others:
            for member in sets.listed(other)[0]:
                sets.take_out(self, member)

    def intersection_update(self, *others: Iterable[Any]) -> None:
        tests = [_as_set(other) for other in others]
        for member in sets.members_of(self):
            if not all(member in test for test in tests):
                sets.take_out(self, member)

    def symmetric_difference_update(self, other: Iterable[Any]) -> None:
        members, is_arbitrary = sets.listed(other)
        for member in dict.fromkeys(members):
            if not sets.take_out(self, member):
                sets.put(self, member)
        sets.doubt(self, is_arbitrary)

    def union(self, *others: Iterable[Any]) -> Any:
        members, doubts = zip(*map(sets.listed, (self, *others)), strict=True)
        return self._rb_like(itertools.chain(*members), any(doubts))

    def difference(self, *others: Iterable[Any]) -> Any:
        tests = [_as_set(other) for other in others]
        members, is_arbitrary = sets.listed(self)
        return self._rb_like([m for m in members if not any(m in t for t in tests)], is_arbitrary)

    def intersection(self, *others: Iterable[Any]) -> Any:
        tests = [_as_set(other) for other in others]
        members, is_arbitrary = sets.listed(self)
        return self._rb_like([m for m in members if all(m in t for t in tests)], is_arbitrary)

    def symmetric_difference(self, other: Iterable[Any]) -> Any:
        theirs = self._rb_like(*sets.listed(other))
        return SetAlgebra.union(SetAlgebra.difference(self, theirs), theirs.difference(self))

    __or__ = _operator(union)
    __and__ = _operator(intersection)
    __sub__ = _operator(difference)
    __xor__ = _operator(symmetric_difference)
    __ior__ = _operator(update)
    __iand__ = _operator(intersection_update)
    __isub__ = _operator(difference_update)
    __ixor__ = _operator(symmetric_difference_update)
    __ror__ = _reflected(union, "update")
    __rand__ = _reflected(intersection, "intersection_update")
    __rsub__ = _reflected(difference, "difference_update")
    __rxor__ = _reflected(symmetric_difference, "symmetric_difference_update")


def show_as_set(members: Any) -> str:
    text: str = _show(members)
    return text[4:-1] if members.__class__ is set and text[4] == "{" else text


def reduce_in_order(value: Any, protocol: Any) -> Any:
    """Its members go in their order, and not in that of a table that rollbacks have shaped."""
    reduced = reduce_as_real(value, protocol)
    is_usual = value.__class__.__reduce__ is set.__reduce__
    return (reduced[0], (sets.members_of(value),), *reduced[2:]) if is_usual else reduced
