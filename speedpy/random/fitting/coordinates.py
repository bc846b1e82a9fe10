"""How a point of the search becomes a family's parameters.

Each end of a distribution is the logarithm of its distance from the data, so no value ever falls
outside. The other coordinates are the centre and the width in the data's own units, so moving an
end leaves the bulk in place: in the usual parameters the optimum lies on a narrow curved ridge.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy.special import expit

from speedpy.random.fitting.families import Bounds, Family, Parameters, Shape
from speedpy.random.fitting.sketch import Floats, Sketch

_FREE = (-700.0, 700.0)
# An end more than 20 ranges from the data changes nothing: the family has become its limit.
_GAP = (-700.0, 3.0)
_WIDTHS = (-0.5, 0.3, 1.5, 3.0)
_LARGEST_COUNT = 1e6


def _grid(*axes: Iterable[float]) -> Floats:
    return np.array(list(itertools.product(*axes)), float)


def _columns(points: Floats) -> list[Floats]:
    return list(points.T[:, :, None])


def _gaps(sketch: Sketch, *, upper: bool = False) -> list[float]:
    """Near, middling and far starts for an end."""
    nearest = np.diff(sketch.untied[0])[-1 if upper else 0]
    distances = np.array([nearest, 0.05 * sketch.extent.item(), sketch.extent.item()])
    return list(np.log((distances + sketch.resolution) / sketch.extent.item()))


class Unbounded(Family):
    bounds = (_FREE, _FREE)

    def starts(self, sketch: Sketch) -> Floats:
        return _grid([0], [0, np.log(sketch.extent / sketch.spread / 6).item()])

    def decode(self, points: Floats, sketch: Sketch) -> Parameters:
        centre, width = _columns(points)
        return Parameters(sketch.median, -centre * sketch.spread, np.exp(width) * sketch.spread)


class UnboundedJohnson(Family):
    bounds = (_FREE, _FREE, (-4.0, 3.0), (-6.0, 6.0))

    def starts(self, sketch: Sketch) -> Floats:
        return _grid([0], [-1, 0], [-1.5, 0], [-1, 0, 1])

    def decode(self, points: Floats, sketch: Sketch) -> Parameters:
        centre, width, weight, skew = _columns(points)
        delta = np.exp(-weight)
        scale = sketch.spread * np.exp(width) * delta / np.cosh(skew)
        gap = scale * np.sinh(skew) - centre * sketch.spread
        return Parameters(sketch.median, gap, scale, (-skew * delta, delta))


class BoundedBelow(Family):
    """Begins at 0, or at a fitted shift.

    ``convert`` gives the scale and the shapes from a centre and, if ``shaped``, a relative width.
    """

    def __init__(
        self,
        name: str,
        shape: Shape,
        build: Callable[..., Any],
        convert: Callable[..., tuple[Any, ...]],
        *,
        shifted: bool,
        shaped: bool = True,
    ) -> None:
        super().__init__(name, shape, build)
        self._convert, self._shifted, self._shaped = convert, shifted, shaped
        self.bounds = (_GAP,) * shifted + (_FREE,) * (1 + shaped)

    def suits(self, sketch: Sketch) -> bool:
        return self._shifted or bool(sketch.values[0, 0] >= 0 and sketch.floor.item() > 0)

    def starts(self, sketch: Sketch) -> Floats:
        gaps, widths = [_gaps(sketch)] * self._shifted, [_WIDTHS] * self._shaped
        return _grid(*gaps, [0, 1, 3, 8], *widths)

    def decode(self, points: Floats, sketch: Sketch) -> Parameters:
        columns = _columns(points)
        origin: Any = sketch.floor if self._shifted else 0.0
        gap = sketch.extent * np.exp(columns.pop(0)) if self._shifted else 0.0
        reach = np.maximum(sketch.median - origin, sketch.resolution / 2) + gap
        unit = sketch.spread / (reach + sketch.spread) if self._shaped else 1.0
        centre = reach * np.exp(columns[0] * unit)
        scale, *shapes = self._convert(centre, *(np.exp(width) * unit for width in columns[1:]))
        return Parameters(origin, gap, scale, tuple(shapes))


class PowerTail(Family):
    """Pareto's, whose lower end is its scale."""

    bounds = (_GAP, _FREE)

    def suits(self, sketch: Sketch) -> bool:
        return bool(sketch.values[0, 0] > sketch.resolution / 2)

    def starts(self, sketch: Sketch) -> Floats:
        return _grid([-8, -4, -2, -0.5], [-1, 0, 1])

    def decode(self, points: Floats, sketch: Sketch) -> Parameters:
        end, weight = _columns(points)
        gap = -sketch.floor * np.expm1(-np.exp(end))
        shape = np.exp(weight) / np.log1p(sketch.spread / sketch.median)
        return Parameters(sketch.floor, gap, sketch.floor - gap, (shape,))


