"""What may be stored in an object's state."""

from __future__ import annotations

from typing import Any

from speedpy.errors import StateError
from speedpy.rollback.base import Immutable, Rollbackable


def admit(value: Any, owner: Any, attribute: str | None) -> Any:
    """Returns what to store for ``value``, or raises a StateError.

    ``owner`` is the object or container that stores it, and ``attribute`` the name, if it has one.
    """
    if value is None or isinstance(value, int | float | str | bytes | Immutable | Rollbackable):
        return value
    where = f"{owner._rb_label()}.{attribute}" if attribute else type(owner).__name__
    raise StateError(f"{where}: a {type(value).__name__} cannot be rolled back.")
