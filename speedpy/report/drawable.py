"""Which of a model's numbers can be drawn: not None, NaN, or so large that a scale overflows."""

from __future__ import annotations

from typing import Any

from speedpy.experiment.estimates import Estimate
from speedpy.experiment.experiments import Experiment

LARGEST = 1e150
#: For a number that one scenario reports and another does not.
MISSING = Estimate(0, None, None, None)


def is_drawable(value: Any) -> bool:
    return isinstance(value, int | float) and -LARGEST < value < LARGEST


def drawable_values(experiment: Experiment, key: str) -> list[Any]:
    return [value for value in experiment.values(key) if is_drawable(value)]


def ends(estimate: Estimate) -> tuple[float, float, float] | None:
    """The low end, the mean and the high end, if they can be drawn."""
    if estimate.mean is None:
        return None
    low, high = estimate.interval or (estimate.mean, estimate.mean)
    return (low, estimate.mean, high) if is_drawable(low) and is_drawable(high) else None
