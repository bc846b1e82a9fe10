"""The record of a move, for the result."""

from __future__ import annotations

from typing import NamedTuple


class Move(NamedTuple):
    """Objects that changed ranks together. The pairs are as measured before, and expected after."""

    seconds: float  # into the run
    time: float
    objects: int
    busiest: list[tuple[str, int, int]]  # a few of them: name, old rank and new rank
    imbalance: tuple[float, float]  # the busiest rank's work over the mean
    remote: tuple[float, float]  # the share of events that come from another rank
    gain: float  # the share of the run's time that it was expected to save
    cost: float  # seconds
