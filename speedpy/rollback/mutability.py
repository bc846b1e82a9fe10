"""Which values are state that can change in place."""

from __future__ import annotations

from types import CellType, FunctionType
from typing import Any

from speedpy.rollback import adoption, paths, routing, shadows
from speedpy.rollback.base import Rollbackable, Tracked
from speedpy.rollback.immutables import is_a, is_frozen_dataclass


def changes_in_place(value: Any) -> bool:
    """Whether it is itself state of the running object, and not just a wrapper around some."""
    if isinstance(value, Rollbackable | Tracked) or shadows.is_watched(value):
        return True
    if is_a(value, "pandas", "DataFrame", "Series"):
        return not adoption.is_foreign(value)
    is_wrapper = isinstance(value, FunctionType | CellType) or is_frozen_dataclass(type(value))
    return not is_wrapper and routing.is_marked(value)


def is_live(value: Any) -> bool:
    """Whether it is such state, or leads to some. An object of the model does not count within."""
    todo, seen = [value], set()
    while todo:
        part = todo.pop()
        if id(part) in seen or adoption.is_foreign(part):
            continue
        seen.add(id(part))
        if changes_in_place(part):
            if part is value or not hasattr(part, "_sp_is_object"):
                return True
        elif not isinstance(part, list | dict | set):
            todo += paths.parts_of(part)
    return False
