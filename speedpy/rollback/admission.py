"""What a holder stores for a value: the value itself, adopted, unless the holder converts."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from speedpy.native import classes as types
from speedpy.rollback import adoption
from speedpy.rollback.adoption import CUSTODY
from speedpy.rollback.base import Converting, Rollbackable, Tracked


def keep(holder: Any, value: Any, attribute: str | None) -> Any:
    """What to store, or a StateError. ``attribute`` is the name that it is to have, if any."""
    kind = type(value)
    if kind is float or kind is int or kind is str or value is None:
        return value
    if isinstance(holder, Converting):
        return admit(value, holder, attribute)
    return adoption.adopt(value, holder, attribute)


def keep_each(holder: Any, values: Iterable[Any]) -> list[Any]:
    """A new list of what to store for each of a container's values."""
    if isinstance(holder, Converting):
        return admit_each(values, holder)
    kept = list(values)
    adoption.adopt_each(kept, holder)
    return kept


def is_unconverted(value: Any, depth: int) -> bool:
    """True only if the value is stored as it is, and needs no adopting."""
    if type(value) is tuple:
        for part in value:  # noqa: SIM110 (compiled, a loop is quicker)
            if depth == 0 or not is_unconverted(part, depth - 1):
                return False
        return True
    if isinstance(value, Tracked):
        return isinstance(value, Rollbackable)
    if types.is_marked(value):  # a frozen dataclass is converted along with its fields
        return types.class_attribute(type(value), "__dataclass_params__", None) is None
    return adoption.is_settled(value)


def admit(value: Any, owner: Any, attribute: str | None) -> Any:
    """As ``keep``, for an RB type or a SimObject."""
    if is_unconverted(value, 3):
        return value
    return CUSTODY.convert(value, owner, attribute, {})


def admit_each(values: Iterable[Any], owner: Any) -> list[Any]:
    """What they share is converted only once."""
    memo: dict[int, Any] = {}
    return [
        value if is_unconverted(value, 3) else CUSTODY.convert(value, owner, None, memo)
        for value in list(values)
    ]
