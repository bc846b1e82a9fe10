"""Jumping ahead in MRG32k3a. A jump is a 3 × 3 matrix for each component: 18 numbers, by rows."""

from __future__ import annotations

import functools
from array import array

from speedpy.native.generator import m1, m2

Jump = tuple[int, ...]

STREAM_BITS = 127
SUBSTREAM_BITS = 76
PERIOD = (m1() ** 3 - 1) * (m2() ** 3 - 1) // 2

_STAY: Jump = (1, 0, 0, 0, 1, 0, 0, 0, 1) * 2
_STEP: Jump = (
    *(0, 1, 0, 0, 0, 1, m1() - 810728, 1403580, 0),
    *(0, 1, 0, 0, 0, 1, m2() - 1370589, 0, 527612),
)


def _product(left: Jump, right: Jump, m: int) -> Jump:
    a, b, c, d, e, f, g, h, i = left
    r, s, t, u, v, w, x, y, z = right
    return (
        (a * r + b * u + c * x) % m, (a * s + b * v + c * y) % m, (a * t + b * w + c * z) % m,
        (d * r + e * u + f * x) % m, (d * s + e * v + f * y) % m, (d * t + e * w + f * z) % m,
        (g * r + h * u + i * x) % m, (g * s + h * v + i * y) % m, (g * t + h * w + i * z) % m,
    )  # fmt: skip


def _then(first: Jump, second: Jump) -> Jump:
    return _product(first[:9], second[:9], m1()) + _product(first[9:], second[9:], m2())


@functools.cache
def _by_power_of_two(power: int) -> Jump:
    return _then(half := _by_power_of_two(power - 1), half) if power else _STEP


def by(steps: int) -> Jump:
    """The jump over this many draws; backwards if negative."""
    jump, bits = _STAY, steps % PERIOD
    for power in range(bits.bit_length()):
        unit = _by_power_of_two(power)  # in rising order, so it never recurses far
        if bits >> power & 1:
            jump = _then(jump, unit)
    return jump


@functools.lru_cache(maxsize=64)
def packed(steps: int) -> bytes:
    """``by(steps)``, as words."""
    return array("q", by(steps)).tobytes()


@functools.cache
def by_stream_digit() -> bytes:
    """Packed jumps. Number ``16 * place + digit`` is that over ``digit * 16**place`` streams."""
    table = array("q")
    unit = by(1 << STREAM_BITS)
    for _ in range(16):
        jump = _STAY
        for _ in range(16):
            table.extend(jump)
            jump = _then(jump, unit)
        unit = jump
    return table.tobytes()