class Bounded(Family):
    """Two fitted ends, and for the triangle a mode."""

    def __init__(self, name: str, shape: Shape, build: Callable[..., Any], *, peaked: bool) -> None:
        super().__init__(name, shape, build)
        self.bounds = (_GAP, _GAP) + ((-12.0, 12.0),) * peaked

    def starts(self, sketch: Sketch) -> Floats:
        modes = [(-5, -2, -1, 0, 1, 2, 5)] * (len(self.bounds) - 2)
        return _grid(_gaps(sketch)[:2], _gaps(sketch, upper=True)[:2], *modes)

    def decode(self, points: Floats, sketch: Sketch) -> Parameters:
        lower, upper, *mode = _columns(points)
        gap, scale = _ends(lower, upper, sketch)
        return Parameters(sketch.floor, gap, scale, tuple(expit(column) for column in mode))


class Flexible(Family):
    """Two fitted ends, or 0 and 1. ``convert`` gives the shapes from a logit's centre and width."""

    def __init__(
        self,
        name: str,
        shape: Shape,
        build: Callable[..., Any],
        convert: Callable[..., tuple[Any, ...]],
        *,
        shifted: bool = True,
    ) -> None:
        super().__init__(name, shape, build)
        self._convert, self._shifted = convert, shifted
        self.bounds = (_GAP, _GAP) * shifted + (_FREE, _FREE)

    def suits(self, sketch: Sketch) -> bool:
        inside = sketch.values[0, 0] >= 0 and sketch.values[0, -1] <= 1
        return self._shifted or bool(inside and sketch.floor > 0 and sketch.ceiling < 1)

    def starts(self, sketch: Sketch) -> Floats:
        ends = [_gaps(sketch), _gaps(sketch, upper=True)] * self._shifted
        return _grid(*ends, [-1, 0, 1], _WIDTHS)

    def decode(self, points: Floats, sketch: Sketch) -> Parameters:
        *ends, centre, width = _columns(points)
        origin: Any = sketch.floor if ends else 0.0
        gap, scale = _ends(ends[0], ends[1], sketch) if ends else (0.0, 1.0)
        under = np.maximum(sketch.median - origin + gap, sketch.resolution / 2)
        over = np.maximum(scale - under, sketch.resolution / 2)
        unit = sketch.spread / (under + sketch.spread) + sketch.spread / (over + sketch.spread)
        shapes = self._convert(np.log(under / over) + centre * unit, np.exp(width) * unit)
        return Parameters(origin, gap, scale, shapes)


def _ends(lower: Floats, upper: Floats, sketch: Sketch) -> tuple[Any, Any]:
    gap = sketch.extent * np.exp(lower)
    return gap, gap + (sketch.ceiling - sketch.floor) + sketch.extent * np.exp(upper)


class _Discrete(Family):
    counts = True
    bounds: Bounds = ((-30.0, 30.0), (-8.0, 20.0))

    def suits(self, sketch: Sketch) -> bool:
        least, greatest = sketch.values[0, [0, -1]]
        whole = sketch.resolution == 1 and least == round(least)
        return bool(whole and least >= 0 and greatest <= _LARGEST_COUNT)

    def starts(self, sketch: Sketch) -> Floats:
        mean = np.average(sketch.values[0], weights=sketch.weights[1:] + sketch.weights[:-1])
        return _grid([np.log(mean)], *[(-3, 0, 2, 5)] * (len(self.bounds) - 1))


class Counts(_Discrete):
    """``convert`` gives the shapes from the mean and, if ``shaped``, variance / mean - 1."""

    def __init__(
        self,
        name: str,
        shape: Shape,
        build: Callable[..., Any],
        convert: Callable[..., tuple[Any, ...]],
        *,
        shaped: bool = False,
    ) -> None:
        super().__init__(name, shape, build)
        self._convert = convert
        self.bounds = self.bounds[: 1 + shaped]

    def decode(self, points: Floats, sketch: Sketch) -> Parameters:
        return Parameters(0.0, 0.0, 1.0, self._convert(*_columns(np.exp(points))))


class Trials(_Discrete):
    """The binomial. Its number of trials is real during the search, and at least every count."""

    def decode(self, points: Floats, sketch: Sketch) -> Parameters:
        mean, spare = _columns(np.exp(points))
        trials = np.maximum(sketch.values[:, -1:], 1) + np.minimum(spare, 20 * sketch.extent**2)
        return Parameters(0.0, 0.0, 1.0, (trials, mean / trials))

    def settle(self, points: Floats, sketch: Sketch) -> Parameters:
        trials, chance = self.decode(points, sketch).shapes
        whole = np.rint(trials)
        return Parameters(0.0, 0.0, 1.0, (whole, np.minimum(chance * trials / whole, 1)))
