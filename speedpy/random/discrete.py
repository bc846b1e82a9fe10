"""The families of counts, as objects."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from speedpy.native.generator import real
from speedpy.random import quantiles
from speedpy.random.checks import whole
from speedpy.random.distribution import Floats
from speedpy.random.family import Family, check, ours
from speedpy.random.family_sampler import FamilySampler
from speedpy.random.numerics import each
from speedpy.random.variates import log_hypergeometric, log_poisson


class _Counts(Family):
    __slots__ = ()

    @property
    def discrete(self) -> bool:
        return True

    def _apply(self, formula: str, points: Floats) -> Any:
        import numpy as np

        # SciPy subtracts its loc before it floors, which rounds a point just below k up to k.
        return super()._apply(formula, np.floor(points) if formula in ("cdf", "sf") else points)

    def _ppf(self, q: Floats) -> Any:
        return super()._ppf(q) + (q == 0.0) * (self._scipy() is not None)  # SciPy's is one too low


class Bernoulli(_Counts):
    """True with probability ``p``."""

    _written = "BERNOULLI"
    _names = ("p",)
    __slots__ = _names
    p: float

    def __init__(self, p: float) -> None:
        self._accept("bernoulli", p)

    def sample(self, stream: FamilySampler) -> bool:
        return stream.bernoulli(self.p)

    def _moments(self) -> tuple[float, float]:
        return self.p, self.p * (1.0 - self.p)

    def _scipy(self) -> tuple[Any, ...] | None:
        return ("binom", 1, self.p) if 0.0 < self.p < 1.0 else None


class DiscreteUniform(_Counts):
    """An integer from ``low`` to ``high``, both included, as ``randint`` draws it."""

    _written = "RANDINT"
    _names = ("low", "high")
    __slots__ = _names
    low: int
    high: int

    def __init__(self, low: int, high: int) -> None:
        first = whole(low, "DiscreteUniform: low", -(2**53), 2**53)
        self._define(first, whole(high, "DiscreteUniform: high", first, 2**53))

    def sample(self, stream: FamilySampler) -> int:
        return ours(stream).randint(self.low, self.high)

    def _moments(self) -> tuple[float, float]:
        count = self.high - self.low + 1
        return (self.low + self.high) / 2, (count * count - 1) / 12

    def _scipy(self) -> tuple[Any, ...]:
        return ("randint", self.low, self.high + 1)

    def _quantile(self, u: float) -> int:
        return min(self.low + int(u * (self.high - self.low + 1)), self.high)


class Poisson(_Counts):
    """The number of events of a Poisson process in a span where ``mean`` are expected."""

    _written = "POIS"
    _names = ("mean",)
    __slots__ = _names
    mean: float

    def __init__(self, mean: float) -> None:
        self._accept("poisson", mean)

    def sample(self, stream: FamilySampler) -> int:
        return stream.poisson(self.mean)

    def _moments(self) -> tuple[float, float]:
        return self.mean, self.mean

    def _scipy(self) -> tuple[Any, ...] | None:
        return ("poisson", self.mean) if self.mean else None

    # At large means SciPy's own lose their digits, and its ppf gives NaN.

    def _at(self, formula: Callable[[float, float], float], x: Floats, below: float) -> Floats:
        return each(lambda k: formula(k, self.mean) if k >= 0 else below, x.clip(-1, 1e18) // 1)

    def _cdf(self, x: Floats) -> Any:
        return self._at(quantiles.poisson_cdf, x, 0.0)

    def _sf(self, x: Floats) -> Any:
        return self._at(quantiles.poisson_sf, x, 1.0)

    def _pmf(self, x: Floats) -> Any:
        if not self.mean:
            return super()._pmf(x)
        return self._at(lambda k, mean: math.exp(log_poisson(k, mean)), x, 0.0) * (x % 1 == 0)

    def _ppf(self, q: Floats) -> Any:
        ends = {0.0: 0.0, 1.0: math.inf if self.mean else 0.0}
        return each(lambda u: ends[u] if u in ends else quantiles.poisson(u, self.mean), q)


class Binomial(_Counts):
    """The successes in ``n`` trials that each succeed with probability ``p``."""

    _written = "BINOMIAL"
    _names = ("n", "p")
    __slots__ = _names
    n: int
    p: float

    def __init__(self, n: int, p: float) -> None:
        check("binomial", n, p)
        self._define(int(n), real(p))

    def sample(self, stream: FamilySampler) -> int:
        return stream.binomial(self.n, self.p)

    def _moments(self) -> tuple[float, float]:
        return self.n * self.p, self.n * self.p * (1.0 - self.p)

    def _scipy(self) -> tuple[Any, ...] | None:
        return ("binom", self.n, self.p) if self.variance else None


class Geometric(_Counts):
    """The failures before the first success."""

    _written = "GEOMETRIC"
    _names = ("p",)
    __slots__ = _names
    p: float

    def __init__(self, p: float) -> None:
        self._accept("geometric", p)

    def sample(self, stream: FamilySampler) -> int:
        return ours(stream).geometric(self.p)

    def _moments(self) -> tuple[float, float]:
        mean = (1.0 - self.p) / self.p
        return mean, mean / self.p

    def _scipy(self) -> tuple[Any, ...] | None:
        return ("geom", self.p, -1) if self.p < 1.0 else None


class NegativeBinomial(_Counts):
    """The failures before the ``r``-th success; ``r`` need not be whole."""

    _written = "NEGATIVE_BINOMIAL"
    _names = ("r", "p")
    __slots__ = _names
    r: float
    p: float

    def __init__(self, r: float, p: float) -> None:
        self._accept("negative_binomial", r, p)

    def sample(self, stream: FamilySampler) -> int:
        return stream.negative_binomial(self.r, self.p)

    def _moments(self) -> tuple[float, float]:
        mean = self.r * (1.0 - self.p) / self.p
        return mean, mean / self.p

    def _scipy(self) -> tuple[Any, ...] | None:
        return ("nbinom", self.r, self.p) if self.p < 1.0 else None


class Hypergeometric(_Counts):
    """The good items among ``draws`` taken, without replacement, from ``good + bad``."""

    _written = "HYPERGEOMETRIC"
    _names = ("good", "bad", "draws")
    __slots__ = _names
    good: int
    bad: int
    draws: int

    def __init__(self, good: int, bad: int, draws: int) -> None:
        check("hypergeometric", good, bad, draws)
        self._define(int(good), int(bad), int(draws))

    def sample(self, stream: FamilySampler) -> int:
        return stream.hypergeometric(self.good, self.bad, self.draws)

    def _moments(self) -> tuple[float, float]:
        return quantiles.hypergeometric_moments(*map(float, self._arguments))

    def _scipy(self) -> tuple[Any, ...] | None:
        return ("hypergeom", self.good + self.bad, self.good, self.draws) if self.variance else None

    # SciPy's own take time in proportion to the urn.

    def _cdf(self, x: Floats) -> Any:
        cdf = quantiles.hypergeometric_cdf(*map(float, self._arguments))
        return each(cdf, x.clip(-1, self.draws) // 1)

    def _sf(self, x: Floats) -> Any:
        return 1.0 - self._cdf(x)

    def _pmf(self, x: Floats) -> Any:
        if not self.variance:
            return super()._pmf(x)
        good, bad, draws = map(float, self._arguments)
        total = good + bad
        margins = log_poisson(good, good) + log_poisson(bad, bad) - log_poisson(total, total)
        margins += log_poisson(draws, draws) + log_poisson(total - draws, total - draws)

        def mass(k: float) -> float:
            if max(0.0, draws - bad) <= k <= min(good, draws) and k.is_integer():
                return math.exp(log_hypergeometric(k, good, bad, draws) - margins)
            return 0.0

        return each(mass, x)

    def _ppf(self, q: Floats) -> Any:
        values = each(self._quantile, q)
        values[q == 0.0] = max(0, self.draws - self.bad)
        values[q == 1.0] = min(self.good, self.draws)
        return values
