"""The named families, as methods of anything that gives uniforms.

Each method checks all its parameters before it draws, so a refused call leaves the stream as it
was. The distribution objects rely on that to share these checks.
"""

from __future__ import annotations

from typing import Any

import speedpy.random.variates as variates
from speedpy.native import generator as native
from speedpy.random import quantiles
from speedpy.random.checks import refusal
from speedpy.random.source import Source


def _finite(value: Any, label: str) -> float:
    x = native.real(value)
    if not native.isfinite(x):
        raise refusal(label, "a finite number", value)
    return x


def _positive(value: Any, label: str) -> float:
    x = native.real(value)
    if not (x > 0.0 and native.isfinite(x)):
        raise refusal(label, "a finite number above 0", value)
    return x


def _spread(value: Any, label: str) -> float:
    x = native.real(value)
    if not (x >= 0.0 and native.isfinite(x)):
        raise refusal(label, "a finite number, 0 or more", value)
    return x


def _probability(value: Any, label: str) -> float:
    x = native.real(value)
    if not 0.0 <= x <= 1.0:
        raise refusal(label, "a number from 0 to 1", value)
    return x


def _success(value: Any, label: str) -> float:
    x = native.real(value)
    if not 1e-300 <= x <= 1.0:
        raise refusal(label, "a number above 0 (1e-300 or more) and at most 1", value)
    return x


def _count(value: Any, label: str, least: float) -> float:
    x = native.real(value)
    if not (least <= x <= 1e15 and x == native.floor(x)):
        raise refusal(label, f"a whole number from {native.truncate(least)} to 1e15", value)
    return x


def _exponent(value: Any, label: str) -> float:
    x = native.real(value)
    if not (x > -1.0 and native.isfinite(x)):
        raise refusal(label, "a finite number above -1", value)
    return 1.0 / (x + 1.0)


def _normal(source: Source) -> float:
    return variates.normal_quantile(source._uniform())


def _gamma(source: Source, shape: float) -> float:
    if source._inverts():
        return quantiles.gamma(source._uniform(), shape)
    return variates.gamma(source, shape)


def _integer(count: float) -> int:
    return native.truncate(count) if count < 1e18 else int(count)


