"""Distributions from the user's own function."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Callable
from typing import Any

from speedpy.errors import ParameterError
from speedpy.native.generator import real
from speedpy.random import numerics
from speedpy.random.checks import finite, function, positive, refusal
from speedpy.random.distribution import Distribution, Floats
from speedpy.random.family_sampler import FamilySampler

#: How many candidates a rejection method draws before it decides that none will do.
MOST_TRIES = 1_000_000
_CELLS = 512


def height(curve: Callable[[float], float], x: float, ceiling: float, label: str) -> float:
    """A curve above its ceiling would be cut off there without a sign, so that is refused."""
    value = curve(x)
    if not 0.0 <= (checked := real(value)) <= ceiling * (1.0 + 1e-12):
        raise refusal(f"{label}({x!r})", "a number from 0 to ceiling", value, ceiling=ceiling)
    return checked


class InverseCDF(Distribution):
    """``quantile(u)`` for a uniform u. The function must not decrease on (0, 1)."""

    _names = ("quantile",)
    __slots__ = _names
    quantile: Callable[[float], float]

    def __init__(self, quantile: Callable[[float], float]) -> None:
        self._define(function(quantile, "InverseCDF: quantile"))

    def sample(self, stream: FamilySampler) -> float:
        return self._quantile(stream.random())

    def _quantile(self, u: float) -> float:
        u = min(max(u, 1e-300), 1.0 - 2.0**-53)  # such functions often fail at 0 or 1
        value = self.quantile(u)
        if math.isnan(real(value)):
            raise refusal(f"InverseCDF: quantile({u!r})", "a number", value)
        return value

    def _require_rising(self) -> None:
        values = [self._quantile(i / 16.0) for i in range(1, 16)]
        if values != sorted(values):
            raise ParameterError("InverseCDF: quantile must not decrease. Write 1 - u for u.")

    def _ppf(self, q: Floats) -> Any:
        self._require_rising()
        return numerics.each(self._quantile, q)

    def _cdf(self, x: Floats) -> Any:
        import numpy as np

        level = numerics.least(self._ppf, np.nextafter(x, math.inf), 2.0**-53, 1.0)
        return level * (level > 2.0**-53)

    def _moments(self) -> tuple[float, float]:
        # An integral that diverges comes out finite, even negative, so the tails are judged first.
        below, above = self._heavy(0.0, 1), self._heavy(1.0, 1)
        if below or above:
            mean = math.nan if below and above else math.inf if above else -math.inf
            return mean, abs(mean)
        mean, variance = numerics.moments(self)
        return mean, math.inf if self._heavy(0.0, 2) or self._heavy(1.0, 2) else variance

    def _heavy(self, end: float, power: int) -> bool:
        """Whether the distance from the median, to this power, grows as 1 / t, at t from an end."""
        median = self._quantile(0.5)
        near, far = (abs(self._quantile(abs(end - 2.0**-bits)) - median) for bits in (44, 52))
        return near > 0.0 and far >= 0.999 * near * 256.0 ** (1.0 / power)


class Density(Distribution):
    """Proportional to ``density`` from ``low`` to ``high``, where it never passes ``ceiling``.

    The fast policy draws by rejection; inversion integrates the density.
    """

    _names = ("density", "low", "high", "ceiling")
    __slots__ = (*_names, "_cells")
    density: Callable[[float], float]
    low: float
    high: float
    ceiling: float
    _cells: tuple[list[float], list[float]] | None

    def __init__(
        self, density: Callable[[float], float], low: float, high: float, ceiling: float
    ) -> None:
        first, last = finite(low, "Density: low"), finite(high, "Density: high")
        if not 0.0 < last - first < math.inf:
            raise refusal("Density: high", "above low", high, low=low)
        top = positive(ceiling, "Density: ceiling")
        self._define(function(density, "Density: density"), first, last, top)
        self._keep(_cells=None)

    def _height(self, x: float) -> float:
        return height(self.density, x, self.ceiling, "Density: density")

    def sample(self, stream: FamilySampler) -> float:
        if stream.policy != "fast":
            return self._quantile(stream.random())
        for _ in range(MOST_TRIES):
            x = stream.uniform(self.low, self.high)
            if stream.random() * self.ceiling < self._height(x):
                return x
        raise self._empty()

    def _empty(self) -> ParameterError:
        return ParameterError(
            f"Density: density is 0, or far below ceiling ({self.ceiling!r}), almost everywhere "
            f"from {self.low!r} to {self.high!r}. Narrow the range or lower the ceiling."
        )

    def _table(self) -> tuple[list[float], list[float]]:
        """The edges of equal cells, and the area up to each."""
        if self._cells is None:
            edges = [self.low + (self.high - self.low) * (i / _CELLS) for i in range(_CELLS)]
            edges.append(self.high)
            parts = [numerics.integral(self._height, *cell) for cell in itertools.pairwise(edges)]
            if not any(parts):
                raise self._empty()
            self._keep(_cells=(edges, [0.0, *itertools.accumulate(parts)]))
        assert self._cells is not None
        return self._cells

    def _level(self, x: float) -> float:
        edges, areas = self._table()
        cell = bisect.bisect_right(edges, x) - 1
        return (areas[cell] + numerics.integral(self._height, edges[cell], x)) / areas[-1]

    def _quantile(self, u: float) -> float:
        edges, areas = self._table()
        cell = bisect.bisect_left(areas, max(u * areas[-1], 5e-324))
        return numerics.root(lambda x: self._level(x) - u, edges[cell - 1], edges[cell])

    def _cdf(self, x: Floats) -> Any:
        return numerics.each(self._level, x.clip(self.low, self.high))

    def _ppf(self, q: Floats) -> Any:
        return numerics.each(self._quantile, q)

    def _pdf(self, x: Floats) -> Any:
        heights = numerics.each(lambda at: self.low <= at <= self.high and self._height(at), x)
        return heights / self._table()[1][-1]

    def _moments(self) -> tuple[float, float]:
        edges, areas = self._table()

        def expected(of: Callable[[float], float]) -> float:
            cells = itertools.pairwise(edges)
            parts = [numerics.integral(lambda x: of(x) * self._height(x), *cell) for cell in cells]
            return math.fsum(parts) / areas[-1]

        mean = self.low + expected(lambda x: x - self.low)
        return mean, expected(lambda x: (x - mean) * (x - mean))
