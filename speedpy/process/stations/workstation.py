"""A queue in front of servers."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterable
from typing import TYPE_CHECKING, Any

from speedpy.errors import ParameterError
from speedpy.kernel.directory import Ref
from speedpy.kernel.timescale import Delay
from speedpy.process.conditions import all_of
from speedpy.process.decorator import process
from speedpy.process.frames import Call
from speedpy.process.processes import Interrupt
from speedpy.process.resources.preemption import Preempted
from speedpy.process.resources.resource import Resource
from speedpy.process.stations.batches import Batches, Visit
from speedpy.process.stations.entrance import Entrance
from speedpy.process.stations.sender import Routes, Steps, _Sender, count, duration, pause
from speedpy.process.waits import Waitable, wait
from speedpy.rollback.statistics import Level, Tally

if TYPE_CHECKING:
    from speedpy.process.resources.absences import Failures, Shifts
    from speedpy.process.resources.exchange import Claim
    from speedpy.random import Distribution


class Workstation(_Sender):
    """A queue in front of ``servers`` servers. Send it a job with the handler ``arrive``.

    Args:
        service: The service time: a distribution, an expression such as "EXPO(5)", a number or a
            timedelta.
        servers: How many there are, or their Shifts.
        to: Where jobs go next: a name, a Ref, any one of a Group, or a dict from those to shares.
            The rest of the jobs leave the network.
        transit: The time that a job takes to get there; by default the model's lookahead.
        queue_limit: A job that finds this many waiting is turned away.
        failures: A Failures, or several. A job that is pre-empted goes on where it stopped.
        batch: How many jobs a server takes at once, or the least and the most.
        blocking: Whether a job keeps its server until the next station has room for it.
    """

    # Most stations leave these as they are, and those from format 1 lack them.
    _queue_limit: float | None = None
    _entrance: Entrance | None = None
    _batches: Batches | None = None
    _blocking: tuple[Level, Tally] | None = None  # the blocked servers, and for how long
    _offers: dict[Ref, int]  # if it blocks: the stations that it waits for, and with how many jobs

    def __init__(
        self,
        *,
        service: Distribution | str | Delay,
        servers: int | Shifts = 1,
        to: Routes = None,
        transit: Delay | None = None,
        queue_limit: int | None = None,
        failures: Failures | Iterable[Failures] | None = None,
        batch: int | tuple[int, int] | None = None,
        blocking: bool = False,
    ) -> None:
        super().__init__(to, transit)
        self.service = duration(self, "service", service)
        self._service_draws = self.stream("service")
        self.servers = Resource(servers, failures=failures)
        if servers == 0 and type(self) is Workstation:  # a subclass may add some later
            raise ParameterError(
                f"{self.name} has no servers, and would never serve a job. Give it some, or Shifts."
            )
        self._room = count(self, "queue_limit", queue_limit)  # for jobs, if the servers stay so
        if queue_limit is not None:
            self._queue_limit = self._room
            self._room += min(self.servers.capacity, 2**62)
        self._present = 0
        self.time_in_station = Tally()
        self.time_in_network = Tally()  # of the jobs that leave the network here
        self._turned_away = Tally()  # a count that leaves out the warm-up
        if batch is not None:
            self._batches = Batches(self.name, batch)
        if blocking:
            self._blocking = Level(), Tally()
            self._offers = {}

    @process
    def arrive(self, job: Any = None, born: float | None = None) -> Steps:
        """Takes a job through the station. ``born`` is when it entered the network, if not now."""
        arrived = self.now
        if born is None:
            born = arrived
        if self._room < math.inf:
            door = self._own_entrance()
            if not (door.lets_through() or (yield from door.decide())):
                self._turned_away.add(1)
                return
        self._present += 1
        if self._batches is not None:
            left = self._batches.add((job, born, arrived))
            self._call_server(self._batches)
            yield left
            return
        with self.servers.request() as turn:
            try:
                yield turn
            except Interrupt as stop:
                yield from self._regain(turn, stop)
            done = wait(self.service_time(job))
            try:
                yield done
            except Interrupt as stop:
                yield from self._take_up(turn, stop, done)
            if self._blocking is not None:
                yield from self._hand_over(turn, ((job, born, arrived),))
                return
        self._pass_job_on(job, born, arrived)

    def service_time(self, job: Any) -> Delay:
        """Override it to make the time depend on the job, or on the list of a batch's jobs."""
        time: float = self.service.sample(self._service_draws)
        return time

    def report(self) -> dict[str, Any]:
        """The counts of jobs, the utilisation, and statistics of the queue and of the times."""
        report = {
            "served": self.time_in_station.count,
            "turned_away": self._turned_away.count,
            **self.servers.summary(),
            "time_in_station": self.time_in_station.summary(),
            "time_in_network": self.time_in_network.summary(),
        }
        if self._batches is not None:
            report |= self._batches.summary()
        if self._blocking is not None:
            report["blocked"], report["blocking_time"] = (s.summary() for s in self._blocking)
        return report

    def _pass_job_on(self, job: Any, born: float, arrived: float) -> None:
        now = self.now
        self._present -= 1
        self.time_in_station.add(now - arrived)
        target = self.route(job)
        if target is None:
            self.time_in_network.add(now - born)
        else:
            self.schedule(self.transit, target, Workstation.arrive, job, born)

    # A limited queue

    def _own_entrance(self) -> Entrance:
        if self._entrance is None:
            self._entrance = Entrance(self)
        return self._entrance

    def _lacks_room(self) -> bool:
        servers, batches, limit = self.servers, self._batches, self._queue_limit
        if limit is None or (batches is None and not servers._is_resized):
            return self._present >= self._room
        on_duty = servers.count + servers.available
        if batches is None:
            return bool(self._present >= limit + on_duty)
        return bool(len(batches.waiting) >= limit + max(0, on_duty - batches.begun) * batches.most)

    # Pre-emption

    def _queue_again(self, turn: Claim, stop: Interrupt) -> None:
        """The job goes ahead of those that came later."""
        cause = stop.cause
        if not (isinstance(cause, Preempted) and cause.resource is self.servers and not cause.by):
            raise stop
        self.servers._again(turn)

    @process
    def _regain(self, turn: Claim, stop: Interrupt) -> Steps:
        while True:
            self._queue_again(turn, stop)
            try:
                yield turn
                return
            except Interrupt as another:
                stop = another

    @process
    def _take_up(self, turn: Claim, stop: Interrupt, done: Waitable) -> Steps:
        """Does the rest of a service that was to end with ``done``."""
        while True:
            rest = done._time - self.now
            yield from self._regain(turn, stop)
            done = wait(rest)
            try:
                yield done
                return
            except Interrupt as another:
                stop = another

    @process
    def _keep_server(self, turn: Claim, until: Waitable) -> Steps:
        """Has a server when this ends, though it may lose one meanwhile."""
        try:
            yield until
        except Interrupt as stop:
            yield from self._regain(turn, stop)

    # Batches

    def _call_server(self, batches: Batches) -> None:
        if batches.needs_server():
            self.spawn(self._serve_batch(batches))

    @process
    def _serve_batch(self, batches: Batches) -> Steps:
        with self.servers.request() as turn:
            yield from self._keep_server(turn, turn)
            if len(batches.waiting) < batches.most:
                yield from self._keep_server(
                    turn, pause(self)
                )  # for those that come at this moment
            batch = batches.load()
            self._call_server(batches)
            done = wait(self.service_time([visit[0] for visit, _ in batch]))
            try:
                yield done
            except Interrupt as stop:
                yield from self._take_up(turn, stop, done)
            if self._blocking is not None:
                yield from self._hand_over(turn, tuple([visit for visit, _ in batch]))
            batches.begun -= 1
        for visit, left in batch:
            if self._blocking is None:
                self._pass_job_on(*visit)
            left.succeed()

    # Blocking after service

    def _has_blocked_server(self) -> bool:
        return self._blocking is not None and self._blocking[0].value > 0

    @process
    def _hand_over(self, turn: Claim, visits: tuple[Visit, ...]) -> Steps:
        """Keeps the server until word comes that the next stations have taken the jobs."""
        assert self._blocking is not None
        blocked, blocking_time = self._blocking
        began, targets, replies = self.now, [], []
        for job, born, _ in visits:
            if (target := self.route(job)) is None:
                self.time_in_network.add(began - born)
            elif (reply := self._offer_job(target, job, born)) is not None:
                targets.append(target)
                replies.append(reply)
        if replies:
            blocked.add(1)
            self._count_offers(targets, 1)
            taken = all_of(replies)
            while not taken.triggered:
                try:
                    yield taken
                except Interrupt as stop:
                    self._queue_again(turn, stop)
            blocked.add(-1)
            self._count_offers(targets, -1)
        for _, _, arrived in visits:
            self._present -= 1
            self.time_in_station.add(self.now - arrived)
            blocking_time.add(self.now - began)

    def _count_offers(self, targets: list[Ref], change: int) -> None:
        for target in targets:
            self._offers[target] = self._offers.get(target, 0) + change
            if not self._offers[target]:
                del self._offers[target]

    def _blockers(self) -> tuple[Ref, ...]:
        """The stations that it waits for, if their word takes no time."""
        return () if self._blocking is None or self.transit else tuple(self._offers)

    @process
    def _count_blockers(self) -> Generator[Waitable, Any, int]:
        """Asks down the line for all the stations that could unblock this one at this moment."""
        known = {self.ref}
        answers: tuple[tuple[Ref, ...], ...] = (self._blockers(),)
        while True:
            questions = []
            for answer in answers:
                for station in answer:
                    if station not in known:
                        known.add(station)
                        questions.append(self.ask(0, station, Workstation._blockers))
            if not questions:
                return len(known) - 1
            answers = tuple((yield all_of(questions)).values())

    def _offer_job(self, target: Ref, job: Any, born: float) -> Waitable | None:
        reply = self.ask(self.transit, target, Workstation._accept_job, job, born)
        return None if target == self.ref else reply  # or it would wait for its own place

    def _accept_job(self, job: Any, born: float) -> Steps | None:
        """The handler for a job from a station that blocks. Its end is the reply."""
        if self._room < math.inf:
            return self._own_entrance().hold(job, born)
        self._start_job(job, born)
        return None

    def _start_job(self, job: Any, born: float) -> None:
        call: Any = self.arrive(job, born)
        if type(call) is Call:  # a subclass may have a plain handler
            self.spawn(call)
