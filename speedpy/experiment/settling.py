"""When a series settles: Welch's average over the replications, and White's MSER rule on it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

LEAST_SAMPLES = 20  # in each run, on average
_BATCH = 5  # samples, as in MSER-5
_MOST_SPANS = 200


class Settling(NamedTuple):
    """The series' mean in equal spans of time, averaged over the runs.

    Attributes:
        times: The middle of each span.
        smooth: Welch's moving average of ``means``.
        warmup: The time until which to drop the series, or None if it does not settle. It is 0
            if nothing need be dropped.
        level: The mean of what is left.
    """

    times: list[float]
    means: list[float]
    smooth: list[float]
    warmup: float | None
    level: float


def settling(runs: Sequence[Mapping[str, Sequence[float]]]) -> Settling | None:
    """From a ``Series`` of each run. None if there are too few samples to tell."""
    series = [np.array([run["times"], run["values"]], float) for run in runs if run["times"]]
    series = [both[:, both[0].argsort(kind="stable")] for both in series]
    samples = sum(len(times) for times, _ in series) // max(1, len(series))
    if samples < LEAST_SAMPLES:
        return None
    first, last = (min(times[end] for times, _ in series) for end in (0, -1))
    spans = min(max(samples // _BATCH, LEAST_SAMPLES), _MOST_SPANS)
    edges = np.linspace(first, last, spans + 1)
    if not (np.diff(edges) > 0).all():
        return None
    base = series[0][1, -1]  # taking it off leaves a constant stretch free of rounding noise
    areas = sum(_areas(times, values - base, edges) for times, values in series)
    covered = sum(np.diff(edges.clip(times[0])) for times, _ in series)
    means = areas / covered + base
    drop = mser(means)
    warmup = None if drop is None else _round_up(edges[drop], edges[1] - first) if drop else 0.0
    middles = (edges[:-1] + edges[1:]) / 2
    level = float(means[drop:].mean())
    return Settling(middles.tolist(), means.tolist(), _welch(means), warmup, level)


def _areas(times: Any, values: Any, edges: Any) -> Any:
    """The integral over each span, where a value holds until the next sample."""
    integral = np.concatenate([[0.0], np.cumsum(values[:-1] * np.diff(times))])
    return np.diff(np.interp(edges, times, integral))


def _welch(means: Any) -> list[float]:
    """The window narrows towards the start, so that the transient keeps its shape."""
    half = len(means) // 20
    places = np.arange(len(means) - half)
    reach, sums = np.minimum(places, half), np.concatenate([[0.0], np.cumsum(means)])
    return list((sums[places + reach + 1] - sums[places - reach]) / (2 * reach + 1))


def mser(means: Any) -> int | None:
    """How many leading values to drop so that the mean of the rest has the least standard error.

    None if that is over half of them: the series is then still moving. The last quarter is never
    tried, because a few values that happen to be alike would win.
    """
    scaled = (means - means[-1]) / (np.ptp(means) or 1.0)
    left = np.arange(len(means), 0, -1)
    first, second = (np.cumsum(scaled[::-1] ** power)[::-1] / left for power in (1, 2))
    errors = ((second - first**2) / left)[: 3 * len(means) // 4]
    drop = int(np.argmax(errors <= errors.min() + 1e-20))  # the first, rounding apart
    return drop if 2 * drop <= len(means) else None


def _round_up(time: float, span: float) -> float:
    """To the digit that the spans resolve."""
    digits = -math.floor(math.log10(span))
    return float(round(math.ceil(time * 10.0**digits) / 10.0**digits, digits))
