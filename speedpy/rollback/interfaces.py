"""What makes a compiled container pass for a built-in one.

A compiled class can derive neither from an abstract base class nor from ``Generic[T]``. It derives
from ``SequenceOf[T]`` or its kin, which is the abstract class to a type checker, and at run time a
plain class registered with it, so ``isinstance``, ``match`` and ``RB_list[int]`` all work.
"""

from __future__ import annotations

import opcode
import sys
from collections.abc import Callable, MutableMapping, MutableSequence
from types import GenericAlias
from typing import TYPE_CHECKING, Any, Self, SupportsIndex, TypeVar, overload

__all__ = ["MappingOf", "SequenceOf", "is_augmented", "show"]


class _Subscriptable:
    __slots__ = ()

    def __class_getitem__(cls, item: Any) -> Any:
        return cls if _Subscriptable in cls.__bases__ else GenericAlias(cls, item)


if TYPE_CHECKING:
    from collections.abc import MutableMapping as MappingOf

    T = TypeVar("T")

    class SequenceOf(MutableSequence[T]):
        @overload
        def __getitem__(self, index: SupportsIndex) -> T: ...
        @overload
        def __getitem__(self, index: slice) -> Self: ...
        def __getitem__(self, index: Any) -> Any: ...

else:

    @MutableSequence.register
    class SequenceOf(_Subscriptable):
        __slots__ = ()

    @MutableMapping.register
    class MappingOf(_Subscriptable):
        __slots__ = ()


_BINARY_OP = opcode.opmap["BINARY_OP"]
_IN_PLACE = range(13, 26)  # NB_INPLACE_ADD to NB_INPLACE_XOR
_SHOWING: set[int] = set()


def is_augmented() -> bool:
    """Whether the reflected operator that asks was reached from ``a += b`` and not ``a + b``.

    Python tries ``b.__radd__`` for both. Answering the first with a new object would leave the
    plain list ``a`` unchanged for everyone else who holds it.
    """
    frame = sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
    code, at = frame.f_code.co_code, frame.f_lasti
    return code[at] == _BINARY_OP and code[at + 1] in _IN_PLACE


def show(container: Any, content: Callable[[Any], object]) -> str:
    """``Name(content)``, for a container that may hold itself."""
    key = id(container)
    if key in _SHOWING:
        return "..."
    _SHOWING.add(key)
    try:
        return f"{type(container).__name__}({content(container)!r})"
    finally:
        _SHOWING.discard(key)
