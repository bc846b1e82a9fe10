"""The launch manifest."""

import speedpy as sp

from .facility import NOTICE, Step
from .picture import box

YEAR = 365.25


class Program(sp.SimObject):
    """Clears one orbiter at a time for launch, never ahead of the manifest.

    The planned dates are evenly spaced, each in the middle of its share of the year. A flight
    that misses its date stays on the manifest.
    """

    def __init__(self, flights_per_year: float, spacing: float) -> None:
        self.interval = YEAR / flights_per_year
        self.spacing = spacing
        self.dates: sp.RB_deque[float] = sp.RB_deque()  # that have come, and are not yet flown
        self.ready: sp.RB_deque[tuple[sp.Ref, Step]] = sp.RB_deque()
        self.range_open = True
        self.last_launch: float | None = None
        # Tallies count in place of integers, so that a warm-up applies to them too.
        self.planned = sp.Tally()
        self.scrubs = sp.Tally()
        self.late = sp.Tally()
        self.gaps = sp.Tally()
        self.turnarounds = sp.Tally()
        self.lateness = sp.Series()

    def start(self) -> None:
        self.every(self.interval, Program.fall_due, delay=self.interval / 2)

    def fall_due(self) -> None:
        self.planned.add(1)
        self.dates.append(self.now)
        self._clear()

    def request(self, orbiter: sp.Ref, then: Step) -> None:
        self.ready.append((orbiter, then))
        self._clear()

    def launched(self, scrubs: int, turnaround: float | None) -> None:
        late = self.now - self.dates.popleft()
        self.late.add(late)
        self.lateness.add(late)
        self.scrubs.add(scrubs)
        if turnaround is not None:
            self.turnarounds.add(turnaround)
        if self.last_launch is not None:
            self.gaps.add(self.now - self.last_launch)
        self.last_launch = self.now
        self.schedule(self.spacing, self, Program.reopen)

    def reopen(self) -> None:
        self.range_open = True
        self._clear()

    def _clear(self) -> None:
        if self.range_open and self.dates and self.ready:
            self.range_open = False
            orbiter, then = self.ready.popleft()
            self.schedule(NOTICE, orbiter, then)

    def view(self) -> dict[str, object]:
        return box(
            self.name, flights=self.late.count, mean_days_late=self.late.mean, due=len(self.dates)
        )

    def report(self) -> dict[str, object]:
        return {
            "flights": self.late.count,
            "planned": self.planned.count,
            "scrubs": int(self.scrubs.total),
            "mean_days_late": self.late.mean,
            "mean_launch_gap": self.gaps.mean,
            "mean_turnaround": self.turnarounds.mean,
            "days_late": self.lateness,
        }
