"""Ready-made objects for queueing networks: a source of jobs, and a workstation."""

from __future__ import annotations

import itertools
import math
from collections.abc import Generator, Mapping
from typing import TYPE_CHECKING, Any

from speedpy.errors import ParameterError
from speedpy.kernel.directory import Group, Ref
from speedpy.kernel.engine import RUNNING
from speedpy.kernel.objects import SimObject
from speedpy.process.decorator import process
from speedpy.process.resources.resource import Resource
from speedpy.process.waits import Waitable, wait
from speedpy.rollback.statistics import Tally

if TYPE_CHECKING:
    from speedpy.random import Distribution, PoissonArrivals, ScheduledArrivals

Target = str | Ref | Group
Routes = Target | Mapping[Any, float] | None
Steps = Generator[Waitable, Any, None]
_SLACK = 1e-9  # for shares that add up to 1 but for rounding


def _duration(owner: SimObject, name: str, value: Any) -> Distribution:
    from speedpy.random import parse

    try:
        return parse(value)
    except ParameterError as error:
        raise ParameterError(f"{owner.name}: {name}: {error}") from None


def _count(owner: SimObject, name: str, value: int | None) -> float:
    if value is not None and not (hasattr(value, "__index__") and value >= 0):
        raise ParameterError(
            f"{owner.name}: {name} is None or a count of 0 or more, not {value!r}."
        )
    return math.inf if value is None else value


class _Sender(SimObject):
    def __init__(self, to: Routes, transit: float | None) -> None:
        shares = to if isinstance(to, Mapping) else {} if to is None else {self._resolve(to): 1.0}
        if not all(hasattr(share, "__float__") and share >= 0 for share in shares.values()) or (
            math.fsum(shares.values()) > 1 + _SLACK
        ):
            raise ParameterError(
                f"{self.name}: the shares in `to` must be 0 or more and add up to 1 at most; "
                f"got {dict(shares)!r}."
            )
        bounds = [b if b < 1 - _SLACK else 1.0 for b in itertools.accumulate(shares.values())]
        self._routes = tuple(zip(bounds, map(self._resolve, shares), strict=True))
        assert RUNNING.engine is not None
        self.transit = RUNNING.engine.sim.lookahead if transit is None else transit
        if not (hasattr(self.transit, "__float__") and 0 <= self.transit < math.inf):
            raise ParameterError(f"{self.name}: transit is a time of 0 or more, not {transit!r}.")

    def _resolve(self, target: Target) -> Ref | Group:
        if isinstance(target, str):
            return self.find(target)
        if not isinstance(target, Ref | Group):
            raise ParameterError(
                f"{self.name}: `to` takes a name, a Ref, a Group, or a dict from those to shares; "
                f"got {target!r}."
            )
        return target

    def route(self, job: Any) -> Ref | None:
        """Where the job goes next; None if it leaves. Override it for a rule of your own."""
        routes = self._routes
        draw = self.stream("routing").random() if routes and routes[0][0] < 1 else 0.0
        for bound, target in routes:
            if draw < bound:
                return target if isinstance(target, Ref) else self.stream("routing").choice(target)
        return None


class Workstation(_Sender):
    """A queue in front of ``servers`` servers. Send it a job with the handler ``arrive``.

    Args:
        service: The service time: a distribution, an expression such as "EXPO(5)", or a number.
        to: Where jobs go next: a name, a Ref, any one of a Group, or a dict from those to shares.
            The rest of the jobs leave the network.
        transit: The time that a job takes to get there; by default the model's lookahead.
        queue_limit: A job that finds this many waiting is turned away.
    """

    def __init__(
        self,
        *,
        service: Distribution | str | float,
        servers: int = 1,
        to: Routes = None,
        transit: float | None = None,
        queue_limit: int | None = None,
    ) -> None:
        super().__init__(to, transit)
        self.service = _duration(self, "service", service)
        self._service_draws = self.stream("service")
        self.servers = Resource(servers)
        self._room = servers + _count(self, "queue_limit", queue_limit)
        self._present = 0
        self.time_in_station = Tally()
        self.time_in_network = Tally()  # of the jobs that leave the network here
        self._turned_away = Tally()  # a count that leaves out the warm-up

    @process
    def arrive(self, job: Any = None, born: float | None = None) -> Steps:
        """Takes a job through the station. ``born`` is when it entered the network, if not now."""
        arrived = self.now
        if self._present >= self._room:
            self._turned_away.add(1)
            return
        self._present += 1
        with self.servers.request() as turn:
            yield turn
            yield wait(self.service_time(job))
        self._present -= 1
        self.time_in_station.add(self.now - arrived)
        if born is None:
            born = arrived
        target = self.route(job)
        if target is None:
            self.time_in_network.add(self.now - born)
        else:
            self.schedule(self.transit, target, Workstation.arrive, job, born)

    def service_time(self, job: Any) -> float:
        """Override it to make the time depend on the job."""
        time: float = self.service.sample(self._service_draws)
        return time

    def report(self) -> dict[str, Any]:
        return {
            "served": self.time_in_station.count,
            "turned_away": self._turned_away.count,
            **self.servers.summary(),
            "time_in_station": self.time_in_station.summary(),
            "time_in_network": self.time_in_network.summary(),
        }


class Source(_Sender):
    """Makes jobs and sends them to workstations. ``to`` and ``transit`` are a Workstation's.

    Args:
        interval: The time before each job: a distribution, an expression, a number, or
            arrivals whose rate changes with time.
        limit: How many jobs to make.
    """

    def __init__(
        self,
        *,
        interval: Distribution | PoissonArrivals | ScheduledArrivals | str | float,
        to: Routes,
        transit: float | None = None,
        limit: int | None = None,
    ) -> None:
        super().__init__(to, transit)
        timed = hasattr(interval, "next_after")
        self.interval: Any = interval if timed else _duration(self, "interval", interval)
        self._limit = _count(self, "limit", limit)
        self.created = 0

    @process
    def start(self) -> Steps:
        stream = self.stream("arrivals")
        while self.created < self._limit:
            if hasattr(self.interval, "next_after"):
                yield wait(self.interval.next_after(stream, self.now) - self.now)
            else:
                yield wait(self.interval.sample(stream))
            job = self.make_job(self.created)
            self.created += 1
            if (target := self.route(job)) is not None:
                self.schedule(self.transit, target, Workstation.arrive, job, self.now)

    def make_job(self, number: int) -> Any:
        """The job to send; by default its number, from 0. Override it to send more."""
        return number

    def report(self) -> dict[str, Any]:
        return {"created": self.created}
