"""What an analyst should know before trusting a fit."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from speedpy.random.fitting.result import Candidate, usable
from speedpy.random.fitting.sketch import Floats

_SMALL = 30
_DOUBTFUL = 0.05
_CLOSE = 0.02


def about(
    values: Floats, resolution: float, candidates: list[Candidate], best: Candidate | None
) -> Iterator[str]:
    distinct, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    size = len(values)
    if size < _SMALL:
        yield (
            f"The sample is too small to tell families apart: with {size} values, only a gross "
            f"misfit is rejected. Collect {_SMALL} or more, and try the model with several fits."
        )
    if len(distinct) == 1:
        yield f"Every value is {distinct[0]:g}, so there is no spread to fit."
        return
    if best:
        yield from _about_best(best, values, resolution, len(distinct))
    elif candidates and (closest := min(candidates, key=lambda c: c.distance)).distance < _CLOSE:
        expression = usable(closest, values).expression()
        yield (
            f"A large sample shows up small flaws. The {closest.family}, {expression}, is "
            f"never more than {closest.distance:.1%} out in probability, which may be close enough."
        )
    common = int(np.argmax(counts))
    if len(distinct) > 5 and counts[common] >= max(5, 0.05 * size, 4 * np.sort(counts)[-2]):
        yield (
            f"{counts[common] / size:.0%} of the values are exactly {distinct[common]:g}. If that "
            "is a case of its own, or a code for 'missing', fit the others without it."
        )
    gaps = np.diff(distinct)
    for end in (0, -1):
        if len(distinct) > 5 and gaps[end] > 3 * (gaps.sum() - gaps[end]):
            yield f"The value {distinct[end]:g} lies far from all the others. Is it an error?"
    yield from _about_order(values, (counts.cumsum() - counts / 2)[places])


def _about_best(best: Candidate, values: Floats, resolution: float, distinct: int) -> Iterator[str]:
    if best.p_value < _DOUBTFUL:
        yield f"The fit is doubtful (p = {best.p_value:.2g}). Look at the plot before using it."
    if distinct <= best.parameter_count + 1:
        yield f"With only {distinct} different values, the test can say little about the fit."
    if not best.distribution.discrete and resolution > values.std() / 20:
        yield (
            f"The values were taken as rounded to the nearest {resolution:g}. The expression "
            "describes them before rounding, so its draws are not rounded."
        )
    distribution = usable(best, values)
    if distribution is not best.distribution:
        yield (
            f"No value is negative, but the {best.family} can be, with a probability of "
            f"{best.distribution.cdf(0.0):.2g}. So the expression is cut off at 0."
        )
    if abs(distribution.mean - values.mean()) > 0.2 * values.std():
        yield (
            f"Its mean is {distribution.mean:.4g} against the sample's {values.mean():.4g}, "
            "and a model's load follows the mean. Look at the tail in the plot."
        )
    if not math.isfinite(best.distribution.variance):
        yield "This distribution has no finite variance: averages of its draws settle slowly."


def _about_order(values: Floats, ranks: Floats) -> Iterator[str]:
    steps = np.diff(values)
    if (steps >= 0).all() or (steps <= 0).all():
        return  # sorted, so the order of observation is lost
    centred = ranks - ranks.mean()
    correlation = centred[1:] @ centred[:-1] / (centred @ centred)
    if abs(correlation) * math.sqrt(len(values)) > 3.3:
        yield (
            f"Successive values are correlated (rank correlation {correlation:.2f}). The p-values "
            "assume independence, and independent draws will not reproduce a trend or a cycle."
        )
