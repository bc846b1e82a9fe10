"""Continuous times on a whole-number clock, by Scher's least-squares rule."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable
from typing import Any, Literal

from speedpy.native.generator import real
from speedpy.random import probability_tables
from speedpy.random.checks import items, number, refusal
from speedpy.random.distribution import Distribution
from speedpy.random.empirical import DiscreteEmpirical


def discretize(
    distribution: Distribution | Callable[[float], float],
    values: Iterable[float],
    *,
    method: Literal["least_squares", "truncate"] = "least_squares",
) -> DiscreteEmpirical:
    """A distribution, or a CDF, moved onto increasing ``values``.

    ``"least_squares"`` gives each variate to the nearest value. ``"truncate"`` gives it to the
    next value down, as ``int()`` would; compare the two results' moments to see that bias.
    """
    if method not in ("least_squares", "truncate"):
        raise refusal("discretize: method", "'least_squares' or 'truncate'", method)
    label = "discretize: values"
    points = [number(value, f"{label}: each item") for value in items(values, label)]
    probability_tables.require_order(points, label, strict=True)
    if method == "truncate":
        cuts = [math.nextafter(point, -math.inf) for point in points[1:]]
    else:
        cuts = [a / 2 + b / 2 for a, b in itertools.pairwise(points)]
    levels = [0.0, *_levels(distribution, cuts), 1.0]
    return DiscreteEmpirical(points, [max(b - a, 0.0) for a, b in itertools.pairwise(levels)])


def _levels(distribution: Any, cuts: list[float]) -> list[float]:
    if isinstance(distribution, Distribution):
        return list(distribution.cdf(cuts))
    cdf = getattr(distribution, "cdf", distribution)
    if not callable(cdf):
        raise refusal("discretize: distribution", "a distribution or a CDF", distribution)
    levels = [0.0]
    for cut in cuts:
        level = cdf(cut)
        if not levels[-1] - 1e-12 <= real(level) <= 1.0 + 1e-12:
            raise refusal(f"discretize: cdf({cut!r})", f"from {levels[-1]!r} to 1", level)
        levels.append(real(level))
    return levels[1:]
