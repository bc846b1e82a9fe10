"""The quantiles that the ``inversion`` policy cannot get in closed form. They load SciPy."""

from __future__ import annotations

import functools
import itertools
import math
import sys
from collections.abc import Callable
from typing import Any

from speedpy.random.checks import refusal
from speedpy.random.variates import log_hypergeometric, normal_quantile


@functools.cache
def _special() -> Any:
    from scipy.special import cython_special  # for scalars, several times quicker than the ufuncs

    return cython_special


def gamma(u: float, shape: float) -> float:
    return float(_special().gammaincinv(shape, u))


def beta(u: float, a: float, b: float) -> float:
    x = float(_special().betaincinv(a, b, u))
    if math.isnan(x):
        raise refusal("beta: a and b", "of a size that SciPy can invert", (a, b))
    return x if x > sys.float_info.min else 0.0  # SciPy stops there, however small the quantile


def _least(
    u: float, cdf: Callable[[float], float], mean: float, variance: float, most: float
) -> int:
    """The least k from 0 to ``most`` with cdf(k) >= u. The moments only say where to start."""

    def reaches(k: int) -> bool:
        return k >= most or (k >= 0 and cdf(float(k)) >= u)

    high = round(min(max(mean + math.sqrt(variance) * normal_quantile(u), 0.0), most))
    low, step = high - 1, 1
    if reaches(high):
        while reaches(low):
            low, high, step = low - step, low, 2 * step
    else:
        low, high = high, high + 1
        while not reaches(high):
            low, high, step = high, high + step, 2 * step
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if reaches(middle) else (middle, high)
    return high


def poisson_sf(k: float, mean: float) -> float:
    """The probability of more than a whole k >= 0.

    From 4.5 deviations above a large mean, SciPy cuts a series short: at a mean of 10^9 it gives
    a quarter of the answer. There, Temme's expansion of the incomplete gamma is good to 1e-9.
    """
    a = k + 1.0
    if not (mean > 1e5 and mean + 4.0 * math.sqrt(mean) < a < 2.0 * mean):
        return float(_special().gammainc(a, mean))
    gap = (mean - a) / a
    half = math.fsum((-gap) ** n / n for n in range(2, 24))  # gap - log1p(gap), without cancelling
    eta = -math.sqrt(2.0 * half)
    series = -1.0 / 3.0 + eta * (1.0 / 12.0 - eta * (2.0 / 135.0 - eta / 864.0)) - 1.0 / (540.0 * a)
    correction = math.exp(-a * half) / math.sqrt(math.tau * a) * series
    return math.erfc(math.sqrt(a * half)) / 2.0 - correction


def poisson_cdf(k: float, mean: float) -> float:
    return 1.0 - poisson_sf(k, mean) if k > mean else float(_special().gammaincc(k + 1.0, mean))


def poisson(u: float, mean: float) -> int:
    return _least(u, lambda k: poisson_cdf(k, mean), mean, mean, math.inf)


def binomial(u: float, n: float, p: float) -> int:
    tail = _special().betaincc
    return _least(u, lambda k: tail(k + 1.0, n - k, p), n * p, n * p * (1.0 - p), n)


def negative_binomial(u: float, r: float, p: float) -> int:
    head = _special().betainc
    mean = r * (1.0 - p) / p
    return _least(u, lambda k: head(r, k + 1.0, p), mean, mean / p, math.inf)


def hypergeometric_moments(good: float, bad: float, draws: float) -> tuple[float, float]:
    total = max(good + bad, 1.0)
    mean = draws * good / total
    return mean, mean * (bad / total) * (good + bad - draws) / max(total - 1.0, 1.0)


@functools.lru_cache(maxsize=64)
def hypergeometric_cdf(good: float, bad: float, draws: float) -> Callable[[float], float]:
    """The CDF at whole numbers, in bounded time; SciPy's takes longer the larger the urn."""
    mean, variance = hypergeometric_moments(good, bad, draws)
    reach = 9.0 * math.sqrt(variance) + 25.0  # less than 1e-17 of the mass lies further out
    first = math.ceil(max(0.0, draws - bad, mean - reach))
    last = math.floor(min(good, draws, mean + reach))
    if first == last:
        return lambda k: float(k >= first)
    peak = log_hypergeometric(float(round(mean)), good, bad, draws)

    def mass(k: float) -> float:
        return math.exp(log_hypergeometric(k, good, bad, draws) - peak)

    if variance < 200.0**2:
        sums = list(itertools.accumulate(mass(float(k)) for k in range(first, last + 1)))
        return lambda k: 0.0 if k < first else sums[int(min(k, last)) - first] / sums[-1]

    from scipy.special import roots_legendre

    rule = [(float(x), float(weight)) for x, weight in zip(*roots_legendre(48), strict=True)]

    def up_to(k: float) -> float:
        """Euler-Maclaurin: the sum is an integral and one correction, to 1e-12 at this width."""
        half = (k + 0.5 - first) / 2.0
        area = half * math.fsum(weight * mass(first + half * (1.0 + x)) for x, weight in rule)
        return area - (mass(k + 1.0) - mass(k)) / 24.0

    total = up_to(last)
    return lambda k: 0.0 if k < first else min(up_to(min(k, last)) / total, 1.0)


def hypergeometric(u: float, good: float, bad: float, draws: float) -> int:
    cdf = hypergeometric_cdf(good, bad, draws)
    return _least(u, cdf, *hypergeometric_moments(good, bad, draws), min(good, draws))
