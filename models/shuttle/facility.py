"""The places that orbiters contend for. A request carries the handler that takes the answer."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import speedpy as sp
from speedpy.random import Distribution

from .inputs import negative_duration
from .picture import box

#: Days that a message between two objects takes (assumed): the model's lookahead.
NOTICE = 0.01

Step: TypeAlias = Callable[[Any], None]


class Facility(sp.SimObject):
    """Identical places behind one first-come, first-served queue.

    ``durations`` are its activities, by parameter name; each has a stream of that name.
    ``recovery`` names the one that a place needs after each use.
    """

    closed = 0  # places

    def __init__(
        self, capacity: int, durations: Mapping[str, Distribution], recovery: str | None = None
    ) -> None:
        self.capacity = capacity
        self.durations = durations
        self.recovery = recovery
        self.queue: sp.RB_deque[tuple[float, sp.Ref, Step]] = sp.RB_deque()
        self.taken = sp.Level()
        self.working = sp.Level()
        self.queued = sp.Level()
        self.waits = sp.Tally()

    def request(self, client: sp.Ref, then: Step) -> None:
        self.queue.append((self.now, client, then))
        self._admit()

    def request_if_free(self, client: sp.Ref, then: Step, otherwise: Step) -> None:
        if self._has_room():
            self.request(client, then)
        else:
            self.schedule(NOTICE, client, otherwise)

    def work(self, activity: str, client: sp.Ref, then: Step, partner: sp.Ref | None) -> None:
        """Runs an activity in a place that is held. It keeps one of ``partner``'s busy too."""
        days = self._draw(activity)
        self.busy_for(days)
        if partner is not None:
            self.schedule(NOTICE, partner, Facility.busy_for, days)
        self.schedule(days + NOTICE, client, then)

    def decide(self, what: str, chance: float, client: sp.Ref, yes: Step, no: Step) -> None:
        # Drawn here, so that the nth flight has the same luck whichever orbiter flies it.
        self.schedule(NOTICE, client, yes if self.stream(what).random() < chance else no)

    def release(self) -> None:
        if self.recovery is None:
            self.vacate()
        else:
            days = self._draw(self.recovery)
            self.busy_for(days)
            self.schedule(days, self, Facility.recovered)

    def recovered(self) -> None:
        self.vacate()

    def vacate(self) -> None:
        self.taken.add(-1)
        self._admit()

    def busy_for(self, days: float) -> None:
        self.working.add(1)
        self.schedule(days, self, Facility.rest)

    def rest(self) -> None:
        self.working.add(-1)

    def close(self, days: float) -> None:
        """For a what-if: there is one place fewer for so long. Work that is under way goes on."""
        self.closed += 1
        self.schedule(days, self, Facility.reopen)

    def reopen(self) -> None:
        self.closed -= 1
        self._admit()

    def _has_room(self) -> bool:
        return self.taken.value + self.closed < self.capacity

    def _admit(self) -> None:
        if self.queue and self._has_room():
            since, client, then = self.queue.popleft()
            self.taken.add(1)
            self.waits.add(self.now - since)
            self.schedule(NOTICE, client, then)
        self.queued.set(len(self.queue))

    def _draw(self, activity: str) -> float:
        days = float(self.durations[activity].sample(self.stream(activity)))
        if days < 0:  # build cannot tell the least value of every expression
            raise negative_duration(activity, days)
        return days

    def view(self) -> dict[str, object]:
        taken = self.taken.mean
        return box(
            self.name,
            utilisation=None if taken is None else taken / self.capacity,
            queue=len(self.queue),
            mean_wait=self.waits.mean,
        )

    def report(self) -> dict[str, float | None]:
        taken, working = self.taken.mean, self.working.mean
        return {
            "capacity": self.capacity,
            "peak": self.taken.max,
            "uses": self.waits.count,
            "utilisation": None if taken is None else taken / self.capacity,
            "working": None if working is None else working / self.capacity,
            "mean_queue": self.queued.mean,
            "mean_wait": self.waits.mean,
        }


class Platforms(Facility):
    """Mobile launch platforms. One is free to take once boosters and a tank stand on it.

    It then still fills its VAB bay, which the orbiter that takes it gives back at roll-out.
    """

    def start(self) -> None:
        self.vab = self.find("vab")
        self.taken.set(self.capacity)
        for _ in range(self.capacity):
            self.recovered()

    def recovered(self) -> None:
        self.schedule(NOTICE, self.vab, Facility.request, self.ref, Platforms.stack)

    def stack(self) -> None:
        self.schedule(
            NOTICE, self.vab, Facility.work, "stack_days", self.ref, Platforms.vacate, self.ref
        )
