"""Orders that are the same in every process: of a plain set's members, and of a tree's keys."""

from __future__ import annotations

import itertools
import numbers
import types
from collections.abc import Iterable
from operator import itemgetter
from typing import Any, TypeVar

from speedpy.errors import StateError
from speedpy.rollback import immutables
from speedpy.rollback.admission import admit
from speedpy.rollback.base import Cell, Immutable, Rollbackable

T = TypeVar("T")


def ordered(values: Iterable[T]) -> Iterable[T]:
    """``values`` itself, unless it is a plain set, whose order depends on hashes and addresses."""
    if not isinstance(values, set | frozenset):
        return values
    members: list[Any] = list(values)
    if len(members) < 2 or set(map(type, members)) in ({int}, {str}):
        return sorted(members)
    ranked = sorted(((_rank(member), member) for member in members), key=itemgetter(0))
    for (rank, member), (following, _) in itertools.pairwise(ranked):
        if rank == following:
            raise StateError(
                f"a plain set of {type(member).__name__} objects has no repeatable order.\n"
                "Give them in a list: speedpy.RB_set([a, b])."
            )
    return [member for _, member in ranked]


def _rank(value: Any) -> tuple[Any, ...]:
    """A sort key. Values that only their addresses tell apart get equal ones."""
    kind = type(value)
    name = f"{kind.__module__}.{kind.__qualname__}"
    if value is None:
        return (0,)
    if immutables.is_a(value, "enum", "Enum"):
        return (6, name, str(value.name))
    if isinstance(value, numbers.Real) and value == value:
        return (1, value)
    if isinstance(value, str | bytes):
        return (2 if isinstance(value, str) else 3, value)
    if isinstance(value, tuple):
        return (4, [_rank(item) for item in value])
    if isinstance(value, frozenset):
        return (5, sorted(_rank(item) for item in value))
    if isinstance(value, type | types.FunctionType | types.BuiltinFunctionType):
        return (7, str(value.__module__), value.__qualname__)
    if immutables.is_frozen_dataclass(kind):
        fields = value.__dataclass_fields__
        return (8, name, [_rank(getattr(value, field, None)) for field in fields])
    if isinstance(value, Immutable) or immutables.value_module(value):
        text = repr(value)
        return (9, name, "" if " at 0x" in text else text)
    return (10, name)


def sortable(key: Any, owner: Any) -> Any:
    """What a tree uses for a key or priority: a value whose place in the order cannot change."""
    kind = type(key)
    if kind is int or kind is str or (kind is float and key == key):
        return key
    if isinstance(key, Cell):
        return sortable(key.value, owner)  # type: ignore[attr-defined]
    key = admit(key, owner, None)
    _check_sortable(key, owner)
    return key


def _check_sortable(key: Any, owner: Any) -> None:
    if isinstance(key, tuple):
        for part in key:
            _check_sortable(part, owner)
    elif (
        key is None
        or isinstance(key, Rollbackable | frozenset | complex)
        or immutables.is_a(key, "numpy", "ndarray")
        or key != key
    ):
        raise StateError(
            f"{type(owner).__name__}: {key!r} has no fixed place in an order.\n"
            "Use numbers other than NaN, strings, or tuples of them."
        )
