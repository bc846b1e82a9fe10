"""The drawings in a table's cells.

matplotlib does not draw these: they have no axes, and the 300 of a long table would take seconds.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from speedpy.experiment.estimates import Estimate, excludes_zero
from speedpy.experiment.ranking import Standing
from speedpy.experiment.shapes import is_moderate
from speedpy.report.blocks import Block
from speedpy.report.drawable import ends

_MIDDLE = 70  # of a strip, which charts.html makes 140 wide


@dataclass
class ValueStrip(Block):
    template = "charts.html"
    places: Sequence[int]


@dataclass
class IntervalStrip(Block):
    template = "charts.html"
    low: float
    mean: float
    high: float
    kind: str
    zero: int = _MIDDLE


def strip(values: Sequence[float]) -> ValueStrip | str:
    """A mark for each value, from the least to the greatest."""
    low = min(values, default=0)
    if not (width := max(values, default=0) - low):
        return ""
    shares = ((value - low) / width for value in values)
    return ValueStrip(sorted({round(_MIDDLE + 136 * (share - 0.5)) for share in shares}))


def against_zero(difference: Estimate, reach: float) -> IntervalStrip | str:
    """An interval on a scale from ``-reach`` to ``reach``."""
    if (three := ends(difference)) is None or not reach:
        return ""
    low, mean, high = (_MIDDLE + 65 * (end / reach) for end in three)
    return IntervalStrip(low, mean, high, "c0" if excludes_zero(difference) else "unsure")


def behind_best(standing: Standing, gap: float, reach: float) -> IntervalStrip | str:
    """How far a scenario is behind the best, on a scale from 0 to ``reach``."""
    if standing.behind is None or not reach or not is_moderate(reach):
        return ""
    low, mean, high = (5 + 130 * (x / reach) for x in (standing.behind[0], gap, standing.behind[1]))
    return IntervalStrip(low, mean, high, "c0" if standing.places[0] == 1 else "unsure", zero=5)
