"""Instances of subclasses of tuple, float, str and the like, whatever their ``__new__`` takes."""

from __future__ import annotations

from typing import Any

from speedpy.rollback.immutables import fields_of, has_attributes
from speedpy.rollback.kinds import native_base

_BUILTINS = (tuple, int, float, complex, str, bytes)
_BY_REDUCE = {f"datetime.{name}" for name in ("date", "datetime", "time", "timedelta")}
_BY_REDUCE.add("decimal.Decimal")


def _base_of(kind: Any) -> Any:
    base = native_base(kind) if isinstance(kind, type) else object
    is_known = base in (*_BUILTINS, frozenset) or f"{base.__module__}.{base.__name__}" in _BY_REDUCE
    return base if is_known and base is not kind else None


def split(value: Any, kind: Any, arrange: Any) -> tuple[tuple[Any, ...], Any] | None:
    """The arguments for ``make``, and the state. ``arrange`` lists a frozenset's members."""
    if (base := _base_of(kind)) is None:
        return None
    if base is frozenset:
        parts = (arrange(frozenset(value)),)
    elif base is tuple:
        parts = (tuple(tuple.__iter__(value)),)
    elif base in _BUILTINS:
        parts = base.__getnewargs__(value)
    else:
        has_fold = "__reduce_ex__" in vars(base)
        parts = (base.__reduce_ex__(value, 4) if has_fold else base.__reduce__(value))[1]
    if hasattr(kind, "__setstate__"):
        return (kind, parts), value.__getstate__()
    return (kind, parts), fields_of(value) if has_attributes(kind) else None


def make(kind: Any, parts: tuple[Any, ...]) -> Any:
    base = _base_of(kind)
    return None if base is None else base.__new__(kind, *parts)
