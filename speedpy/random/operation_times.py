"""The distributions of operations times, as objects."""

from __future__ import annotations

import math
from typing import Any, ClassVar

from speedpy.native.generator import exp, real, sinh
from speedpy.random.checks import finite, positive, refusal
from speedpy.random.family import Family, Shiftable, ours
from speedpy.random.family_sampler import FamilySampler
from speedpy.random.probability_tables import weighted_moments
from speedpy.random.spelling import Speller, Word


def _expm1(x: float) -> float:
    return math.expm1(x) if x < 700.0 else exp(x)


def _square(x: float) -> float:
    return x * x  # unlike **, this overflows to infinity without raising


class Uniform(Family):
    """Uniform between ``low`` and ``high``."""

    _written = "UNIF"
    _names = ("low", "high")
    __slots__ = _names
    low: float
    high: float

    def __init__(self, low: float, high: float) -> None:
        self._accept("uniform", low, high)

    def sample(self, stream: FamilySampler) -> float:
        return stream.uniform(self.low, self.high)

    def _moments(self) -> tuple[float, float]:
        return self.low / 2.0 + self.high / 2.0, _square(self.high - self.low) / 12.0

    def _scipy(self) -> tuple[Any, ...] | None:
        return ("uniform", self.low, self.high - self.low) if self.low < self.high else None


class Exponential(Shiftable):
    """``loc`` plus an exponential with this mean, which the object keeps as ``scale``."""

    _written = "EXPO mean"
    _names = ("mean", "loc")
    __slots__ = ("scale", "loc")  # noqa: RUF023
    scale: float
    loc: float

    def __init__(self, mean: float, *, loc: float = 0.0) -> None:
        self._accept("exponential", mean, loc=loc)

    def sample(self, stream: FamilySampler) -> float:
        return self.loc + stream.exponential(self.scale)

    def _moments(self) -> tuple[float, float]:
        return self.loc + self.scale, _square(self.scale)

    def _scipy(self) -> tuple[Any, ...]:
        return ("expon", self.loc, self.scale)


class Normal(Family):
    """Normal with this mean and standard deviation."""

    _written = "NORM"
    _names = ("mean", "sd")
    __slots__ = _names
    mean: float
    sd: float

    def __init__(self, mean: float, sd: float) -> None:
        self._accept("normal", mean, sd)

    def sample(self, stream: FamilySampler) -> float:
        return stream.normal(self.mean, self.sd)

    def _moments(self) -> tuple[float, float]:
        return self.mean, _square(self.sd)

    def _scipy(self) -> tuple[Any, ...] | None:
        return ("norm", self.mean, self.sd) if self.sd else None


class Lognormal(Shiftable):
    """``loc`` plus a variate whose logarithm has mean ``mu`` and deviation ``sigma``."""

    _written = "LOGNORMAL_LOG mu sigma"
    _names = ("mu", "sigma", "loc")
    __slots__ = _names
    mu: float
    sigma: float
    loc: float

    def __init__(self, mu: float, sigma: float, *, loc: float = 0.0) -> None:
        self._accept("lognormal", mu, sigma, loc=loc)

    def sample(self, stream: FamilySampler) -> float:
        return self.loc + stream.lognormal(self.mu, self.sigma)

    def _moments(self) -> tuple[float, float]:
        mean = exp(self.mu + _square(self.sigma) / 2.0)
        return self.loc + mean, mean * mean * _expm1(_square(self.sigma))

    def _scipy(self) -> tuple[Any, ...] | None:
        return ("lognorm", self.sigma, self.loc, exp(self.mu)) if self.sigma else None

    @classmethod
    def from_moments(cls, mean: float, sd: float, *, loc: float = 0.0) -> Lognormal:
        """From the mean and deviation of the variate itself, before the shift, as Arena's LOGN."""
        from speedpy.random.decimals import lognormal_parameters

        positive(mean, "lognormal: mean")
        if not 0.0 <= real(sd) < math.inf:
            raise refusal("lognormal: sd", "a finite number, 0 or more", sd)
        return cls(*lognormal_parameters(mean, sd), loc=loc)

    def _spell(self, speller: Speller) -> str:
        from speedpy.random.decimals import lognormal_moments, lognormal_parameters, numeral

        for moments in lognormal_moments(self.mu, self.sigma):
            if lognormal_parameters(*map(numeral, moments)) == (self.mu, self.sigma):
                return speller.call(LOGN, *moments)
        return super()._spell(speller)


LOGN = Word("LOGN", Lognormal.from_moments, ("mean", "sd"))


class Gamma(Shiftable):
    """``loc`` plus a gamma with mean ``shape * scale``."""

    _written = "GAMM scale shape"
    _names = ("shape", "scale", "loc")
    __slots__ = _names
    shape: float
    scale: float
    loc: float

    def __init__(self, shape: float, scale: float, *, loc: float = 0.0) -> None:
        self._accept("gamma", shape, scale, loc=loc)

    def sample(self, stream: FamilySampler) -> float:
        return self.loc + stream.gamma(self.shape, self.scale)

    def _moments(self) -> tuple[float, float]:
        return self.loc + self.shape * self.scale, self.shape * _square(self.scale)

    def _scipy(self) -> tuple[Any, ...]:
        return ("gamma", self.shape, self.loc, self.scale)


