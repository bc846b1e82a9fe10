"""When to take the next frame: as often as a replay can use, if the cost allows it.

A long run gets its frames by the wall clock, for a fixed share of its time. That would leave a
short one with next to none, so it gets more, which are spread over simulated time.
"""

from __future__ import annotations

import math

_SHARE = 0.04  # of the time that the events take
_LIVELY_SECONDS = 0.1  # a page needs frames no more often
_FRAMES = 1000  # nor a replay more, in a run whose end is known
_LEAST_GROWTH = 0.01  # nor closer ones, as a share of the time so far
_BRIEF_SECONDS = 1.5  # frames may draw out a shorter run to this length
# For a run that may end at any moment, by whether it has an end at all. This is spread as if the
# run's time were to grow by so many more factors of e.
_OPENING_SECONDS = {True: 0.04, False: 0.25}
_OPENING_SPREAD = 8


class Shutter:
    """Seconds are the wall clock's, and times are simulated."""

    def __init__(self, start: float, until: float, halt_seconds: float) -> None:
        """``halt_seconds`` is about what a halt wastes, which is hidden among the events."""
        self._start, self._until, self._halt_seconds = start, until, halt_seconds
        self._spent = self._ran = self._since = 0.0  # on frames; on events; on the latest events
        self.cost = 0.0  # the seconds that a frame takes
        self.due = start  # the time of the next frame
        self.interval = _LIVELY_SECONDS  # of events, after which one is due whatever the time

    @property
    def patience(self) -> float:
        """What is left of the interval."""
        return self.interval - self._since

    def note_events(self, seconds: float) -> None:
        self._since += seconds

    def note_frame(self, time: float, seconds: float) -> None:
        seconds += self._halt_seconds
        self._spent += seconds
        self._ran += max(self._since - self._halt_seconds, self._since / 4)
        self._since = 0.0
        self.cost = (self.cost + seconds) / 2 if self.cost else seconds
        past, left = time - self._start, self._until - time
        left = left if left > 0 else math.inf  # a driven run may pass its end
        slowness = self._ran / past if past else 0.0
        finest = min(_LEAST_GROWTH * past, (past + left) / _FRAMES)
        gap = math.inf
        if (spare := _OPENING_SECONDS[left < math.inf] - self._spent) > self.cost:
            gap = past * _OPENING_SPREAD * self.cost / spare
        if past and (spare := _BRIEF_SECONDS - self._spent - self._ran - left * slowness) > 0:
            gap = min(gap, left * self.cost / spare)
        self.due = time + max(gap, finest)
        wanted = min(_LIVELY_SECONDS, finest * slowness) if gap == math.inf else _LIVELY_SECONDS
        self.interval = max(wanted, max(self.cost, seconds) / _SHARE)
