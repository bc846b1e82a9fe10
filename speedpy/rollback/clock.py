"""Simulated time, for the statistics: they are state, and know nothing of the kernel."""

from __future__ import annotations


class Clock:
    """The kernel sets ``now`` before each event and ``report()``, and ``warmup`` for each run."""

    __slots__ = ("now", "warmup")

    def __init__(self) -> None:
        self.now = 0.0
        self.warmup = 0.0


CLOCK = Clock()