class Weibull(Shiftable):
    """``loc`` plus a variate that exceeds x with probability exp(-(x / scale)^shape)."""

    _written = "WEIB scale shape"
    _names = ("shape", "scale", "loc")
    __slots__ = _names
    shape: float
    scale: float
    loc: float

    def __init__(self, shape: float, scale: float, *, loc: float = 0.0) -> None:
        self._accept("weibull", shape, scale, loc=loc)

    def sample(self, stream: FamilySampler) -> float:
        return self.loc + stream.weibull(self.shape, self.scale)

    def _moments(self) -> tuple[float, float]:
        first, second = (math.lgamma(1.0 + min(n / self.shape, 1e300)) for n in (1, 2))
        mean = self.scale * exp(first)
        return self.loc + mean, mean * mean * _expm1(max(second - 2.0 * first, 0.0))

    def _scipy(self) -> tuple[Any, ...]:
        return ("weibull_min", self.shape, self.loc, self.scale)


class Triangular(Family):
    """Triangular between ``low`` and ``high``, most likely at ``mode``."""

    _written = "TRIA"
    _names = ("low", "mode", "high")
    __slots__ = _names
    low: float
    mode: float
    high: float

    def __init__(self, low: float, mode: float, high: float) -> None:
        self._accept("triangular", low, mode, high)

    def sample(self, stream: FamilySampler) -> float:
        return ours(stream).triangular(self.low, self.mode, self.high)

    def _moments(self) -> tuple[float, float]:
        peak, width = self.mode - self.low, self.high - self.low
        return self.low + (peak + width) / 3.0, (peak * peak + width * (width - peak)) / 18.0

    def _scipy(self) -> tuple[Any, ...] | None:
        width = self.high - self.low
        return ("triang", (self.mode - self.low) / width, self.low, width) if width else None


class _Johnson(Family):
    __slots__ = ()
    _names = ("gamma", "delta", "loc", "scale")
    _method: ClassVar[str]
    gamma: float
    delta: float
    loc: float
    scale: float

    def __init__(self, gamma: float, delta: float, loc: float, scale: float) -> None:
        self._accept(self._method, gamma, delta, loc, scale)


class JohnsonSB(_Johnson):
    """Bounded: ``loc + scale / (1 + exp(-w))``, where ``w = (Z - gamma) / delta``."""

    __slots__ = _Johnson._names
    _method = "johnson_sb"

    def sample(self, stream: FamilySampler) -> float:
        return stream.johnson_sb(self.gamma, self.delta, self.loc, self.scale)

    def _moments(self) -> tuple[float, float]:
        # There is no closed form. At this step the trapezoid rule over Z is exact to rounding.
        step = min(0.25, max(self.delta / 2.0, 1e-4))
        nodes = [i * step for i in range(-int(12 / step), int(12 / step) + 1)]
        weights = [step * exp(-z * z / 2.0) / math.sqrt(math.tau) for z in nodes]
        values = [1.0 / (1.0 + exp((self.gamma - z) / self.delta)) for z in nodes]
        mean, variance = weighted_moments(values, weights)
        return self.loc + self.scale * mean, _square(self.scale) * variance

    def _scipy(self) -> tuple[Any, ...]:
        return ("johnsonsb", *self._arguments)

    def _spell(self, speller: Speller) -> str:
        return speller.call(JOHN, self.gamma, self.delta, self.scale, self.loc)


class JohnsonSU(_Johnson):
    """Unbounded: ``loc + scale * sinh(w)``, where ``w = (Z - gamma) / delta``."""

    __slots__ = _Johnson._names
    _method = "johnson_su"

    def sample(self, stream: FamilySampler) -> float:
        return stream.johnson_su(self.gamma, self.delta, self.loc, self.scale)

    def _moments(self) -> tuple[float, float]:
        spread = _square(1.0 / self.delta)
        skew = sinh(self.gamma / self.delta)
        variance = _expm1(spread) * (exp(spread) * (1.0 + 2.0 * skew * skew) + 1.0) / 2.0
        offset = exp(spread / 2.0) * skew if skew else 0.0
        return self.loc - self.scale * offset, _square(self.scale) * variance

    def _scipy(self) -> tuple[Any, ...]:
        return ("johnsonsu", *self._arguments)

    def _spell(self, speller: Speller) -> str:
        return speller.call(JOHN, self.gamma, -self.delta, self.scale, self.loc)


def _johnson(gamma: float, delta: float, scale: float, loc: float) -> Family:
    if finite(delta, "delta") == 0.0:
        raise refusal("delta", "above 0 (bounded) or below 0 (unbounded)", delta)
    return (JohnsonSB if delta > 0 else JohnsonSU)(gamma, abs(delta), loc, scale)


JOHN = Word("JOHN", _johnson, ("gamma", "delta", "scale", "loc"))
