"""Adopting Python's and NumPy's generators of random numbers.

A draw can come by a method bound long ago, or from compiled code, so they are shadowed.
"""

from __future__ import annotations

import functools
import pickle
import struct
import sys
from typing import Any

from speedpy.rollback import attributes, routing, shadows
from speedpy.rollback.adoption import CUSTODY, Rule
from speedpy.rollback.immutables import derives, fields_of, has_attributes, is_a
from speedpy.rollback.shadows import Shadow, Span

#: The generators behind the functions of ``random`` and ``numpy.random``: module and name.
GLOBALS = {"random": ("random", "_inst"), "numpy.random": ("numpy.random.mtrand", "_rand")}
_BIT_GENERATORS = ("MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64")
_KINDS = ("BitGenerator", "Generator", "RandomState", "SeedSequence")


def global_name(generator: Any) -> str | None:
    for title, (module, name) in GLOBALS.items():
        if getattr(sys.modules.get(module), name, None) is generator:
            return title
    return None


def is_generator_class(cls: type) -> bool:
    if derives(cls, "random", "SystemRandom"):
        return False
    return derives(cls, "_random", "Random") or derives(cls, "numpy.random", *_KINDS)


def _find(sample: Any, data: bytes) -> int:
    """Where NumPy keeps a field that the sample has been given this unlikely value in."""
    whole: bytes = Span(sample, 0, type(sample).__basicsize__).read()
    return whole.index(data)


@functools.cache
def span_of(cls: type) -> tuple[int, int] | None:
    """The offset and size of the part of an instance that a draw changes."""
    if derives(cls, "_random", "Random"):
        return object.__basicsize__, 4 * 625
    random = sys.modules["numpy.random"]
    for name in _BIT_GENERATORS:
        if issubclass(cls, base := getattr(random, name)):
            start = random.BitGenerator.__basicsize__
            return start, base.__basicsize__ - start
    if issubclass(cls, random.SeedSequence):
        sample = random.SeedSequence(0, n_children_spawned=0x1DEA5EED)
        return _find(sample, struct.pack("I", 0x1DEA5EED)), 4
    if issubclass(cls, random.RandomState):  # the second of a pair of normal draws, after its flag
        sample = random.RandomState(0)
        sample.set_state((*sample.get_state()[:3], 1, 0.123456789))
        return _find(sample, struct.pack("d", 0.123456789)) - 8, 16
    return None


class _ByState(Shadow):
    """For another library's bit generator."""

    def read(self) -> Any:
        return pickle.dumps(self.value.state)

    def has_changed(self) -> bool:
        return bool(self.read() != self.kept)

    def write(self, reading: Any) -> None:
        self.value.state = pickle.loads(reading)


def _shadow(value: Any) -> Shadow | None:
    kind: Any = type(value)
    if span := span_of(kind):
        return Span(value, *span)
    return _ByState(value, False, 0) if is_a(value, "numpy.random", "BitGenerator") else None


class GeneratorRule(Rule):
    def take(self, value: Any, parts: list[Any]) -> bool:
        if global_name(value):
            CUSTODY.host.meet(value)
            return False
        if shadow := _shadow(value):
            shadows.watch(shadow)
        self.add_parts(value, parts)
        if has_attributes(type(value)):
            attributes.hook_class(type(value))
        routing.set_mark(value, True)
        return True

    def add_parts(self, value: Any, parts: list[Any]) -> None:
        for name in ("bit_generator", "_bit_generator", "_seed_seq"):
            parts.append(getattr(value, name, None))
        parts += fields_of(value).values()

    def release(self, value: Any) -> None:
        routing.set_mark(value, False)

    def reading(self, value: Any) -> Any:
        is_bits = is_a(value, "numpy.random", "BitGenerator")  # its bytes hold its own address
        shadow = _ByState(value, False, 0) if is_bits else _shadow(value)
        return shadow and shadow.read()
