"""The Anderson-Darling test, with a p-value from a parametric bootstrap.

Tables of the statistic assume parameters fixed in advance and pass almost any fitted distribution.
Here each simulated sample is rounded like the real one and fitted afresh.
"""

from __future__ import annotations

import numpy as np
from scipy.special import xlogy

from speedpy.random.fitting.families import Family, Parameters
from speedpy.random.fitting.sketch import Floats, Sketch
from speedpy.random.fitting.spacings import climb, tails

_BATCHES = (50, 100, 249)
LEAST_P_VALUE = 1 / (sum(_BATCHES) + 1)
_ENOUGH = 20
# Even without fitting, which lowers the statistic, only 1 sample in 1,000 exceeds this.
_HOPELESS = 6.0
# One wild value in a large sample hardly moves the statistic, yet the fit could not have given it.
_IMPOSSIBLE = 1e-6


def anderson_darling(family: Family, parameters: Parameters, sketch: Sketch) -> Floats:
    """A² of each row, less the least that any sample of that size can have (below 0.1)."""
    below, above = tails(family, parameters, sketch)
    seen = np.clip(np.nan_to_num(np.hstack([below, above])), 1e-300, 1 - 1e-16)
    due = (sketch.ranks - 0.5) / sketch.size
    due[below.shape[1] :] = 1 - due[below.shape[1] :]
    divergence = xlogy(due, due / seen) + xlogy(1 - due, (1 - due) / (1 - seen))
    weights = sketch.weights[:-1] + sketch.weights[1:]
    weights[[0, -1]] += 0.5
    statistic: Floats = divergence @ weights
    return statistic


def p_value(family: Family, point: Floats, sketch: Sketch, rng: np.random.Generator) -> float:
    """Besag and Clifford's sequential test: it stops once enough samples have fitted worse."""
    parameters = family.settle(point, sketch)
    observed = anderson_darling(family, parameters, sketch)[0]
    below, above = tails(family, parameters, sketch)
    if observed > _HOPELESS or not sketch.size * min(below[0, 0], above[0, -1]) > _IMPOSSIBLE:
        return LEAST_P_VALUE
    worse: list[bool] = []
    for count in _BATCHES:
        samples = simulate(family, parameters, sketch, count, rng)
        points, _ = climb(family, samples, point.repeat(count, 0), steps=30, tolerance=2e-3)
        statistics = anderson_darling(family, family.settle(points, samples), samples)
        worse.extend(statistics >= observed - 1e-6)
        if sum(worse) >= _ENOUGH:
            return _ENOUGH / (int(np.flatnonzero(worse)[_ENOUGH - 1]) + 1)
    return (int(sum(worse)) + 1) * LEAST_P_VALUE


def simulate(
    family: Family, parameters: Parameters, like: Sketch, count: int, rng: np.random.Generator
) -> Sketch:
    """Sketches of ``count`` samples, drawn without making the samples.

    Uniform order statistics are normalised sums of gamma variates; given them, the other values
    are uniform in between, so the number that tie with each is binomial.
    """
    size, ranks, resolution = like.size, like.ranks, like.resolution
    strides = np.diff(ranks, prepend=0, append=size + 1)
    sums = rng.standard_gamma(strides, (count, len(strides))).cumsum(axis=1)
    uniforms = sums[:, :-1] / sums[:, -1:]
    values = parameters.origin + family.quantile(uniforms, parameters)
    if not resolution:
        return Sketch(size, ranks, 0.0, values, np.full_like(values, 0.5))

    values = like.values[0, 0] + np.rint((values - like.values[0, 0]) / resolution) * resolution
    bottom = family.below(values - parameters.origin - resolution / 2, parameters)
    top = family.below(values - parameters.origin + resolution / 2, parameters)
    left, right, between = uniforms[:, :-1], uniforms[:, 1:], strides[1:-1] - 1
    with_left = rng.binomial(between, _chance(top[:, :-1] - left, right - left))
    with_right = rng.binomial(
        between - with_left, _chance(right - bottom[:, 1:], right - top[:, :-1])
    )
    differs = values[:, :-1] != values[:, 1:]
    edge = np.ones((count, 1), np.int64)
    first = np.hstack([edge, np.where(differs, ranks[1:] - with_right, 1)])
    last = np.hstack([np.where(differs, ranks[:-1] + with_left, size), edge * size])
    first = np.maximum.accumulate(first, axis=1)
    last = np.minimum.accumulate(last[:, ::-1], axis=1)[:, ::-1]
    return Sketch(size, ranks, resolution, values, (ranks - first + 0.5) / (last - first + 1))


def _chance(part: Floats, whole: Floats) -> Floats:
    return np.clip(np.nan_to_num(part / whole), 0, 1)
