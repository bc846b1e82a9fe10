"""Ties simulated time to the wall clock."""

from __future__ import annotations

from time import perf_counter

_MOST_LAG = 1.0  # seconds; a run does not hurry to make up for more


class Pacer:
    def __init__(self, pace: float, time: float) -> None:
        self.pace = pace
        self._time, self._second = time, perf_counter()

    def time(self) -> float:
        """Where the run should be."""
        return self._time + self.pace * (perf_counter() - self._second)

    def seconds_to(self, time: float) -> float:
        return (time - self._time) / self.pace - (perf_counter() - self._second)

    def forgive(self, time: float, slack: float = 0.0) -> bool:
        """Whether a run at this time was far behind. If so, the clock is set back to it."""
        is_behind = self.seconds_to(time) < -_MOST_LAG - slack
        if is_behind:
            self._time, self._second = time, perf_counter()
        return is_behind
