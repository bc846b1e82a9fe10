"""What may be stored in an object's state: the quick test that nearly every value passes.

The rest go to copy_in.py, which converts or refuses them.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from speedpy.rollback.base import Immutable

# The types found so far whose every instance can be stored as it is.
SETTLED_TYPES: set[type] = {bytes, complex, range}
# Those whose instances can be if their parts can: named tuples, and frozen dataclasses.
TUPLE_TYPES: set[type] = set()
RECORD_TYPES: set[type] = set()
_copy_in: Any = None


def _is_settled(value: Any, depth: int) -> bool:
    kind = type(value)
    if kind is int or kind is float or kind is str or kind is bool or value is None:
        return True
    if kind is not tuple:
        if isinstance(value, Immutable) or kind in SETTLED_TYPES:
            return True
        if kind in RECORD_TYPES:
            value = value.__dict__.values()
        elif kind not in TUPLE_TYPES:
            return False
    return depth > 0 and _are_settled(value, depth - 1)


def _are_settled(values: Iterable[Any], depth: int) -> bool:
    for value in values:  # noqa: SIM110 (a compiled function cannot hold a generator)
        if not _is_settled(value, depth):
            return False
    return True


def admit(value: Any, owner: Any, attribute: str | None) -> Any:
    """Returns what to store for ``value``, or raises a StateError.

    ``owner`` is the object or container that stores it, and ``attribute`` the name, if it has one.
    """
    if _is_settled(value, 3):
        return value
    return admit_all(value, owner, attribute, {})


def admit_all(value: Any, owner: Any, attribute: str | None, memo: dict[int, Any]) -> Any:
    """As ``admit``. Calls that share a ``memo``, at first ``{}``, copy a shared list only once."""
    global _copy_in
    if _is_settled(value, 3):
        return value
    if _copy_in is None:  # it imports the containers, which import this module
        from speedpy.rollback.copy_in import copy_in

        _copy_in = copy_in
    return _copy_in(value, owner, attribute, memo)


def admit_each(values: Iterable[Any], owner: Any) -> list[Any]:
    """A new list of what to store for each of a container's values."""
    memo: dict[int, Any] = {}
    return [admit_all(value, owner, None, memo) for value in list(values)]


def all_settled(values: Iterable[Any]) -> bool:
    """True only if every value can be stored as it is."""
    return _are_settled(values, 3)
