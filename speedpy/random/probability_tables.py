"""Tables of probabilities, for drawing a position by search or by Walker's alias method."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

from speedpy.errors import ParameterError
from speedpy.random.checks import numbers, refusal

#: How far from 1 a total may be: enough for seven digits, too little to hide a missing entry.
TOLERANCE = 1e-6

Table = tuple[tuple[float, ...], tuple[float, ...], tuple[int, ...]]


def one_each(values: Any, count: int, label: str) -> tuple[float, ...]:
    checked = numbers(values, label)
    if len(checked) != count:
        raise ParameterError(f"{label} must have {count} items, one for each, not {len(checked)}.")
    return checked


def probabilities_of(values: Any, count: int, label: str) -> tuple[float, ...]:
    checked = one_each(values, count, label)
    for p in checked:
        if not 0.0 <= p <= 1.0 + TOLERANCE:
            raise refusal(f"{label}: each item", "a number from 0 to 1", p)
    if abs((total := math.fsum(checked)) - 1.0) > TOLERANCE:
        raise ParameterError(f"{label} must add up to 1, not {total:.9g}.")
    return checked


def require_order(values: Sequence[float], label: str, *, strict: bool = False) -> None:
    for earlier, later in itertools.pairwise(values):
        if later < earlier or (strict and later == earlier):
            rule = "must increase" if strict else "must not decrease"
            raise ParameterError(f"{label} {rule}, but {earlier!r} is followed by {later!r}.")


def levels_of(values: Any, count: int, label: str) -> tuple[float, ...]:
    """Cumulative probabilities."""
    levels = one_each(values, count, label)
    require_order(levels, label)
    if levels[0] < 0.0 or abs(levels[-1] - 1.0) > TOLERANCE:
        raise ParameterError(
            f"{label} must start at 0 or more and end at 1, not run from {levels[0]!r} to "
            f"{levels[-1]!r}."
        )
    return levels


def table_of(weights: Sequence[float]) -> Table:
    """What ``Sampler._pick`` takes: cumulative levels, cutoffs and aliases. Weights are above 0."""
    total = math.fsum(weights)
    levels = [min(level / total, 1.0) for level in itertools.accumulate(weights)]
    levels[-1] = 1.0
    # Vose's construction: each short column is filled up from one that is too tall.
    heights = [weight * len(weights) / total for weight in weights]
    aliases = list(range(len(weights)))
    short = [i for i, height in enumerate(heights) if height < 1.0]
    tall = [i for i, height in enumerate(heights) if height >= 1.0]
    while short and tall:
        column = short.pop()
        donor = aliases[column] = tall[-1]
        heights[donor] = (heights[donor] + heights[column]) - 1.0
        if heights[donor] < 1.0:
            short.append(tall.pop())
    return tuple(levels), tuple(heights), tuple(aliases)  # a column left over is its own alias


def weighted_moments(
    means: Sequence[float], weights: Sequence[float], variances: Sequence[float] = (0.0,)
) -> tuple[float, float]:
    """The mean and variance of a mixture of parts; without ``variances``, of points."""
    total = math.fsum(weights)
    if not all(map(math.isfinite, means)):
        mean = sum(means)
        return mean, abs(mean)
    mean = math.fsum(w * x for w, x in zip(weights, means, strict=True)) / total
    parts = zip(weights, means, itertools.cycle(variances))
    return mean, math.fsum(w * (v + (x - mean) * (x - mean)) for w, x, v in parts) / total
