"""Estimation by the maximum product of spacings, for many samples at once.

The likelihood of a shifted gamma, Weibull or lognormal grows without bound as the shift nears the
least value. The product of the probabilities between successive values is bounded, and otherwise
has the same optimum to first order. Its two outer factors count half, as in the trapezoid rule,
which removes most of its bias in small samples.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from speedpy.random.fitting.families import Family, Parameters
from speedpy.random.fitting.sketch import Floats, Sketch

_TINY = 1e-300
_NUDGE = 1e-6
_LONGEST_STEP = 2.0


def tails(family: Family, parameters: Parameters, sketch: Sketch) -> tuple[Floats, Floats]:
    """P(below) for the lower half of the ranks and P(above) for the rest: neither rounds to 1."""
    half = len(sketch.ranks) // 2
    return (
        _tail(family.below, parameters, sketch, slice(half)),
        _tail(family.above, parameters, sketch, slice(half, None)),
    )


def _tail(
    formula: Callable[[Floats, Parameters], Floats], of: Parameters, sketch: Sketch, part: slice
) -> Floats:
    offsets = sketch.values[:, part] - of.origin
    if not sketch.resolution:
        return formula(offsets, of)
    # Counts and whole days take few values, so each is evaluated once.
    fresh = np.diff(offsets, prepend=-np.inf) != 0
    rows = np.nonzero(fresh)[0]
    gap, scale, *shapes = (c[rows, 0] if np.ndim(c) else c for c in (of.gap, of.scale, *of.shapes))
    edges = offsets[fresh] + np.array([[-0.5], [0.5]]) * sketch.resolution
    ends = formula(edges, Parameters(0.0, gap, scale, tuple(shapes)))
    low, high = ends[:, fresh.cumsum().reshape(fresh.shape) - 1]
    side: Floats = low + sketch.within[:, part] * (high - low)
    return side


def log_spacings(family: Family, parameters: Parameters, sketch: Sketch) -> Floats:
    below, above = tails(family, parameters, sketch)
    middle = 1 - below[:, -1:] - above[:, :1]
    spacings = np.hstack([np.diff(below, prepend=0), middle, -np.diff(above, append=0)])
    return np.log(np.fmax(spacings, _TINY))  # fmax: impossible parameters give NaN


def estimate(family: Family, sketch: Sketch) -> Floats:
    """The best point for one sample, from the most promising of the family's starts."""
    starts = family.starts(sketch)
    copies = sketch.take(np.zeros(len(starts), np.intp))
    scores = log_spacings(family, family.decode(starts, copies), copies) @ sketch.weights
    chosen = np.argsort(-scores, kind="stable")[:8]
    points, scores = climb(family, copies.take(chosen), starts[chosen], steps=150, tolerance=1e-5)
    return points[[int(np.argmax(scores))]]


def climb(
    family: Family, sketch: Sketch, start: Floats, *, steps: int, tolerance: float
) -> tuple[Floats, Floats]:
    """Damped Gauss-Newton ascent of every row at once. Gives the points and their scores.

    SciPy's optimisers take one problem a call, and a bootstrap has thousands.
    """

    def evaluate(points: Floats, part: Sketch) -> Floats:
        return log_spacings(family, family.decode(points, part), part)

    weights = sketch.weights
    low, high = np.array(family.bounds).T
    identity = np.eye(len(low))
    points = start.copy()
    logs = evaluate(points, sketch)
    damping = np.full(len(points), 0.01)
    rows = np.arange(len(points))
    for _ in range(steps):
        part, here, base = sketch.take(rows), points[rows], logs[rows]
        slopes = np.stack([evaluate(here + _NUDGE * axis, part) - base for axis in identity], 1)
        slopes[np.abs(slopes) > 1] = 0  # a spacing that crossed _TINY has no slope
        slopes /= _NUDGE
        gradient = slopes @ weights
        free = ~(((here <= low) & (gradient < 0)) | ((here >= high) & (gradient > 0)))
        slopes *= free[:, :, None]
        gradient *= free
        curvature = (slopes * weights) @ slopes.transpose(0, 2, 1)
        curvature += identity * (damping[rows, None, None] + 1e-10 * curvature)
        step = np.linalg.solve(curvature, gradient[:, :, None])[:, :, 0]
        step /= np.maximum(1, np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP)

        # Try the step, then the top of the parabola that its gain and the gradient define.
        promised = (gradient * step).sum(axis=1)
        gained = np.zeros(len(rows))
        length = np.ones(len(rows))
        for _attempt in range(2):
            there = np.clip(here + length[:, None] * step, low, high)
            trial = evaluate(there, part)
            gain = (trial - base) @ weights
            better = gain > gained
            points[rows[better]], logs[rows[better]] = there[better], trial[better]
            gained = np.maximum(gain, gained)
            length = np.clip(promised / np.maximum(2 * (promised - gain), _TINY), 0.1, 4)

        damping[rows] = np.where(
            gained > 0.1 * promised, damping[rows] / 4, np.maximum(10 * damping[rows], 1)
        )
        rows = rows[np.maximum(promised, gained) > tolerance]
        if not len(rows):
            break
    return points, logs @ weights
