"""Cells: single values that roll back, and that several holders can share."""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from speedpy.errors import StateError
from speedpy.rollback.explicit import show
from speedpy.rollback.extras import copied, reduced
from speedpy.rollback.immutables import is_a
from speedpy.rollback.paths import locate
from speedpy.rollback.slot import Slot, unwrap

T = TypeVar("T")


def _forward(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda self, *others: function(self.value, *map(unwrap, others))


def _operators(function: Callable[[Any, Any], Any]) -> tuple[Callable[[Any, Any], Any], ...]:
    """An operator's plain, reflected and in-place methods."""

    def plain(self: Slot, other: Any) -> Any:
        return function(self.value, unwrap(other))

    def reflected(self: Slot, other: Any) -> Any:
        return function(other, self.value)

    def in_place(self: Slot, other: Any) -> Any:
        self.value = function(self.value, unwrap(other))
        return self

    return plain, reflected, in_place


class _Cell(Slot, Generic[T]):
    __slots__ = ()
    __copy__ = __deepcopy__ = copied
    __reduce_ex__ = reduced

    if TYPE_CHECKING:
        value: T

    def _refusal(self, value: object, fix: str) -> StateError:
        return StateError(
            f"{locate(self)}: an {type(self).__name__} cannot hold {value!r}.\n"
            f"{fix}, or use a plain attribute, which holds any type and rolls back too."
        )

    def __repr__(self) -> str:
        return show(self, unwrap)

    def __hash__(self) -> int:
        raise TypeError(f"an {type(self).__name__} can change, so cannot be a key: use its .value")

    __eq__ = _operators(operator.eq)[0]
    __ne__ = _operators(operator.ne)[0]
    __bool__ = _forward(bool)
    __str__ = _forward(str)
    __format__ = _forward(format)


class _Scalar(_Cell[T]):
    __slots__ = ()

    __lt__ = _operators(operator.lt)[0]
    __le__ = _operators(operator.le)[0]
    __gt__ = _operators(operator.gt)[0]
    __ge__ = _operators(operator.ge)[0]
    __int__ = _forward(int)
    __float__ = _forward(float)
    __mul__, __rmul__, __imul__ = _operators(operator.mul)
    __mod__, __rmod__, __imod__ = _operators(operator.mod)


class _Number(_Scalar[T]):
    __slots__ = ()

    __truediv__, __rtruediv__, __itruediv__ = _operators(operator.truediv)
    __floordiv__, __rfloordiv__, __ifloordiv__ = _operators(operator.floordiv)
    __rpow__, __ipow__ = _operators(operator.pow)[1:]
    __divmod__, __rdivmod__ = _operators(divmod)[:2]
    __pow__ = _forward(pow)
    __neg__ = _forward(operator.neg)
    __pos__ = _forward(operator.pos)
    __abs__ = _forward(abs)
    __complex__ = _forward(complex)
    __round__ = _forward(round)
    __trunc__ = _forward(math.trunc)
    __floor__ = _forward(math.floor)
    __ceil__ = _forward(math.ceil)


class _Integer(_Number[T]):
    __slots__ = ()

    __and__, __rand__, __iand__ = _operators(operator.and_)
    __or__, __ror__, __ior__ = _operators(operator.or_)
    __xor__, __rxor__, __ixor__ = _operators(operator.xor)
    __lshift__, __rlshift__, __ilshift__ = _operators(operator.lshift)
    __rshift__, __rrshift__, __irshift__ = _operators(operator.rshift)
    __invert__ = _forward(operator.invert)
    __index__ = _forward(int)


class RB_int(_Integer[int]):
    """An integer in a cell."""

    __slots__ = ()

    def __init__(self, value: int | RB_int = 0) -> None:
        super().__init__(value)

    def _convert(self, value: Any) -> int:
        try:
            return int(operator.index(value))
        except TypeError:
            raise self._refusal(value, "Round it with int() or //") from None


class RB_float(_Number[float]):
    """A float in a cell."""

    __slots__ = ()

    def __init__(self, value: float | RB_int | RB_float = 0.0) -> None:
        super().__init__(value)

    def _convert(self, value: Any) -> float:
        if not isinstance(value, numbers.Real):
            raise self._refusal(value, "Convert it with float()")
        return float(value)


class RB_bool(_Integer[bool]):
    """A truth value in a cell."""

    __slots__ = ()

    def __init__(self, value: bool | RB_bool = False) -> None:
        super().__init__(value)

    def _convert(self, value: Any) -> bool:
        if not (isinstance(value, int) or is_a(value, "numpy", "bool_")) or value not in (0, 1):
            raise self._refusal(value, "Convert it with bool()")
        return bool(value)


class RB_str(_Scalar[str]):
    """A string in a cell. It has the methods of ``str`` too."""

    __slots__ = ()

    def __init__(self, value: str | RB_str = "") -> None:
        super().__init__(value)

    def _convert(self, value: Any) -> str:
        if not isinstance(value, str):
            raise self._refusal(value, "Convert it with str()")
        return str.__str__(value)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(str, name):
            raise AttributeError(f"'RB_str' object has no attribute {name!r}")
        return getattr(self.value, name)

    def __iter__(self) -> Iterator[str]:
        return iter(self.value)

    __len__ = _forward(len)
    __getitem__ = _forward(operator.getitem)
    __contains__ = _forward(operator.contains)


class RB_ref(_Cell[T]):
    """Any storable value in a cell."""

    __slots__ = ()

    def __init__(self, value: T = None) -> None:  # type: ignore[assignment]
        super().__init__(value)
