"""The compiled core of the cells: the value, its journaling, and the commonest arithmetic."""

from __future__ import annotations

from typing import Any, Self

from speedpy.rollback import admission
from speedpy.rollback.adoption import HOLDER, review_later
from speedpy.rollback.base import Cell
from speedpy.rollback.journal import JOURNAL


def unwrap(value: Any) -> Any:
    """A cell's value; anything else as it is."""
    if isinstance(value, Slot):
        cell = value
        return cell._value
    return value


class Slot(Cell):
    __slots__ = ("_value",)

    def __init__(self, value: Any) -> None:
        self._value = self._convert(unwrap(value))

    def __getstate__(self) -> tuple[Any]:
        return (self._value,)

    def __setstate__(self, content: tuple[Any]) -> None:
        (self._value,) = content
        review_later(HOLDER, self)

    def _rb_held(self) -> tuple[Any]:
        return (self._value,)

    def _convert(self, value: Any) -> Any:
        """What to hold for ``value``; raises if this kind of cell cannot hold it."""
        return admission.admit(value, self, None)

    def _restore(self, old: Any, _: None) -> None:
        self._value = old

    def _assign(self, value: Any) -> None:
        kind = type(value)
        if kind is not type(self._value) or not (kind is int or kind is float or kind is str):
            value = self._convert(unwrap(value))
        if JOURNAL.active:
            JOURNAL.record(Slot._restore, self, self._value, None)
        self._value = value

    @property
    def value(self) -> Any:
        return self._value

    @value.setter
    def value(self, value: Any) -> None:
        self._assign(value)

    def __add__(self, other: Any) -> Any:
        return self._value + unwrap(other)

    def __radd__(self, other: Any) -> Any:
        return other + self._value

    def __iadd__(self, other: Any) -> Self:
        self._assign(self._value + unwrap(other))
        return self

    def __sub__(self, other: Any) -> Any:
        return self._value - unwrap(other)

    def __rsub__(self, other: Any) -> Any:
        return other - self._value

    def __isub__(self, other: Any) -> Self:
        self._assign(self._value - unwrap(other))
        return self
