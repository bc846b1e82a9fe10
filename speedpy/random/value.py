"""The base of the immutable objects here: equal, hashable and stored by their arguments."""

from __future__ import annotations

import copyreg
from typing import Any, ClassVar

from speedpy.rollback.base import Immutable


def by_state(value: Any) -> tuple[Any, ...]:
    """What ``__reduce__`` returns so that pickle and copy rebuild a value as the codec does."""
    return (copyreg.__newobj__, (type(value),), value.__getstate__())  # type: ignore[attr-defined]


class Value(Immutable):
    """``_names`` are the constructor's parameters. Their order is part of the stored format."""

    __slots__ = ("_arguments",)
    _names: ClassVar[tuple[str, ...]] = ()
    _arguments: tuple[Any, ...]

    def __init_subclass__(cls) -> None:
        # The kernel stores these unexamined, so state added by a subclass would not roll back.
        if not cls.__module__.startswith("speedpy."):
            raise TypeError(
                f"{cls.__name__}: distributions cannot be subclassed. Use InverseCDF or Density "
                "for a distribution of your own."
            )

    def _define(self, *arguments: Any) -> None:
        """Fills the first slots, in order, with the checked arguments."""
        if hasattr(self, "_arguments"):
            raise self._unchangeable()
        self._keep(_arguments=arguments, **dict(zip(self.__slots__, arguments, strict=False)))

    def _keep(self, **derived: Any) -> None:
        for name, value in derived.items():
            object.__setattr__(self, name, value)

    def _unchangeable(self) -> AttributeError:
        return AttributeError(f"A {type(self).__name__} cannot be changed. Make a new one.")

    def __setattr__(self, name: str, value: object) -> None:
        raise self._unchangeable()

    def __delattr__(self, name: str) -> None:
        raise self._unchangeable()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Value):
            return NotImplemented
        return type(self) is type(other) and self._arguments == other._arguments

    def __hash__(self) -> int:
        return hash((type(self).__name__, self._arguments))

    def __getstate__(self) -> tuple[Any, ...]:
        return self._arguments

    def __setstate__(self, content: tuple[Any, ...]) -> None:
        type(self).__init__(self, **dict(zip(self._names, content, strict=True)))

    def __reduce__(self) -> tuple[Any, ...]:
        return by_state(self)

    def __repr__(self) -> str:
        pairs = zip(self._names, self._arguments, strict=True)
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in pairs)})"
