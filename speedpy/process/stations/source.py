"""The object that brings jobs into a network."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from speedpy.kernel.timescale import Delay
from speedpy.process.decorator import process
from speedpy.process.stations.sender import Routes, Steps, _Sender, count, duration
from speedpy.process.stations.workstation import Workstation
from speedpy.process.waits import wait
from speedpy.rollback.clock import CLOCK

if TYPE_CHECKING:
    from speedpy.random import Distribution, PoissonArrivals, ScheduledArrivals


class Source(_Sender):
    """Makes jobs and sends them to workstations.

    Args:
        interval: The time before each job: a distribution, an expression, a number, a timedelta,
            or arrivals whose rate changes with time.
        to: Where the jobs go: a name, a Ref, any one of a Group, or a dict from those to shares.
        transit: The time that a job takes to get there; by default the model's lookahead.
        limit: How many jobs to make.
    """

    _early = 0  # the jobs made during the warm-up, which `created` leaves out

    def __init__(
        self,
        *,
        interval: Distribution | PoissonArrivals | ScheduledArrivals | str | Delay,
        to: Routes,
        transit: Delay | None = None,
        limit: int | None = None,
    ) -> None:
        super().__init__(to, transit)
        timed = hasattr(interval, "next_after")
        self.interval: Any = interval if timed else duration(self, "interval", interval)
        self._limit = count(self, "limit", limit)
        self.created = 0

    @process
    def start(self) -> Steps:
        stream = self.stream("arrivals")
        while self._early + self.created < self._limit:
            if hasattr(self.interval, "next_after"):
                yield wait(self.interval.next_after(stream, self.now) - self.now)
            else:
                yield wait(self.interval.sample(stream))
            job = self.make_job(self._early + self.created)
            if self.now < CLOCK.warmup:
                self._early += 1
            else:
                self.created += 1
            if (target := self.route(job)) is not None:
                self.schedule(self.transit, target, Workstation.arrive, job, self.now)

    def make_job(self, number: int) -> Any:
        """The job to send; by default its number, from 0. Override it to send more."""
        return number

    def report(self) -> dict[str, Any]:
        """How many jobs it has ``created`` since the warm-up."""
        return {"created": self.created}
