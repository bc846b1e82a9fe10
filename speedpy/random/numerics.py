"""Searches and sums for the distributions that have no closed form. They load NumPy or SciPy."""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from speedpy.random.probability_tables import weighted_moments

if TYPE_CHECKING:
    from speedpy.random.distribution import Distribution, Floats

# No piece straddles the median, so each has one sign and a relative tolerance means something even
# where the mean is 0. The short ones keep the rule from stepping over a rare but distant tail.
_TAIL = [2.0**-bits for bits in (20, 16, 12, 8, 4)]
_PIECES = list(itertools.pairwise([0.0, *_TAIL, 0.5, *(1.0 - u for u in reversed(_TAIL)), 1.0]))


def each(function: Callable[[float], Any], points: Floats) -> Floats:
    import numpy as np

    return np.array([function(point) for point in points.tolist()], float)


def just_below(x: Any) -> Any:
    import numpy as np

    return np.nextafter(x, -math.inf)


def _mirror(bits: Any) -> Any:
    """Between a float's bits and its rank among the floats; the same map goes both ways."""
    import numpy as np

    return np.where(bits < 0, -(2**63) - bits, bits)


def least(rising: Callable[[Floats], Any], targets: Floats, lows: Any, highs: Any) -> Floats:
    """For each target, the least float from its low to its high at which ``rising`` reaches it.

    It searches the floats by rank, so it lands exactly on a jump. A call of ``rising`` costs
    much the same for one point as for hundreds, so a few targets are cut many ways at once.
    """
    import numpy as np

    ends = (np.broadcast_to(np.asarray(end, float), targets.shape) for end in (lows, highs))
    low, high = (_mirror(end.copy().view(np.int64))[:, None] for end in ends)
    ways = max(2, 256 // max(targets.size, 1))
    while (low < high).any():
        step = np.maximum(high // ways - low // ways, 1)
        ranks = np.minimum(low + step * np.arange(1, ways) - 1, high)
        points = _mirror(ranks).view(float)
        reached = rising(points.ravel()).reshape(points.shape) >= targets[:, None]
        high = np.where(reached, ranks, high).min(axis=1, keepdims=True)
        low = np.minimum(np.where(reached, low, ranks + 1).max(axis=1, keepdims=True), high)
    found: Floats = _mirror(high[:, 0]).view(float)
    return found


def integral(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.integrate import quad

    # With full_output, a tolerance that rounding puts out of reach gives no warning.
    return float(quad(function, low, high, epsabs=0.0, epsrel=1e-10, limit=200, full_output=1)[0])


def root(function: Callable[[float], float], low: float, high: float) -> float:
    """Where a rising function crosses 0; an end, if rounding keeps it from crossing."""
    from scipy.optimize import brentq

    if function(low) >= 0.0:
        return low
    if function(high) <= 0.0:
        return high
    return float(brentq(function, low, high, xtol=max((high - low) * 1e-14, 1e-300), maxiter=500))


def moments(distribution: Distribution) -> tuple[float, float]:
    """The mean and variance, from the quantile function."""
    if distribution.discrete:
        return _moments_of_points(distribution)
    quantile = functools.cache(distribution._quantile)
    median = quantile(0.5)

    def whole(function: Callable[[float], float]) -> float:
        # Not sum(), whose rounding differs between versions of Python.
        return functools.reduce(operator.add, [integral(function, *piece) for piece in _PIECES])

    mean = median + whole(lambda u: quantile(u) - median)
    return mean, whole(lambda u: (quantile(u) - mean) ** 2)


def _moments_of_points(distribution: Distribution) -> tuple[float, float]:
    """Finds the values that have mass by looking in the middle of each gap that is left."""
    import numpy as np

    points = np.unique(distribution.ppf([1e-14, 1.0 - 1e-14]))
    while True:
        levels = distribution.cdf(points)
        gaps = distribution.cdf(just_below(points[1:])) - levels[:-1]
        more = np.union1d(points, distribution.ppf((levels[:-1] + gaps / 2.0)[gaps > 1e-14]))
        if more.size == points.size or points.size > 1_000_000:
            return weighted_moments(points.tolist(), np.diff(levels, prepend=0.0).tolist())
        points = more
