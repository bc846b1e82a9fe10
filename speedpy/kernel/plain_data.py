"""Reports and traced arguments as plain data, and plain data as JSON."""

from __future__ import annotations

import dataclasses
import enum
import json
import math
import numbers
from collections.abc import Iterable, Mapping, Set
from typing import Any

from speedpy.errors import ModelError
from speedpy.kernel.codec import library_values
from speedpy.kernel.directory import Ref
from speedpy.kernel.event import Handle
from speedpy.kernel.proxies import Proxy
from speedpy.rollback.adoption import rule_of
from speedpy.rollback.attributes import Attributes
from speedpy.rollback.base import Cell, Immutable, Rollbackable
from speedpy.rollback.immutables import fields_of, never_changes
from speedpy.rollback.kinds import INSTANCE

_SCALARS = (int, float, str, bool, bytes, type(None))
_DEEPEST = 100


def to_plain(value: Any, lenient: bool = False, _within: tuple[int, ...] = ()) -> Any:
    """Scalars in lists, tuples and dicts. If ``lenient``, a value with no such form is named."""
    if type(value) in _SCALARS:
        return value
    if id(value) in _within or len(_within) > _DEEPEST:
        if lenient:
            return "..."
        raise ModelError(f"A report contains itself, or is nested more than {_DEEPEST} deep.")
    within = (*_within, id(value))

    def plain(part: Any) -> Any:
        return part if type(part) in _SCALARS else to_plain(part, lenient, within)

    if type(value) is dict:
        return _pairs(value, plain)
    if type(value) is list or type(value) is tuple:
        return type(value)(map(plain, value))
    if isinstance(value, Ref | enum.Enum):
        return value.name
    if isinstance(value, Handle | Proxy):
        return repr(value)
    if isinstance(value, Cell):
        return plain(value.value)  # type: ignore[attr-defined]
    if isinstance(value, Rollbackable) and _is_statistic(value):
        return plain(value.summary())  # type: ignore[attr-defined]
    if type(value).__module__.startswith("pandas") and hasattr(value, "to_dict"):
        return plain(value.to_dict())  # a frame iterates over the names of its columns alone
    if hasattr(value, "tolist"):
        listed = value.tolist()  # NumPy's long double gives itself
        return float(listed) if type(listed) is type(value) else plain(listed)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return _pairs(value, plain)
    if isinstance(value, tuple):
        return tuple(map(plain, value))
    if isinstance(value, Set):
        members = set.__iter__(value) if isinstance(value, set) else value  # in no order
        return _sorted([plain(part) for part in members])
    if isinstance(value, Attributes) and not hasattr(type(value), "_rb_stays"):
        return _pairs(fields_of(value), plain)
    if isinstance(value, str | bytes):
        return str(value) if isinstance(value, str) else bytes(value)
    if isinstance(value, numbers.Real) or type(value).__name__ == "Decimal":
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    if isinstance(value, Iterable) and hasattr(value, "__len__"):
        return [plain(part) for part in value]
    if library_values.split(value) is not None:
        return str(value)
    if isinstance(value, Immutable) and " at 0x" not in repr(value):
        return repr(value)
    if never_changes(type(value)) and type(value).__module__.startswith("pandas"):
        return str(value)
    if rule_of(type(value)) is INSTANCE and not lenient:
        return _pairs(fields_of(value), plain)
    if lenient:
        return f"<{type(value).__name__}>"
    raise ModelError(
        f"A {type(value).__name__} cannot be in a report. Return numbers, strings and statistics, "
        "in lists and dicts."
    )


def _is_statistic(value: Any) -> bool:
    from speedpy.rollback.statistics import Statistic

    return isinstance(value, Statistic)


def _pairs(mapping: Any, plain: Any) -> dict[Any, Any]:
    pairs = {}
    for key, item in mapping.items():
        key = plain(key)
        key = key if type(key) in _SCALARS or _is_hashable(key) else repr(key)
        while key in pairs:  # two keys with one plain form, such as a Ref and its name
            key = f"{key}'"
        pairs[key] = plain(item)
    return pairs


def _is_hashable(key: Any) -> bool:
    return type(key) in _SCALARS or (type(key) is tuple and all(map(_is_hashable, key)))


def _sorted(items: list[Any]) -> list[Any]:
    items.sort(key=repr)
    if all(type(item) in (int, float) for item in items):
        items.sort()
    return items


def _for_json(value: Any) -> Any:
    if type(value) is float and not math.isfinite(value):
        return None if math.isnan(value) else ("Infinity" if value > 0 else "-Infinity")
    if isinstance(value, dict):
        pairs = {}
        for key, item in value.items():
            text = key if type(key) is str else repr(key)
            while text in pairs or (text is not key and text in value):
                text += "'"
            pairs[text] = _for_json(item)
        return pairs
    if isinstance(value, list | tuple):
        return [_for_json(item) for item in value]
    if type(value) is int and value.bit_length() > 10_000:
        return hex(value)  # Python refuses to write, or read, so many decimal digits
    return value.hex() if type(value) is bytes else value


def to_json(value: Any, indent: int | None = None) -> str:
    """Strict JSON: NaN is null, infinities and keys are strings, and bytes are hexadecimal."""
    return json.dumps(_for_json(value), indent=indent)
