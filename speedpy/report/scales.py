"""The range of an axis, and its ticks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.ticker import EngFormatter, MaxNLocator

from speedpy.experiment.shapes import LARGEST


class Scale(NamedTuple):
    """``start`` is the left or the bottom end."""

    start: float
    end: float
    ticks: Sequence[float]
    labels: Sequence[str]


def numbers(values: Sequence[float], bins: int, pad: float = 0.0, whole: bool = False) -> Scale:
    """A scale that holds the values, with about ``bins`` round steps.

    Args:
        pad: The share of the range to add at each end, unless that end is a low end of 0.
        whole: Whether to tick only whole numbers, as happens anyway if all the values are ints.
    """
    low, high = float(min(values)), float(max(values))
    if high - low <= max(abs(high) * 1e-12, 1 / LARGEST):
        margin = abs(high) / 10 if abs(high) > 1 / LARGEST else 1.0
        low, high = low - margin * (low != 0), high + margin
    whole = whole or all(type(value) is int for value in values)
    locator = MaxNLocator(math.ceil(1.25 * bins), steps=[1, 2, 5, 10], integer=whole)
    found = [float(tick) for tick in locator.tick_values(low, high)]
    step, margin = found[1] - found[0], pad * (high - low)
    start, end = low - margin * (low != 0), high + margin
    # The locator goes past both ends, and can miss 0 by a rounding error.
    slack = step * 1e-9
    ticks = [t if abs(t) > slack else 0.0 for t in found if start - slack <= t <= end + slack]
    return Scale(start, end, ticks, _labels(ticks, step, max(abs(low), abs(high))))


def _labels(ticks: Sequence[float], step: float, largest: float) -> list[str]:
    # ScalarFormatter has no thousands separator, and moves part of the number into a corner.
    if 1e4 <= largest < 1e12 and step >= largest / 100:
        short = EngFormatter(sep="", usetex=False, useMathText=False)
        return [short.format_eng(tick).replace("−", "-") for tick in ticks]
    if largest >= 1e12 or step < 1e-5:
        form = f".{math.ceil(math.log10(largest / step)) + 2}g"
    else:
        form = f",.{max(0, -math.floor(math.log10(step) + 0.01))}f"
    return [format(tick, form) if tick else "0" for tick in ticks]


def rows(names: Sequence[str]) -> Scale:
    """Row ``i`` is centred on ``i``, and the first is on top."""
    labels = [" ".join(name.split()) for name in names]
    return Scale(len(names) - 0.4, -0.6, range(len(names)), labels)
