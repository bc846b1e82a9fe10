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
from speedpy.rollback.base import Cell, Immutable, Rollbackable, Tracked

T = TypeVar("T")


def ordered(values: Iterable[T]) -> Iterable[T]:
    """``values`` itself, unless it is a plain set, whose order depends on hashes and addresses."""
    if not isinstance(values, set | frozenset) or isinstance(values, Tracked):
        return values
    members = list(values)
    if not arrange(members):
        raise StateError(
            f"a plain set of {type(members[0]).__name__} objects has no repeatable order.\n"
            "Give them in a list: speedpy.RB_set([a, b])."
        )
    return members


def arrange(members: list[Any]) -> bool:
    """Sorts a set's members. False if nothing but their addresses tells two of them apart."""
    if len(members) < 2 or set(map(type, members)) in ({int}, {str}):
        members.sort()
        return True
    ranked = sorted(((_rank(member), member) for member in members), key=itemgetter(0))
    members[:] = [member for _, member in ranked]
    return all(first[0] != second[0] for first, second in itertools.pairwise(ranked))


def hash_varies(value: Any) -> bool:
    """Whether its hash, and so its place in a plain set, differs from process to process."""
    if isinstance(value, tuple | frozenset):
        return any(map(hash_varies, value))
    if isinstance(value, numbers.Number | Immutable) and not immutables.is_a(value, "enum", "Enum"):
        return False
    kind: Any = type(value)
    if kind.__hash__ is object.__hash__ or not immutables.has_attributes(kind):
        return not immutables.is_a(value, "datetime", "timedelta")
    if immutables.is_a(value, "enum", "Enum"):
        return not isinstance(value, int)
    parts = immutables.fields_of(value).values()
    return any(type(part).__hash__ is not None and _part_varies(part) for part in parts)


def _part_varies(part: Any) -> bool:
    """An instance with a hash of its own may refer to one that refers back."""
    is_record = immutables.is_frozen_dataclass(type(part))
    return (is_record or not immutables.has_attributes(type(part))) and hash_varies(part)


def _rank(value: Any, depth: int = 2) -> tuple[Any, ...]:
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
        return (4, [_rank(item, depth) for item in value])
    if isinstance(value, frozenset):
        return (5, sorted(_rank(item, depth) for item in value))
    if isinstance(value, type | types.FunctionType | types.BuiltinFunctionType):
        return (7, str(value.__module__), value.__qualname__)
    if immutables.is_frozen_dataclass(kind):
        fields = value.__dataclass_fields__
        return (8, name, [_rank(getattr(value, field, None), depth) for field in fields])
    if isinstance(value, Immutable) or immutables.value_module(value):
        text = repr(value)
        return (9, name, "" if " at 0x" in text else text)
    fields = immutables.fields_of(value) if immutables.has_attributes(kind) and depth else {}
    return (10, name, [(key, _rank(part, depth - 1)) for key, part in fields.items()])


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
        or isinstance(key, Rollbackable | Tracked | frozenset | complex)
        or immutables.is_a(key, "numpy", "ndarray")
        or key != key
    ):
        raise StateError(
            f"{type(owner).__name__}: {key!r} has no fixed place in an order.\n"
            "Use numbers other than NaN, strings, or tuples of them."
        )
