"""The standard library's and NumPy's value types, as tuples of scalars. See docs/format.md."""

from __future__ import annotations

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any


def _zone(value: Any) -> Any:
    """A time zone as its key or its fixed offset; any other is left for the codec to refuse."""
    return value.tzinfo if value.tzinfo is None else getattr(value.tzinfo, "key", value.tzinfo)


def _clock(value: Any) -> tuple[Any, ...]:
    return (value.hour, value.minute, value.second, value.microsecond, _zone(value), value.fold)


def _timed(cls: Any, *parts: Any) -> Any:
    *fields, zone, fold = parts
    if isinstance(zone, str):
        zone = import_module("zoneinfo").ZoneInfo(zone)
    return cls(*fields, tzinfo=zone, fold=fold)


def _call(cls: Any, *parts: Any) -> Any:
    return cls(*parts)


def _text(value: Any) -> tuple[Any, ...]:
    return (str(value),)


_Leaf = tuple[Callable[[Any], tuple[Any, ...]], Callable[..., Any]]
_LEAVES: dict[str, _Leaf] = {
    "builtins.complex": (lambda v: (v.real, v.imag), _call),
    "builtins.range": (lambda v: (v.start, v.stop, v.step), _call),
    "builtins.slice": (lambda v: (v.start, v.stop, v.step), _call),
    "builtins.bytearray": (lambda v: (bytes(v),), _call),
    "array.array": (lambda v: (v.typecode, v.tobytes()), _call),
    "decimal.Decimal": (_text, _call),
    "fractions.Fraction": (lambda v: (v.numerator, v.denominator), _call),
    "uuid.UUID": (_text, _call),
    "pathlib.PosixPath": (_text, _call),
    "pathlib.PurePosixPath": (_text, _call),
    "pathlib.PureWindowsPath": (_text, _call),
    "datetime.date": (lambda v: (v.year, v.month, v.day), _call),
    "datetime.timedelta": (lambda v: (v.days, v.seconds, v.microseconds), _call),
    "datetime.timezone": (lambda v: v.__getinitargs__(), _call),
    "datetime.time": (_clock, _timed),
    "datetime.datetime": (lambda v: (v.year, v.month, v.day, *_clock(v)), _timed),
}


def split(value: Any) -> tuple[Any, ...] | None:
    """The type's name and the value's parts; None if it is of no type listed here."""
    cls = type(value)
    name = f"{cls.__module__.partition('.')[0]}.{cls.__qualname__}"
    if name in _LEAVES:
        return (name, *_LEAVES[name][0](value))
    numpy = sys.modules.get("numpy")
    if numpy is None or not (cls is numpy.ndarray or isinstance(value, numpy.generic)):
        return None
    if value.dtype.hasobject or value.dtype.kind == "T":
        return None
    dtype = numpy.lib.format.dtype_to_descr(value.dtype)
    if cls is numpy.ndarray:
        # The layout decides the order of a sum, and so its last bits.
        name = "numpy.fortran" if value.flags.fnc else "numpy.ndarray"
        return (name, dtype, value.shape, value.flags.writeable, value.tobytes("A"))
    return ("numpy.generic", numpy.asarray(value).dtype.str if value.dtype.kind in "SU" else dtype,
            numpy.asarray(value).tobytes())  # fmt: skip


def join(name: str, *parts: Any) -> Any:
    if name in _LEAVES:
        module, _, cls = name.partition(".")
        return _LEAVES[name][1](getattr(import_module(module), cls), *parts)
    import numpy

    dtype = numpy.lib.format.descr_to_dtype(parts[0])
    flat = numpy.frombuffer(parts[-1], dtype)  # refuses object types
    if name == "numpy.generic":
        return flat.copy()[0]
    array = flat.reshape(parts[1], order="F" if name == "numpy.fortran" else "C").copy("A")
    array.flags.writeable = parts[2]
    return array
