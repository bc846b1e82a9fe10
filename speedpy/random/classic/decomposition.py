"""Samplers that cut a density into rectangles, triangles and tails (Thesen, 1987)."""

from __future__ import annotations

import math
from bisect import bisect_left
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from speedpy.errors import ParameterError
from speedpy.random.checks import finite, refusal
from speedpy.random.sampler import Sampler

_CUTS = (0.0, 0.3027, 0.6619, 1.0965, 1.6554, 2.4340, 3.7210)
_SLICES = tuple(pairwise(_CUTS))
_RECTANGLES = tuple((b - a) * math.exp(-b) for a, b in _SLICES)
_TRIANGLES = tuple(math.exp(-a) - (1 + b - a) * math.exp(-b) for a, b in _SLICES)
_LEVELS = tuple(accumulate(_RECTANGLES + _TRIANGLES))

_A = 2.21603587
# A sound generator is rejected less than half the time; one with a tiny period may be for ever.
_TRIES = 1000


def decomposed_exponential(source: Sampler, mean: float = 1.0) -> float:
    """Nearly exponential: the CDF is out by up to 0.0023. Only the tail takes a logarithm."""
    scale = _above(0, mean, "decomposed_exponential: mean")
    piece = bisect_left(_LEVELS, source.random())
    if piece == len(_LEVELS):
        return scale * (_CUTS[-1] - math.log(source.random()))
    falls, number = divmod(piece, len(_SLICES))
    a, b = _SLICES[number]
    u = min(source.random(), source.random()) if falls else source.random()
    return scale * (a + (b - a) * u)


def decomposed_normal(source: Sampler, mean: float = 0.0, sd: float = 1.0) -> float:
    """Normal, by Kachitvichyanukul and Lyu's method: four times in five, a triangular variate."""
    centre = finite(mean, "decomposed_normal: mean")
    spread = _above(0, sd, "decomposed_normal: sd")
    for _ in range(_TRIES):
        u, v = source.random(), source.random()
        if u <= 0.79913208:
            return centre + spread * _A * (u / 0.79913208 - v)
        if u <= 0.97206652:
            x, height = _A * v, u / 1.59826416 - v + 0.5
        else:
            x, height = _A - math.log(v) / _A, 3.0725928 * v * (1 - u)
        if height <= math.exp(-x * x / 2):
            return centre + spread * (x if source.random() < 0.5 else -x)
    raise _stuck(source)


class _Piece(NamedTuple):
    """A part of the gamma's envelope. ``width`` is negative where it extends to the left."""

    kind: str
    start: float
    width: float
    bottom: float
    top: float

    @property
    def area(self) -> float:
        return abs(self.width) * (self.top - self.bottom) / (2 if self.kind == "triangle" else 1)


def decomposed_gamma(source: Sampler, shape: float, scale: float = 1.0) -> float:
    """Gamma with a shape above 1, by Schmeiser and Lal's method."""
    mode = _above(1, shape, "decomposed_gamma: shape") - 1
    if mode > 1e15:
        raise refusal("decomposed_gamma: shape", "above 1 and at most 1e15", shape)
    unit = _above(0, scale, "decomposed_gamma: scale")
    pieces, levels = _envelope(mode)
    for _ in range(_TRIES):
        kind, start, width, bottom, top = pieces[bisect_left(levels, source.random() * levels[-1])]
        u = source.random()
        if kind == "sure":
            return unit * (start + width * u)
        v = source.random()
        if kind == "tail":
            u, v = -math.log(u), u * v
        elif kind == "triangle" and u + v > 1:
            u, v = 1 - u, 1 - v
        x = start + width * u
        if x > 0 and bottom + (top - bottom) * v <= _density(x, mode):
            return unit * x
    raise _stuck(source)


def _density(x: float, mode: float) -> float:
    """Scaled to 1 at the mode."""
    logarithm = math.log(x / mode) if 2 * x < mode else math.log1p((x - mode) / mode)
    return math.exp(mode * logarithm - (x - mode))


@lru_cache(maxsize=64)
def _envelope(mode: float) -> tuple[list[_Piece], list[float]]:
    """The inner knots are the points of inflection, so beyond them chords lie above the curve."""
    d = math.sqrt(mode)
    pieces = []
    for side in (-1, 1):
        inner = mode + side * d
        outer = inner * (1 + side / d)
        if inner <= 0 or outer <= 0:
            pieces.append(_Piece("box", mode, -mode, 0, 1))
            continue
        high, low = _density(inner, mode), _density(outer, mode)
        pieces += [
            _Piece("sure", mode, inner - mode, 0, high),
            _Piece("box", mode, inner - mode, high, 1),
            _Piece("sure", inner, outer - inner, 0, low),
            _Piece("triangle", inner, outer - inner, low, high),
            _Piece("tail", outer, outer / (outer - mode), 0, low),
        ]
    return pieces, list(accumulate(piece.area for piece in pieces))


def _above(least: int, value: float, label: str) -> float:
    if (number := finite(value, label)) <= least:
        raise refusal(label, f"a finite number above {least}", value)
    return number


def _stuck(source: Sampler) -> ParameterError:
    return ParameterError(
        f"{source!r} was rejected {_TRIES} times in a row. Use a generator with a longer period."
    )
