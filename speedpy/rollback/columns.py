"""pandas's extension arrays, as columns and ``unique()`` give them: wrappers round NumPy's."""

from __future__ import annotations

import operator
import sys
import zlib
from collections.abc import Iterator
from typing import Any

from speedpy.rollback import routing, sharing
from speedpy.rollback.adoption import Rule
from speedpy.rollback.attributes import replace_attributes
from speedpy.rollback.immutables import SCALARS, is_a, value_module
from speedpy.rollback.shadows import Shadow


def _backed() -> Any:
    return sys.modules["pandas._libs.arrays"].NDArrayBacked


def _fields(column: Any) -> dict[str, Any]:
    return {name: part for name, part in routing.attributes(column).items() if name != "_cache"}


def _in_c(column: Any) -> tuple[Any, ...]:
    return (column._ndarray, column._dtype) if isinstance(column, _backed()) else ()


def layers(column: Any) -> Iterator[Any]:
    """The array itself, and every array within it."""
    yield column
    if not isinstance(column, sys.modules["numpy"].ndarray):
        for part in (*_in_c(column), *_fields(column).values()):
            if isinstance(part, sys.modules["numpy"].ndarray) or is_column(part):
                yield from layers(part)


def is_column(value: Any) -> bool:
    return is_a(value, "pandas.api.extensions", "ExtensionArray")


class Wrapper(Shadow):
    """Of what an extension array refers to."""

    def read(self) -> Any:
        return _in_c(self.value), _fields(self.value)

    def has_changed(self) -> bool:
        old, new = ([*inner, *fields.values()] for inner, fields in (self.kept, self.read()))
        return len(old) != len(new) or not all(map(operator.is_, old, new))

    def write(self, reading: Any) -> None:
        if reading[0]:
            _backed().__init__(self.value, *reading[0])
        replace_attributes(self.value, reading[1])


def summary(item: Any) -> Any:
    """A value that never changes as itself or its text, and any other as its class's name."""
    if type(item) in SCALARS:
        return item
    if isinstance(item, tuple):
        return tuple(map(summary, item))
    return repr(item) if value_module(item) else type(item).__name__


def checksum(column: Any) -> int:
    """Of the content, apart from what is inside the objects in it."""
    numpy = sys.modules["numpy"]
    found = [layer for layer in layers(column) if isinstance(layer, numpy.ndarray)]
    total = zlib.crc32(str(column.dtype).encode())
    for array in found or [numpy.asarray(column, dtype=object)]:
        is_plain = not array.dtype.hasobject
        data = array.tobytes() if is_plain else ascii(summary(tuple(array.flat))).encode()
        total = zlib.crc32(data, total)
    return total


class ColumnRule(Rule):
    """For those that keep their array in C. The others are plain instances."""

    def take(self, value: Any, parts: list[Any]) -> bool:
        sharing.watch(Wrapper(value, False, 0))
        self.add_parts(value, parts)
        return False

    def add_parts(self, value: Any, parts: list[Any]) -> None:
        parts += (*_in_c(value), *_fields(value).values())
