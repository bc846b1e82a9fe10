"""What the hot modules need from C, as the interpreter does it.

A hot module says ``from speedpy.native import primitives as native``, and its ``.pxd`` says
``cimport speedpy.native.primitives as native``. Compiled, it then calls the inline C function
of the same name in ``primitives.pxd``. Each pair must give the same result, bit for bit.
"""

from __future__ import annotations

import struct
from array import array
from collections.abc import Sequence
from typing import Any

_MASK = 2**64 - 1
_DOUBLE = struct.Struct("<d")


def mix(state: int, word: int) -> int:
    """Folds a 64-bit word into a running hash; one-to-one in each argument."""
    state = ((state ^ (word & _MASK)) * 0x9E3779B97F4A7C15) & _MASK
    return state ^ (state >> 29)


def spread(word: int) -> int:
    """A hash whose low bits depend on all of the word's."""
    return (word ^ word >> 32) * 0x9E3779B97F4A7C15 % 2**64 >> 33


def float_bits(value: float) -> int:
    return int.from_bytes(_DOUBLE.pack(value), "little")


def bits_float(bits: int) -> float:
    value: float = _DOUBLE.unpack(bits.to_bytes(8, "little"))[0]
    return value


def is_word(value: int) -> bool:
    """Whether an int fits in 64 signed bits."""
    return -(2**63) <= value < 2**63


def swap(items: list[Any], i: int, j: int) -> None:
    items[i], items[j] = items[j], items[i]


def prefetch_item(items: list[Any], i: int) -> None:
    """Hints that ``items[i]`` is about to be read."""


def call(function: Any, first: object, rest: tuple[Any, ...]) -> Any:
    return function(first, *rest)


# Compiled, these give a pointer, good until the buffer is freed or resized. Cython's own typed
# views would triple the time it takes to compile each module that sees one.


def doubles(buffer: array[float]) -> array[float]:
    return buffer


def words(buffer: array[int]) -> array[int]:
    return buffer


def ints(buffer: array[int]) -> array[int]:
    return buffer


def read_words(data: bytes) -> Sequence[int]:
    return memoryview(data)[: len(data) // 8 * 8].cast("q")


def floor(value: float) -> int:
    """Of a number from 0 to 2**62."""
    return int(value)


def exchange(items: list[Any], i: int, value: Any) -> Any:
    """Compiled, it does not touch the old item's memory."""
    old, items[i] = items[i], value
    return old


def push(items: list[Any], value: Any) -> None:
    """The built-in's own ``append``, whatever the list's class, and even while that is routed."""
    list.__iadd__(items, (value,))


def pop(items: list[Any]) -> Any:
    """It must not be empty."""
    return items.pop()


def insert(items: list[Any], i: int, value: Any) -> None:
    """``i`` is from 0 to its length."""
    items[i:i] = (value,)


def remove(items: list[Any], i: int) -> Any:
    """``i`` must be in range."""
    return items.pop(i)


def empty(items: list[Any]) -> None:
    del items[:]


def send(generator: Any, value: Any) -> Any:
    """What the generator yields next, returns or raises."""
    try:
        return generator.send(value)
    except StopIteration as end:
        return end.value
    except BaseException as error:
        return error


def bucket(value: object, mask: int) -> int:
    """A hash of its address."""
    return (id(value) >> 4 ^ id(value) >> 10) & mask


def address(value: object) -> int:
    return id(value)


def item(items: Any, i: int) -> Any:
    """Of a list or tuple, whatever its class says. ``i`` must be in range."""
    return (list if isinstance(items, list) else tuple).__getitem__(items, i)


def size(items: Any) -> int:
    """Likewise."""
    return (list if isinstance(items, list) else tuple).__len__(items)


def is_unshared(value: object, known: int) -> bool:
    """Whether the caller's ``known`` references are the only ones, so that it can be reused."""
    return False


def is_temporary(argument: object) -> bool:
    """Whether only the call holds it. From Python 3.14, the count of references cannot tell."""
    return False


def is_compiled() -> bool:
    return False
