"""What ``+`` and ``*`` make of distributions."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from speedpy.errors import ParameterError
from speedpy.random import numerics
from speedpy.random.checks import items, number
from speedpy.random.distribution import Distribution, Floats, as_distribution
from speedpy.random.family import Family
from speedpy.random.sampler import Sampler


class Scaled(Distribution):
    """``loc + scale * base``. Only the operators make one, so it is always in its simplest form."""

    _names = ("base", "loc", "scale")
    __slots__ = _names
    base: Distribution
    loc: float
    scale: float

    def __init__(self, base: Distribution, loc: float, scale: float) -> None:
        self._define(base, number(loc, "The shift"), number(scale, "The factor"))

    def sample(self, stream: Sampler) -> Any:
        if self.scale < 0 and stream.policy != "fast" and self.base._invertible:
            return self._quantile(stream.random())  # or a larger uniform would give less
        return self.loc + self.scale * self.base.sample(stream)

    @property
    def discrete(self) -> bool:
        return self.base.discrete

    @property
    def _invertible(self) -> bool:
        return self.base._invertible

    def _moments(self) -> tuple[float, float]:
        mean, variance = self.base._moments()
        return self.loc + self.scale * mean, variance * self.scale * self.scale

    def _edge(self, x: Floats) -> Floats:
        """The greatest value of the base on the lower side of the one that becomes x.

        Dividing by the scale could round to the wrong side of a value with a mass of its own.
        """
        import numpy as np

        targets = np.nextafter(x, math.inf) if self.scale > 0 else -x
        shift, factor = math.copysign(1.0, self.scale) * self.loc, abs(float(self.scale))
        past = numerics.least(lambda y: shift + factor * y, targets, -math.inf, math.inf)
        edge: Floats = np.where(np.isinf(x), x / self.scale, numerics.just_below(past))
        return edge

    def _unscaled(self, x: Floats) -> Floats:
        smooth = isinstance(self.base, Family) and not self.discrete
        return (x - self.loc) / self.scale if smooth else self._edge(x)

    def _cdf(self, x: Floats) -> Any:
        return (self.base._cdf if self.scale > 0 else self.base._sf)(self._unscaled(x))

    def _sf(self, x: Floats) -> Any:
        return (self.base._sf if self.scale > 0 else self.base._cdf)(self._unscaled(x))

    def _pdf(self, x: Floats) -> Any:
        return self.base._pdf((x - self.loc) / self.scale) / abs(self.scale)

    def _ppf(self, q: Floats) -> Any:
        if self.scale < 0:  # at a step of the CDF, the mirror image takes the value above
            q = (1.0 - q + 1e-15 * self.discrete * (q < 1.0)).clip(max=1.0)
        return self.loc + self.scale * self.base._ppf(q)

    def _quantile(self, u: float) -> Any:
        return self.loc + self.scale * self.base._quantile(u if self.scale > 0 else 1.0 - u)

    def _shifted(self, loc: float, scale: float) -> Distribution:
        return self.base._shifted(loc + scale * self.loc, scale * self.scale)

    def __repr__(self) -> str:
        return f"({self.loc!r} + {self.scale!r} * {self.base!r})"


class Sum(Distribution):
    """The sum of one independent draw from each term. Under inversion, each takes its uniform."""

    _names = ("terms",)
    __slots__ = _names
    terms: tuple[Distribution, ...]

    def __init__(self, terms: Iterable[Distribution | float]) -> None:
        given = items(terms, "Sum: terms")
        self._define(tuple([as_distribution(term, "Sum: each term") for term in given]))

    def sample(self, stream: Sampler) -> Any:
        total = 0  # not sum(), whose rounding differs between versions of Python
        for term in self.terms:
            total += term.sample(stream)
        return total

    @property
    def discrete(self) -> bool:
        return all(term.discrete for term in self.terms)

    @property
    def _invertible(self) -> bool:
        return False

    def _moments(self) -> tuple[float, float]:
        mean = variance = 0.0
        for term in self.terms:
            mean += term.mean
            variance += term.variance
        return mean, variance

    def _cdf(self, x: Floats) -> Any:
        raise ParameterError(
            "A sum has no formula for its cdf, ppf or density. Draw many values and pass them to "
            "ContinuousEmpirical.from_data, or use Erlang or Gamma for a sum of exponentials."
        )

    _ppf = _pdf = _cdf  # type: ignore[assignment]