class FamilySampler(Source):
    """The part of ``Sampler`` that needs no distribution object, and all that those draw from."""

    __slots__ = ()

    def uniform(self, low: float, high: float) -> float:
        """Uniform between ``low`` and ``high``."""
        a = _finite(low, "uniform: low")
        b = _finite(high, "uniform: high")
        if not (a <= b and native.isfinite(b - a)):
            raise refusal("uniform: high", "at least low, and within 1e308 of it", high, low=low)
        return a + (b - a) * self._uniform()

    def bernoulli(self, p: float) -> bool:
        """True with probability ``p``."""
        return 1.0 - _probability(p, "bernoulli: p") < self._uniform()

    def exponential(self, mean: float, *, loc: float = 0.0) -> float:
        """``loc`` plus an exponential with this mean (not rate)."""
        scale = _positive(mean, "exponential: mean")
        return _finite(loc, "exponential: loc") + scale * variates.exponential(self)

    def normal(self, mean: float, sd: float) -> float:
        """Normal with this mean and standard deviation."""
        return _finite(mean, "normal: mean") + _spread(sd, "normal: sd") * _normal(self)

    def lognormal(self, mu: float, sigma: float, *, loc: float = 0.0) -> float:
        """``loc`` plus a variate whose logarithm has mean ``mu`` and deviation ``sigma``."""
        centre = _finite(mu, "lognormal: mu")
        spread = _spread(sigma, "lognormal: sigma")
        return _finite(loc, "lognormal: loc") + native.exp(centre + spread * _normal(self))

    def gamma(self, shape: float, scale: float, *, loc: float = 0.0) -> float:
        """``loc`` plus a gamma with mean ``shape * scale``."""
        k = _positive(shape, "gamma: shape")
        factor = _positive(scale, "gamma: scale")
        return _finite(loc, "gamma: loc") + factor * _gamma(self, k)

    def weibull(self, shape: float, scale: float, *, loc: float = 0.0) -> float:
        """``loc`` plus a variate that exceeds x with probability exp(-(x / scale)^shape)."""
        power = 1.0 / _positive(shape, "weibull: shape")
        factor = _positive(scale, "weibull: scale")
        shift = _finite(loc, "weibull: loc")
        return shift + factor * native.exp(power * native.log(variates.exponential(self)))

    def triangular(self, low: float, mode: float, high: float) -> float:
        """Triangular between ``low`` and ``high``, most likely at ``mode``."""
        a = _finite(low, "triangular: low")
        c = _finite(mode, "triangular: mode")
        b = _finite(high, "triangular: high")
        if not a <= c <= b:
            raise refusal("triangular: mode", "from low to high", mode, low=low, high=high)
        width = b - a
        if width > 1e150:
            raise refusal("triangular: high", "within 1e150 of low", high, low=low)
        u = self._uniform()
        if u * width < c - a:
            return a + native.sqrt(u * width * (c - a))
        return b - native.sqrt((1.0 - u) * width * (b - c))

    def johnson_sb(self, gamma: float, delta: float, loc: float, scale: float) -> float:
        """Bounded: ``loc + scale / (1 + exp(-w))``, where ``w = (Z - gamma) / delta``."""
        centre = _finite(gamma, "johnson_sb: gamma")
        spread = _positive(delta, "johnson_sb: delta")
        shift = _finite(loc, "johnson_sb: loc")
        factor = _positive(scale, "johnson_sb: scale")
        return shift + factor / (1.0 + native.exp((centre - _normal(self)) / spread))

    def johnson_su(self, gamma: float, delta: float, loc: float, scale: float) -> float:
        """Unbounded: ``loc + scale * sinh(w)``, where ``w = (Z - gamma) / delta``."""
        centre = _finite(gamma, "johnson_su: gamma")
        spread = _positive(delta, "johnson_su: delta")
        shift = _finite(loc, "johnson_su: loc")
        factor = _positive(scale, "johnson_su: scale")
        return shift + factor * native.sinh((_normal(self) - centre) / spread)

    def beta(self, a: float, b: float) -> float:
        """Beta on [0, 1], with mean ``a / (a + b)``."""
        first = _positive(a, "beta: a")
        second = _positive(b, "beta: b")
        if self._inverts():
            return quantiles.beta(self._uniform(), first, second)
        return variates.beta(self, first, second)

    def erlang(self, k: int, scale: float) -> float:
        """The sum of ``k`` exponentials, each with mean ``scale``."""
        phases = _count(k, "erlang: k", 1.0)
        return _positive(scale, "erlang: scale") * _gamma(self, phases)

    def cauchy(self, median: float, scale: float) -> float:
        """Cauchy, with quartiles at ``median ± scale``."""
        centre = _finite(median, "cauchy: median")
        factor = _positive(scale, "cauchy: scale")
        return centre + factor * native.tan(3.141592653589793 * (self._uniform() - 0.5))

    def laplace(self, mean: float, scale: float) -> float:
        """``mean`` plus or minus an exponential with mean ``scale``."""
        centre = _finite(mean, "laplace: mean")
        factor = _positive(scale, "laplace: scale")
        u = self._uniform()
        if u < 0.5:
            return centre + factor * native.log(2.0 * u)
        return centre - factor * native.log(2.0 * (1.0 - u))

    def pareto(self, shape: float, minimum: float) -> float:
        """Exceeds x with probability ``(minimum / x)^shape``."""
        k = _positive(shape, "pareto: shape")
        return _positive(minimum, "pareto: minimum") * native.exp(variates.exponential(self) / k)

    def rayleigh(self, sigma: float) -> float:
        """The length of a plane vector whose two parts are normal with deviation ``sigma``."""
        return _positive(sigma, "rayleigh: sigma") * native.sqrt(2.0 * variates.exponential(self))

    def power(self, p: float) -> float:
        """Density ``(p + 1) x^p`` on [0, 1]."""
        exponent = _exponent(p, "power: p")
        return native.pow(self._uniform(), exponent)

    def mirrored_power(self, p: float) -> float:
        """Density ``(p + 1) (1 - x)^p`` on [0, 1]."""
        exponent = _exponent(p, "mirrored_power: p")
        return -native.expm1(exponent * native.log1p(-self._uniform()))

    def triangle_up(self) -> float:
        """Density ``2 x`` on [0, 1]."""
        return self.power(1.0)

    def triangle_down(self) -> float:
        """Density ``2 (1 - x)`` on [0, 1]."""
        return self.mirrored_power(1.0)

    def poisson(self, mean: float) -> int:
        """The number of events of a Poisson process in a span where ``mean`` are expected."""
        rate = native.real(mean)
        if not 0.0 <= rate <= 1e15:
            raise refusal("poisson: mean", "a number from 0 to 1e15", mean)
        if rate >= 10.0 and self._inverts():  # below 10, the fast method is inversion
            return quantiles.poisson(self._uniform(), rate)
        return _integer(variates.poisson(self, rate))

    def binomial(self, n: int, p: float) -> int:
        """The successes in ``n`` trials that each succeed with probability ``p``."""
        trials = _count(n, "binomial: n", 0.0)
        chance = _probability(p, "binomial: p")
        if self._inverts():
            return quantiles.binomial(self._uniform(), trials, chance)
        return _integer(variates.binomial(self, trials, chance))

    def geometric(self, p: float) -> int:
        """The failures before the first success."""
        chance = _success(p, "geometric: p")
        wait = variates.exponential(self)
        return 0 if chance == 1.0 else _integer(wait / -native.log1p(-chance))

    def negative_binomial(self, r: float, p: float) -> int:
        """The failures before the ``r``-th success; ``r`` need not be whole."""
        shape = _positive(r, "negative_binomial: r")
        chance = _success(p, "negative_binomial: p")
        odds = (1.0 - chance) / chance
        if max(shape, 1.0) * odds > 1e14:
            label = "negative_binomial: p"
            raise refusal(label, "large enough that max(r, 1) (1 - p) / p <= 1e14", p, r=r)
        if self._inverts():
            return quantiles.negative_binomial(self._uniform(), shape, chance)
        return _integer(variates.poisson(self, odds * variates.gamma(self, shape)))

    def hypergeometric(self, good: int, bad: int, draws: int) -> int:
        """The good items among ``draws`` taken, without replacement, from ``good + bad``."""
        hits = _count(good, "hypergeometric: good", 0.0)
        misses = _count(bad, "hypergeometric: bad", 0.0)
        taken = _count(draws, "hypergeometric: draws", 0.0)
        if taken > hits + misses:
            raise refusal("hypergeometric: draws", "at most good + bad", draws, good=good, bad=bad)
        if self._inverts():
            return quantiles.hypergeometric(self._uniform(), hits, misses, taken)
        return _integer(variates.hypergeometric(self, hits, misses, taken))
