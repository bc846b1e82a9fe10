"""The shapes that can be fitted, as array formulas. SciPy's own are too slow to call in a loop."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import special

from speedpy.random.fitting.sketch import Floats, Sketch

if TYPE_CHECKING:
    from speedpy.random.distribution import Distribution

Bounds = tuple[tuple[float, float], ...]


class Parameters(NamedTuple):
    """Columns, one row for each sample. The location is ``origin - gap``.

    They are kept apart because a lower end can lie closer to the least value than floats resolve.
    """

    origin: Any
    gap: Any
    scale: Any
    shapes: tuple[Any, ...] = ()


class Shape(NamedTuple):
    """A family at location 0 and scale 1. Each formula takes a point, then the shapes."""

    below: Callable[..., Any]
    above: Callable[..., Any]
    quantile: Callable[..., Any]
    low: float = -np.inf
    high: float = np.inf


class Family:
    """A shape, and coordinates in which its fit is well conditioned whatever the data's units.

    ``build`` makes the distribution from the location, the scale and the shapes.
    """

    bounds: Bounds
    counts = False

    def __init__(self, name: str, shape: Shape, build: Callable[..., Distribution]) -> None:
        self.name = name
        self.shape = shape
        self._build = build

    def suits(self, sketch: Sketch) -> bool:
        return True

    def starts(self, sketch: Sketch) -> Floats:
        """Points from which to search, one a row."""
        raise NotImplementedError

    def decode(self, points: Floats, sketch: Sketch) -> Parameters:
        raise NotImplementedError

    def settle(self, points: Floats, sketch: Sketch) -> Parameters:
        """As ``decode``, for the end of the search, when whole parameters are rounded."""
        return self.decode(points, sketch)

    def below(self, offsets: Floats, parameters: Parameters) -> Floats:
        return self._tail(self.shape.below, offsets, parameters)

    def above(self, offsets: Floats, parameters: Parameters) -> Floats:
        return self._tail(self.shape.above, offsets, parameters)

    def _tail(self, formula: Callable[..., Floats], offsets: Floats, of: Parameters) -> Floats:
        z = np.clip((offsets + of.gap) / of.scale, self.shape.low, self.shape.high)
        return formula(z, *of.shapes)

    def quantile(self, uniforms: Floats, of: Parameters) -> Floats:
        offsets: Floats = of.scale * self.shape.quantile(uniforms, *of.shapes) - of.gap
        return offsets

    def distribution(self, of: Parameters) -> Distribution:
        columns = (of.origin - of.gap, of.scale, *of.shapes)
        return self._build(*(np.asarray(column, float).item() for column in columns))


def _triangle_below(z: Floats, mode: Floats) -> Floats:
    return np.where(z < mode, z * z / mode, 1 - (1 - z) ** 2 / (1 - mode))


def _laplace_below(z: Floats) -> Floats:
    return np.where(z < 0, np.exp(z) / 2, 1 - np.exp(-z) / 2)


def _transformed_normal(
    forward: Callable[..., Any], back: Callable[..., Any], low: float, high: float
) -> Shape:
    """Johnson's system: ``gamma + delta * forward(z)`` is standard normal."""
    return Shape(
        lambda z, gamma, delta: special.ndtr(gamma + delta * forward(z)),
        lambda z, gamma, delta: special.ndtr(-gamma - delta * forward(z)),
        lambda u, gamma, delta: back((special.ndtri(u) - gamma) / delta),
        low,
        high,
    )


NORMAL = Shape(special.ndtr, lambda z: special.ndtr(-z), special.ndtri)
LAPLACE = Shape(
    _laplace_below,
    lambda z: _laplace_below(-z),
    lambda u: np.where(u < 0.5, np.log(2 * u), -np.log(2 - 2 * u)),
)
EXPONENTIAL = Shape(lambda z: -np.expm1(-z), lambda z: np.exp(-z), lambda u: -np.log1p(-u), 0)
GAMMA = Shape(
    lambda z, k: special.gammainc(k, z),
    lambda z, k: special.gammaincc(k, z),
    lambda u, k: special.gammaincinv(k, u),
    0,
)
WEIBULL = Shape(
    lambda z, k: -np.expm1(-(z**k)),
    lambda z, k: np.exp(-(z**k)),
    lambda u, k: (-np.log1p(-u)) ** (1 / k),
    0,
)
LOGNORMAL = Shape(
    lambda z, sigma: special.ndtr(np.log(z) / sigma),
    lambda z, sigma: special.ndtr(-np.log(z) / sigma),
    lambda u, sigma: np.exp(sigma * special.ndtri(u)),
    0,
)
PARETO = Shape(
    lambda z, k: -np.expm1(-k * np.log1p(z)),
    lambda z, k: np.exp(-k * np.log1p(z)),
    lambda u, k: np.expm1(-np.log1p(-u) / k),
    0,
)
UNIFORM = Shape(lambda z: z, lambda z: 1 - z, lambda u: u, 0, 1)
TRIANGULAR = Shape(
    _triangle_below,
    lambda z, mode: _triangle_below(1 - z, 1 - mode),
    lambda u, mode: np.where(u < mode, np.sqrt(u * mode), 1 - np.sqrt((1 - u) * (1 - mode))),
    0,
    1,
)
BETA = Shape(
    lambda z, a, b: special.betainc(a, b, z),
    lambda z, a, b: special.betainc(b, a, 1 - z),
    lambda u, a, b: special.betaincinv(a, b, u),
    0,
    1,
)
JOHNSON_SB = _transformed_normal(special.logit, special.expit, 0, 1)
JOHNSON_SU = _transformed_normal(np.arcsinh, np.sinh, -np.inf, np.inf)


def _count_shape(below: Callable[..., Any], above: Callable[..., Any]) -> Shape:
    """From formulas for P(X < k) and P(X >= k) at whole k >= 1."""

    def quantile(uniforms: Floats, *shapes: Floats) -> Floats:
        low, high = np.zeros_like(uniforms), 1.0
        while high < 2**52 and (below(high, *shapes) < uniforms.max()).any():
            high *= 2
        while high > 1:
            high /= 2
            low = np.where(below(low + high, *shapes) < uniforms, low + high, low)
        return low

    return Shape(
        lambda z, *shapes: np.where(z < 0, 0.0, below(np.floor(z) + 1, *shapes)),
        lambda z, *shapes: np.where(z < 0, 1.0, above(np.floor(z) + 1, *shapes)),
        quantile,
    )


POISSON = _count_shape(special.gammaincc, special.gammainc)
GEOMETRIC = _count_shape(
    lambda k, p: -np.expm1(k * np.log1p(-p)), lambda k, p: np.exp(k * np.log1p(-p))
)
NEGATIVE_BINOMIAL = _count_shape(
    lambda k, r, p: special.betainc(r, k, p), lambda k, r, p: special.betainc(k, r, 1 - p)
)
BINOMIAL = _count_shape(
    lambda k, n, p: np.where(k < n + 1, special.betainc(n + 1 - k, k, 1 - p), 1.0),
    lambda k, n, p: np.where(k < n + 1, special.betainc(k, n + 1 - k, p), 0.0),
)
