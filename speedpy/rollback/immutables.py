"""Recognises the values of Python and its libraries that never change. It imports none of them."""

from __future__ import annotations

import functools
import sys
import types
from typing import Any

from speedpy.rollback.base import foreign_slots
from speedpy.rollback.routing import attributes

_VALUE_CLASSES = {
    "builtins": ("int", "float", "complex", "str", "bytes", "range"),
    "datetime": ("date", "time", "timedelta", "timezone"),
    "decimal": ("Decimal",),
    "fractions": ("Fraction",),
    "pathlib": ("PurePath",),
    "zoneinfo": ("ZoneInfo",),
}
# With their subclasses: whatever changes in these is a cache, or no part of a model.
_FIXED_CLASSES = {
    "builtins": ("type", "property", "staticmethod", "classmethod"),
    "datetime": ("tzinfo",),
    "enum": ("Enum",),
    "logging": ("Logger", "LoggerAdapter"),
    "numpy": ("dtype", "ufunc"),
    "operator": ("attrgetter", "itemgetter", "methodcaller"),
    "pandas": ("Index", "Interval", "Period", "Timedelta", "Timestamp"),
    "pandas.api.extensions": ("ExtensionDtype",),
    "pandas.api.typing": ("NAType", "NaTType"),
    "pandas.tseries.offsets": ("BaseOffset",),
    "pyarrow": ("Array", "ChunkedArray", "DataType"),
    "pyproj": ("Geod",),
    "re": ("Match", "Pattern"),
    "struct": ("Struct",),
    "types": (
        *("ClassMethodDescriptorType", "CodeType", "EllipsisType", "GenericAlias", "ModuleType"),
        *("MethodDescriptorType", "NotImplementedType", "TracebackType", "UnionType"),
        *("GetSetDescriptorType", "MemberDescriptorType", "NoneType", "WrapperDescriptorType"),
    ),
    "uuid": ("UUID",),
}


def derives(cls: type, module: str, *names: str) -> bool:
    """``issubclass``, for classes of a module that may not have been imported."""
    found = sys.modules.get(module)
    return any(getattr(found, name, None) in cls.__mro__ for name in names)


def is_a(value: object, module: str, *names: str) -> bool:
    return module in sys.modules and derives(type(value), module, *names)


def has_attributes(cls: type) -> bool:
    """Whether it gives its instances room for attributes."""
    return bool(cls.__dictoffset__ or foreign_slots(cls))


def fields_of(value: Any) -> dict[str, Any]:
    """An instance's attributes, whether in its ``__dict__`` or in slots."""
    kind = type(value)
    if kind is functools.partial:  # asking for its `__dict__` changes what `partial(it)` gives
        return dict(value.__reduce__()[2][3] or ())
    fields = dict(attributes(value)) if kind.__dictoffset__ else {}
    for name in foreign_slots(kind):
        try:
            fields[name] = object.__getattribute__(value, name)
        except AttributeError:
            continue
    return fields


def _value_module(cls: type) -> str | None:
    for module, names in _VALUE_CLASSES.items():
        if derives(cls, module, *names):
            return module
    return (
        "numpy" if derives(cls, "numpy", "generic") and not derives(cls, "numpy", "void") else None
    )


def value_module(value: object) -> str | None:
    """The module of the immutable class that ``value`` is, or derives from."""
    return _value_module(type(value))


def never_changes(cls: type) -> bool:
    if cls is object or cls.__module__ == "typing":
        return True
    if any(derives(cls, module, *names) for module, names in _FIXED_CLASSES.items()):
        return True
    module = _value_module(cls)
    if module is None:
        return False
    own = [base for base in cls.__mro__ if base.__module__.partition(".")[0] != module]
    if cls not in own:
        return True
    return not cls.__dictoffset__ and not any(vars(base).get("__slots__") for base in own)


def is_frozen_dataclass(cls: type) -> bool:
    # A plain subclass of a frozen dataclass takes new attributes, so inheriting is not enough.
    return bool(getattr(vars(cls).get("__dataclass_params__"), "frozen", False))


def is_global(thing: Any) -> bool:
    """Whether its name leads to it, as it does to a decorated function or method."""
    module = getattr(thing, "__module__", None)
    path = getattr(thing, "__qualname__", None) or getattr(thing, "__name__", None)
    if not (isinstance(module, str) and isinstance(path, str)):
        return False
    found: Any = sys.modules.get(module)
    for name in path.split("."):
        found = getattr(found, name, None)
    return found is thing


def is_named(function: types.FunctionType) -> bool:
    """Whether it was made once, with its module or class, and not by a call."""
    code = function.__code__
    return "<" not in code.co_qualname or "_sp_start" in code.co_freevars or is_global(function)
