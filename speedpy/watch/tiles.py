"""How an object looks if it has no view. This only reads, and runs none of the model's code."""

from __future__ import annotations

import enum
import numbers
from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import Any

from speedpy.kernel.objects import Object
from speedpy.kernel.plain_data import to_json
from speedpy.process.resources.resource import Resource
from speedpy.process.resources.stores import Container, Store
from speedpy.rollback.base import Cell, Structure
from speedpy.rollback.immutables import fields_of
from speedpy.rollback.statistics import Level, Series, Tally

_MOST_VALUES = 24
_MOST_FIELDS = 100
_FEW = 8  # the members of a container this small may be shown one by one
_LONGEST_TEXT = 60
_GAUGES = (Resource, Store, Container, Tally, Level)

Values = Iterator[tuple[str, Any]]


def tile(instance: Any) -> str:
    values = dict(islice(_fields("", instance, 2), _MOST_VALUES))
    return to_json({"kind": type(instance).__name__, "values": values})


def _fields(prefix: str, holder: Any, depth: int) -> Values:
    for name, value in islice(fields_of(holder).items(), _MOST_FIELDS):
        if not name.startswith("_"):
            yield from _values(prefix + name, value, depth)


def _values(key: str, value: Any, depth: int) -> Values:
    cls = type(value)
    if cls in (int, float, bool):
        yield key, value
    elif cls is str:
        yield key, value[:_LONGEST_TEXT]
    elif issubclass(cls, enum.Enum):
        yield key, value.name
    elif cls.__module__ == "numpy" and issubclass(cls, numbers.Real) and value.dtype.kind != "m":
        yield key, float(value)
    elif issubclass(cls, Cell):
        yield from _values(key, value.value, depth)
    elif _is_gauge(value):
        yield from ((f"{key}.{name}", number) for name, number in _readings(value).items())
    elif issubclass(cls, Series):
        yield from ((key, last) for last in value.values[-1:])
    elif (size := _size(value)) is not None:
        members = _members(value) if depth and 0 < size <= _FEW else []
        if members and all(_is_gauge(member) for _, member in members):
            for name, member in members:
                yield from _values(f"{key}[{name}]", member, 0)
        else:
            yield f"{key}.size", size
    elif depth and _is_plain_instance(cls):
        yield from _fields(f"{key}.", value, depth - 1)


def _is_gauge(value: Any) -> bool:
    return issubclass(type(value), _GAUGES) or _simpy_kind(type(value)) is not None


def _simpy_kind(cls: type) -> str | None:
    kinds = (base.__name__ for base in cls.__mro__ if base.__module__.startswith("simpy.resources"))
    return next((kind for kind in kinds if kind in ("Resource", "Store", "Container")), None)


def _readings(it: Any) -> dict[str, Any]:
    if isinstance(it, Tally):
        return {"count": it.count, "mean": it.mean}
    if isinstance(it, Level):
        return {"value": it.value, "mean": it.mean}
    if isinstance(it, Resource):
        return {"in_use": it.count, "queue": len(it.queue), "utilisation": it.utilisation}
    if isinstance(it, Store):
        return {"items": it.count, "queue": len(it.get_queue)}
    if isinstance(it, Container):
        return {"level": it.level, "queue": len(it.get_queue)}
    kind = _simpy_kind(type(it))
    if kind == "Resource":
        return {"in_use": len(it.users), "queue": len(it.put_queue)}
    stock = {"items": len(it.items)} if kind == "Store" else {"level": float(it._level)}
    return stock | {"queue": len(it.get_queue)}


def _size(value: Any) -> int | None:
    cls = type(value)
    measure = getattr(cls, "__len__", None)
    if measure is None:
        return None
    is_builtin = issubclass(cls, list | dict | set | deque | Structure) or isinstance(value, set)
    home = getattr(measure, "__module__", None) or "speedpy."  # a slot of a C type has none
    return len(value) if is_builtin and home.startswith("speedpy.") else None


def _members(value: Any) -> list[tuple[Any, Any]]:
    if isinstance(value, dict):
        return [(key, member) for key, member in dict.items(value) if type(key) in (str, int)]
    return list(enumerate(list.__iter__(value))) if isinstance(value, list) else []


def _is_plain_instance(cls: type) -> bool:
    package = cls.__module__.partition(".")[0]
    is_foreign = package in ("speedpy", "simpy", "builtins", "numpy", "pandas", "random")
    return bool(cls.__dictoffset__) and not (is_foreign or issubclass(cls, Object | type))
