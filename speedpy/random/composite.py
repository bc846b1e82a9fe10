"""Mixtures and truncation."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from speedpy.errors import ParameterError
from speedpy.native.generator import real
from speedpy.random import numerics, probability_tables
from speedpy.random.checks import items, refusal
from speedpy.random.distribution import Distribution, Floats, as_distribution
from speedpy.random.family import Family
from speedpy.random.family_sampler import FamilySampler
from speedpy.random.spelling import Speller, Word

_TRIES = 200
_MOST_TRIES = 100_000


def _as_drawn(value: float, like: Any) -> Any:
    """A quantile as an integer, if the draws that it stands for are integers."""
    return int(value) if isinstance(like, int) and value.is_integer() else value


class Mixture(Distribution):
    """A draw from one of ``components``, chosen with the given probabilities."""

    _names = ("components", "probabilities")
    __slots__ = (*_names, "_parts", "_weights", "_table")
    components: tuple[Distribution, ...]
    probabilities: tuple[float, ...]
    _parts: tuple[Distribution, ...]
    _weights: tuple[float, ...]
    _table: probability_tables.Table

    def __init__(
        self, components: Iterable[Distribution | float], probabilities: Iterable[float]
    ) -> None:
        given = items(components, "Mixture: components")
        self._define(
            tuple([as_distribution(part, "Mixture: each component") for part in given]),
            probability_tables.probabilities_of(
                probabilities, len(given), "Mixture: probabilities"
            ),
        )
        total = math.fsum(self.probabilities)
        pairs = zip(self.components, self.probabilities, strict=True)
        parts, weights = zip(*[(part, p / total) for part, p in pairs if p], strict=True)
        self._keep(_parts=parts, _weights=weights, _table=probability_tables.table_of(weights))

    def sample(self, stream: FamilySampler) -> Any:
        if stream.policy != "fast" and self._invertible:
            return self._quantile(stream.random())
        return self._parts[stream._pick(*self._table)].sample(stream)

    @property
    def discrete(self) -> bool:
        return all(part.discrete for part in self._parts)

    @property
    def _invertible(self) -> bool:
        return all(part._invertible for part in self._parts)

    def _moments(self) -> tuple[float, float]:
        means, variances = zip(*[part._moments() for part in self._parts], strict=True)
        return probability_tables.weighted_moments(means, self._weights, variances)

    def _mixed(self, formula: str, x: Floats) -> Any:
        pairs = zip(self._parts, self._weights, strict=True)
        return sum(weight * getattr(part, formula)(x) for part, weight in pairs)

    def _cdf(self, x: Floats) -> Any:
        return self._mixed("_cdf", x).clip(max=1.0)

    def _sf(self, x: Floats) -> Any:
        return self._mixed("_sf", x).clip(max=1.0)

    def _pdf(self, x: Floats) -> Any:
        return self._mixed("_pdf", x)

    def _ppf(self, q: Floats) -> Any:
        import numpy as np

        own = np.array([part._ppf(q) for part in self._parts])  # they bracket the mixture's
        highs = own.max(axis=0)
        return numerics.least(self._cdf, q, np.where(q == 1.0, highs, own.min(axis=0)), highs)

    def _quantile(self, u: float) -> Any:
        value = self.ppf(u)
        counts = self.discrete and all(isinstance(p._quantile(0.5), int) for p in self._parts)
        return int(value) if counts and value.is_integer() else value

    def _spell(self, speller: Speller) -> str:
        return speller.pairs(MIXTURE, self.probabilities, self.components)


MIXTURE = Word("MIXTURE", lambda *x: Mixture(x[1::2], x[::2]), ("probability", "component", "..."))


class _Scout(FamilySampler):
    """A fixed sequence outside the journal, for a first look at where a distribution falls."""

    __slots__ = ("_count",)

    def __init__(self) -> None:
        self._count = 0

    def _next_uniform(self) -> float:
        self._count += 1
        return (pow(6364136223846793005, self._count, 2**61 - 1) // 512 + 0.5) / 2**52


class Truncated(Distribution):
    """``base``, given that it falls from ``low`` to ``high``. Nothing piles up at the ends."""

    _written = "TRUNCATED"
    _names = ("base", "low", "high")
    __slots__ = (*_names, "_tails")
    base: Distribution
    low: float
    high: float
    _tails: tuple[bool, float, float] | None

    def __init__(self, base: Distribution, low: float = -math.inf, high: float = math.inf) -> None:
        if not real(low) < math.inf:
            raise refusal("Truncated: low", "a number or -inf", low)
        if not -math.inf < real(high) >= real(low):
            raise refusal("Truncated: high", "a number or inf, and at least low", high, low=low)
        self._define(as_distribution(base, "Truncated: base"), real(low), real(high))
        self._keep(_tails=None)
        # One hit shows that the range is possible, without loading SciPy.
        if self._hit(_Scout(), _TRIES) is None and self._invertible and not self._window()[2] > 0.0:
            raise self._empty()

    def _empty(self) -> ParameterError:
        return ParameterError(
            f"Truncated: low and high must enclose some of the distribution, but {self.base!r} "
            f"all but never falls from {self.low!r} to {self.high!r}."
        )

    def _hit(self, stream: FamilySampler, tries: int) -> Any:
        for _ in range(tries):
            value = self.base.sample(stream)
            try:
                if self.low <= value <= self.high:
                    return value
            except TypeError:
                raise refusal("Truncated: base", "a distribution of numbers", self.base) from None
        return None

    def sample(self, stream: FamilySampler) -> Any:
        if stream.policy == "fast" and (value := self._hit(stream, _TRIES)) is not None:
            return value
        if self._invertible:  # giving up on rejection does not change the distribution
            return self._quantile(stream.random())
        if (value := self._hit(stream, _MOST_TRIES)) is None:
            raise self._empty()
        return value

    @property
    def discrete(self) -> bool:
        return self.base.discrete

    @property
    def _invertible(self) -> bool:
        return self.base._invertible

    def _level(self, x: Floats, upper: bool) -> Any:
        """The base's CDF, less 1 in the upper tail, where that keeps its digits."""
        return -self.base._sf(x) if upper else self.base._cdf(x)

    def _window(self) -> tuple[bool, float, float]:
        """Whether the range is in the upper tail, the level at its start, and its mass."""
        if self._tails is None:
            import numpy as np

            with np.errstate(all="ignore"):
                ends = np.array([math.nextafter(self.low, -math.inf), self.high])
                upper = bool(self.base._cdf(ends)[0] > 0.5)
                start, end = self._level(ends, upper).tolist()
            single = self.low == self.high and not self.discrete
            self._keep(_tails=(upper, start, 0.0 if single else end - start))
        assert self._tails is not None
        return self._tails

    def _cdf(self, x: Floats) -> Any:
        upper, start, mass = self._window()
        inside = (self._level(x.clip(self.low, self.high), upper) - start) / mass
        return inside.clip(0.0, 1.0) * (x >= self.low)

    def _pdf(self, x: Floats) -> Any:
        import numpy as np

        inside = (x >= self.low) & (x <= self.high)
        return np.where(inside, self.base._pdf(x), 0.0) / self._window()[2]

    def _ppf(self, q: Floats) -> Any:
        import numpy as np

        upper, start, mass = self._window()
        if self.discrete:
            q = q.clip(min=1e-14)  # at 0, the search would stop short of the first value
        elif isinstance(self.base, Family):
            levels = abs(start + q * mass).clip(max=1.0)
            return self.base._apply("isf" if upper else "ppf", levels).clip(self.low, self.high)
        if mass < 1e-4:  # the base's quantile function cannot resolve so small a slice
            ends = self.base._ppf(np.array([0.0, 1.0])).clip(self.low, self.high)
            found = numerics.least(self._cdf, q, *ends)
            return found if self.discrete else np.where(q == 1.0, ends[1], found)
        levels = upper + start + q * mass
        if self.discrete:  # keep rounding from reaching the values just outside
            levels = levels.clip(upper + start + 1e-15, upper + start + mass - 1e-15)
        return self.base._ppf(levels.clip(0.0, 1.0)).clip(self.low, self.high)

    def _quantile(self, u: float) -> Any:
        upper, start, mass = self._window()
        if mass >= 1e-4:
            value = self.base._quantile(upper + start + u * mass)
            if self.low <= value <= self.high:
                return value
        return _as_drawn(self.ppf(u), self.base._quantile(0.5))

    def _moments(self) -> tuple[float, float]:
        mean, variance = self.base._moments()
        low, high = self.ppf([0.0, 1.0]).tolist()
        if math.isfinite(variance) or (math.isfinite(low) and math.isfinite(high)):
            return numerics.moments(self)
        # A heavy tail is left, and no sum would show that it diverges.
        if math.isfinite(mean):
            return numerics.moments(self)[0], math.inf
        return low + high, abs(low + high)
