"""One rank's side of a driven run and its forks.

An order is a verb, the number of a run, and arguments. Between two orders a run stands at a
*halt*: all events before a time are final, none after it has run, and no message is on its way.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from speedpy.check import custodian
from speedpy.errors import UsageError
from speedpy.kernel import keys
from speedpy.kernel.collector import rare_collections
from speedpy.kernel.engine import RUNNING
from speedpy.kernel.failure import Failure
from speedpy.kernel.simulation import timescale_of
from speedpy.kernel.timescale import Timescale
from speedpy.rollback.clock import CLOCK
from speedpy.run import assembly, visits
from speedpy.run.agreement import Agreed, heed
from speedpy.run.conclusion import Outcome, first_mark
from speedpy.run.course import Course
from speedpy.run.job import course_for
from speedpy.run.origin import Origin, has_run_at
from speedpy.run.settings import Checkpointing, Settings
from speedpy.transport.base import Steps, Transport
from speedpy.transport.collectives import broadcast

Order = tuple[str, int, tuple[Any, ...]]

_HOP = 1000  # events; a longer way goes by the protocol, which tells of progress and hears signals


class Standing(NamedTuple):
    """The answer to an order that moves a run."""

    now: float
    stopped: bool
    next_time: float  # no event comes sooner


class Ended(NamedTuple):
    """The answer to an order that has ended its run. A bare Failure leaves the run as it was."""

    outcome: Outcome | None


class Stage:
    def __init__(self, settings: Settings, transport: Transport) -> None:
        self._settings = settings
        self._transport = transport
        self._runs: dict[int, Halted] = {}

    def obey(self, order: Order) -> Steps[Any]:
        verb, number, args = order
        if verb == "open":
            self._runs[number] = Halted(course_for(self._settings, self._transport))
        run = self._runs[number]
        try:
            answer = yield from getattr(run, verb)(*args)
        except Agreed as agreed:
            return Ended(agreed.failure) if verb in Halted.MOVES else agreed.failure
        if isinstance(answer, Halted):
            self._runs[args[0]] = answer
            return None
        return answer

    def drop(self, name: int | None) -> None:
        for number in list(self._runs) if name is None else [name]:
            if number in self._runs:
                self._runs.pop(number).course.close()


class Halted:
    """Its public methods are the verbs."""

    MOVES = frozenset({"open", "advance", "finish", "notify"})

    def __init__(self, course: Course) -> None:
        self.course = course
        self._now = 0.0
        self._is_stopped = False
        self._end = math.inf  # unless finish is given another

    # Moving

    def open(self) -> Steps[tuple[Standing, Timescale] | Ended]:
        course = self.course
        with rare_collections():
            yield from course.open()
        self._end = course.engine.until[0]
        if (origin := course.settings.origin) is not None:
            self._now = origin.manifest["time"]
            if has_run_at(origin.manifest, self._now):
                self._now = math.nextafter(self._now, math.inf)
        standing = yield from self._go_to(self._now)
        if isinstance(standing, Ended):
            return standing
        if course.settings.is_driven:
            RUNNING.engine = course.engine
            course.snapshots.note_what_can_be()
        return standing, timescale_of(course.engine.sim)

    def advance(self, time: float) -> Steps[Standing | Ended]:
        course = self.course
        custodian.watch().look_back()
        if (
            course.settings.mode == "sequential"
            and course.keeper is None
            and type(course) is Course
        ):
            try:
                if (standing := self._hop(time)) is not None:
                    return standing
            except KeyboardInterrupt:
                return Ended((yield from course.break_off()))
        return (yield from self._go_to(time))

    def _aim_at(self, time: float) -> keys.Key:
        halt = keys.before(time)
        self.course.engine.set_course(halt, halt if time > self._end else keys.before(self._end))
        return halt

    def _hop(self, time: float) -> Standing | None:
        """The short cut for the only rank. None if it has not got there, or has news."""
        course, halt = self.course, self._aim_at(time)
        engine, rank, notices = course.engine, course.rank, course.engine.notices
        course.sampler.start()
        left = _HOP
        while left and (taken := engine.advance(left)):
            left -= taken
            if not engine.effects:
                break
            rank.commit_alone()
        course.sampler.stop()
        least = engine.least()
        if least < halt or engine.marks:
            return None
        engine.commit(halt)
        notices.commit(halt)
        custodian.watch().look_away(notices)
        if notices.fresh:
            return None
        if course.output.files:
            course.output.flush()
        rank.committed, self._now = halt, time
        return Standing(time, False, least[0])

    def _go_to(self, time: float) -> Steps[Standing | Ended]:
        course, rank = self.course, self.course.rank
        self._aim_at(time)
        with rare_collections():
            interruption = yield from course.go()
        if interruption is not None:
            return Ended(interruption)
        if not rank.is_halted:
            mark = yield from first_mark(rank)
            assert mark is not None
            if mark[1] is not None:
                return Ended(mark[1])
            self._is_stopped, time = True, mark[0][0]
        custodian.watch().look_away(rank.notices)
        yield from heed(course.transport, rank.notices)
        self._now = time
        return Standing(time, self._is_stopped, rank.gvt.next_time())

    def finish(self, until: float | None) -> Steps[Ended | Failure]:
        course, engine = self.course, self.course.engine
        end = max(self._end, self._now) if until is None else until
        try:
            assembly.insist_on_room(CLOCK.warmup, end)
        except UsageError as error:
            return Failure(error, "in finish")
        custodian.watch().look_back()
        if not self._is_stopped:
            engine.set_course(keys.NO_HALT, keys.before(end))
        with rare_collections():
            outcome = yield from course.finish()
        custodian.watch().look_away(engine.notices)  # for the sake of the forks
        return Ended(outcome)

    def notify(self, text: str, topic: str) -> Steps[None]:
        self.course.engine.notices.give(text, topic)
        yield from heed(self.course.transport, self.course.engine.notices)

    # Reading and sending

    def call(self, name: str, function: Callable[..., Any], args: tuple[Any, ...]) -> Steps[Any]:
        CLOCK.now = self._now
        return visits.call(self.course, name, function, args)

    def send(self, *event: Any) -> Steps[Failure | None]:
        return visits.send(self.course, *event)

    # Copying

    def fork(self, _: int, replication: int | None) -> Steps[Halted]:
        CLOCK.now = self._now
        other = Halted((yield from self.course.fork(replication)))
        other._now, other._is_stopped, other._end = self._now, self._is_stopped, self._end
        return other

    def origin(self) -> Steps[Origin | None]:
        course = self.course
        CLOCK.now = self._now
        origin = yield from course.snapshots.origin(course.rank, course.sampler.seconds)
        if course.settings.result_everywhere:
            origin = yield from broadcast(course.transport, origin)
        return origin

    def save(self, plan: Checkpointing) -> Steps[None]:
        CLOCK.now = self._now
        return self.course.save(plan)
