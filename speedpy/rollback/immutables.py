"""Recognises the values of Python and NumPy that never change. It imports none of their modules."""

from __future__ import annotations

import sys
import types
from typing import Any

from speedpy.rollback.base import foreign_slots

_VALUE_CLASSES = {
    "builtins": ("int", "float", "complex", "str", "bytes", "range"),
    "datetime": ("date", "time", "timedelta", "timezone"),
    "decimal": ("Decimal",),
    "fractions": ("Fraction",),
    "pathlib": ("PurePath",),
    "zoneinfo": ("ZoneInfo",),
}
_UNBOUND_BUILTINS = (types.MethodDescriptorType, types.WrapperDescriptorType)


def is_a(value: object, module: str, *names: str) -> bool:
    """``isinstance``, for classes of a module that may not have been imported."""
    found = sys.modules.get(module)
    return found is not None and isinstance(value, tuple(getattr(found, name) for name in names))


def has_attributes(value: object) -> bool:
    """Whether its class gives it room for attributes."""
    return hasattr(value, "__dict__") or bool(foreign_slots(type(value)))


def value_module(value: object) -> str | None:
    """The module of the immutable class that ``value`` is, or derives from."""
    for module, names in _VALUE_CLASSES.items():
        if is_a(value, module, *names):
            return module
    if is_a(value, "numpy", "generic") and not is_a(value, "numpy", "void"):
        return "numpy"
    return None


def is_of_immutable_type(value: object) -> bool:
    """Whether this value, and so every other of its type, can be stored as it is."""
    if isinstance(value, (type, *_UNBOUND_BUILTINS)) or is_a(value, "enum", "Enum"):
        return True
    if is_a(value, "numpy", "ufunc"):
        return True
    module = value_module(value)
    if module is None:
        return False
    if type(value).__module__.partition(".")[0] == module:
        return True
    own = [base for base in type(value).__mro__ if base.__module__.partition(".")[0] != module]
    return not hasattr(value, "__dict__") and not any(vars(base).get("__slots__") for base in own)


def is_frozen_dataclass(cls: type) -> bool:
    # A plain subclass of a frozen dataclass takes new attributes, so inheriting is not enough.
    return bool(getattr(vars(cls).get("__dataclass_params__"), "frozen", False))


def is_global(function: types.FunctionType) -> bool:
    """Whether its name leads to it, as it does to a decorated function or method."""
    found: Any = sys.modules.get(function.__module__)
    for name in function.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is function


def shares_writable_memory(array: Any) -> bool:
    """Whether a read-only array is a view of something that can still be written."""
    base = array.base
    while is_a(base, "numpy", "ndarray"):
        if base.flags.writeable:
            return True
        base = base.base
    try:
        return base is not None and not memoryview(base).readonly
    except TypeError:
        return True
