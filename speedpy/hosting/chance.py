"""A hosting object's own generators, behind the functions of ``random`` and ``numpy.random``.

Those functions are methods of two global generators, and may have been imported by name. So for
the length of each event, the global generators change states with the object's.
"""

from __future__ import annotations

import gc
import random
from hashlib import blake2b
from typing import Any

import numpy.random

from speedpy.errors import ModelError
from speedpy.native import memory
from speedpy.rollback import routing
from speedpy.rollback.generators import span_of

_PYTHON: Any = random._inst
_NUMPY: Any = numpy.random.mtrand._rand
_PYTHON_AT, _PYTHON_SIZE = span_of(random.Random) or (0, 0)
_NUMPY_AT, _NUMPY_SIZE = span_of(numpy.random.RandomState) or (0, 0)
_BITS_AT, _BITS_SIZE = span_of(numpy.random.MT19937) or (0, 0)
_TWISTER = numpy.random.MT19937
_SEEDED = 0x80000000  # a Mersenne Twister's first word, until its table is first renewed
_lent: Any = None
_paused: Any = None


class Chance:
    __slots__ = ("_bits", "_gauss", "_global_bits", "numpy", "python")

    def __init__(self, python: Any, numpy: Any) -> None:
        self.python = python
        self.numpy = numpy
        self._bits = numpy._bit_generator

    def lend(self) -> None:
        global _lent
        self._global_bits = _NUMPY._bit_generator
        if type(self._global_bits) is not _TWISTER:
            raise _replaced()
        self._swap()
        self._gauss = _PYTHON.gauss_next  # the second of a pair of normal draws
        if self.python.gauss_next is not self._gauss:
            _PYTHON.gauss_next = self.python.gauss_next
        _lent = self

    def take_back(self) -> None:
        global _lent
        _lent = None
        self._swap()
        gauss = _PYTHON.gauss_next
        if gauss is not self._gauss:
            _PYTHON.gauss_next = self._gauss
        if gauss is not self.python.gauss_next:
            self.python.gauss_next = gauss
        if _NUMPY._bit_generator is not self._global_bits:
            numpy.random.set_bit_generator(self._global_bits)  # type: ignore[attr-defined]
            raise _replaced()

    def has_drawn(self) -> bool:
        """Since it was seeded, which a branch does again."""
        return {self.python.getstate()[1][0], self.numpy.get_state()[1][0]} != {_SEEDED}

    def _swap(self) -> None:
        memory.swap(_PYTHON, self.python, _PYTHON_AT, _PYTHON_SIZE)
        memory.swap(_NUMPY, self.numpy, _NUMPY_AT, _NUMPY_SIZE)
        memory.swap(self._global_bits, self._bits, _BITS_AT, _BITS_SIZE)


def _around_collection(phase: str, _: object) -> None:
    global _paused
    if phase == "start":
        _paused = _lent
        if _paused is not None:
            _paused.take_back()
    elif _paused is not None:
        _paused.lend()
        _paused = None


def mind_collections() -> None:
    """Until the run ends. Collecting a process, even an earlier run's, runs its finally blocks.

    That comes at no fixed time, so they must not draw from the object's generators.
    """
    if _around_collection not in gc.callbacks:
        gc.callbacks.append(_around_collection)
        routing.AFTER_RUN.append(lambda: gc.callbacks.remove(_around_collection))


def _replaced() -> ModelError:
    return ModelError(
        "numpy.random.set_bit_generator has replaced the global generator, so a hosting object "
        "cannot have its own. Keep a numpy.random.Generator in the model instead."
    )


def number_for(*names: object) -> int:
    """128 bits, the same in every process."""
    return int.from_bytes(blake2b(ascii(names).encode(), digest_size=16).digest(), "little")


def seeded(seed: int, replication: int, name: str) -> Chance:
    """Users keep results, so these seeds are for good."""
    words = [number_for("numpy.random", seed, replication, name) >> n for n in (0, 32, 64, 96)]
    return Chance(
        random.Random(number_for("random", seed, replication, name)),
        numpy.random.RandomState([word % 2**32 for word in words]),
    )
