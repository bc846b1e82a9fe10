"""A run that is watched, recorded or paced. It goes in legs, each of which ends at a halt.

The loop is on the ranks, and rank 0 decides for all. So signals and checkpoints are dealt with
as in any run, and a driven run's ``advance`` is split up like a whole one.
"""

from __future__ import annotations

import math
from contextlib import suppress
from time import perf_counter, sleep
from typing import TYPE_CHECKING, Any

from speedpy.errors import Interrupted, RunError, ScheduleError, UsageError
from speedpy.kernel import keys
from speedpy.kernel.failure import Failure
from speedpy.kernel.simulation import timescale_of
from speedpy.kernel.timescale import is_duration
from speedpy.run.agreement import together
from speedpy.run.conclusion import Outcome, ending_of
from speedpy.run.course import Course
from speedpy.run.progress import Invitation, Remark
from speedpy.run.result import Result, diagnostics_of
from speedpy.run.settings import Settings
from speedpy.transport.base import Steps, Transport
from speedpy.transport.collectives import broadcast, gather
from speedpy.watch.camera import Camera, Shot
from speedpy.watch.controls import Controls
from speedpy.watch.director import Director
from speedpy.watch.film import Film
from speedpy.watch.shutter import Shutter

if TYPE_CHECKING:
    from speedpy.watch.server import Server

_HALT_SECONDS = {False: 0.0001, True: 0.0007}  # by whether there are several ranks
_OPENING_SECONDS = 15.0  # that a browser gets to open the page, from the start of the run
_FAREWELL_SECONDS = 3.0  # that an open page gets to ask for more of the last frames
_LONGEST_FAREWELL = 20.0


class WatchedCourse(Course):
    """Its forks are plain ones."""

    def __init__(self, settings: Settings, transport: Transport) -> None:
        super().__init__(settings, transport)
        assert settings.watching is not None
        self._plan = settings.watching
        self._now = 0.0
        self._is_over = False
        self._server: Server | None = None
        self._complained: set[str] = set()

    def open(self) -> Steps[None]:
        yield from super().open()
        if self.keeper is not None and self.keeper.resuming:
            self._now = math.nextafter(self.keeper.time, math.inf)  # some events of it have run
        yield from together(self.transport, "while preparing to watch", self._prepare, len)

    def _prepare(self) -> None:
        engine, transport, plan = self.engine, self.transport, self._plan
        scale, until = timescale_of(engine.sim), engine.until[0]
        try:
            pace = scale.span(plan.pace) if is_duration(plan.pace) else plan.pace
        except ScheduleError as error:
            raise UsageError(f"pace: {error}") from None
        shutter = None
        if plan.has_frames:
            self._camera = Camera(engine, plan.charts)
            shutter = Shutter(self._now, until, _HALT_SECONDS[transport.size > 1])
        self._controls = Controls(pace)
        self._director = Director(self._controls, shutter, lambda: transport.interrupt, self._say)
        self.rank.wants_halt = bool if transport.rank else self._director.is_leg_over
        about = {
            "title": _title(self.settings.build),
            "mode": self.settings.mode,
            "unit": scale.unit,
            "until": until if until < math.inf else None,
            "charts": plan.charts,
        }
        self._film = Film(about)
        if plan.is_live and transport.rank == 0:
            from speedpy.watch.server import Server

            try:
                self._server = Server(self._film, self._controls)
            except OSError as error:
                raise RunError(f"The page cannot be served: {error}. Record a replay.") from None
            self._invited = perf_counter()
            transport.tell(Invitation(self._server.url))

    def _say(self, text: str) -> None:
        self.transport.tell(Remark(text))

    # Running

    def go(self) -> Steps[Interrupted | None]:
        if self._is_over:
            return (yield from super().go())
        try:
            return (yield from self._go_in_legs())
        except KeyboardInterrupt:  # between two legs
            if self.settings.mode != "sequential":
                raise
            return (yield from self.break_off())

    def _go_in_legs(self) -> Steps[Interrupted | None]:
        engine, rank, transport = self.engine, self.rank, self.transport
        goal, until = engine.halt, engine.until
        end, is_first = min(goal, until)[0], transport.rank == 0
        self._director.carry_on(self._now)
        time = self._now  # the first leg goes nowhere, but finds the time of the next event
        while True:
            engine.set_course(keys.before(time) if time < end else goal, until)
            interruption = yield from super().go()
            if interruption is not None or not rank.is_halted:
                self._is_over = True
                return interruption
            self._now = engine.halt[0]
            is_there = engine.halt == goal
            if goal == keys.NO_HALT and rank.gvt.next_time() == math.inf:  # nothing will come
                time = end
                continue
            if self._plan.has_frames:
                is_wanted = is_first and self._director.wants_frame(self._now, is_there)
                if (yield from broadcast(transport, is_wanted)):
                    yield from self._take_frame(self._now)
            if is_there:
                return None
            if is_first:
                time = self._director.next_leg(self._now, rank.gvt.next_time(), end)
            time = yield from broadcast(transport, time)

    def _take_frame(self, time: float) -> Steps[None]:
        began, engine = perf_counter(), self.engine
        mine = self._camera.shoot(time), [self.rank.take_lead(), engine.rolled_back]
        parts: list[tuple[Shot, list[Any]]] = yield from gather(self.transport, mine)
        if not parts:
            return
        shots, totals = [shot for shot, _ in parts], self.rank.gvt.totals()
        for name, text in (pair for shot in shots for pair in shot.complaints.items()):
            if name not in self._complained:
                self._complained.add(name)
                self._say(text)
        facts = {
            "date": timescale_of(engine.sim).written_date(time, weekday=True),
            "committed": totals.committed,
            "ranks": [figures for _, figures in parts],
            "seen": sum(shot.seen for shot in shots),
            "total": engine.directory.size + sum(shot.created for shot in shots),
        }
        rows = sorted(row for shot in shots for row in shot.rows)
        self._film.add(time, facts, [text for _, text in rows])
        self._director.note_frame(time, perf_counter() - began)

    # Ending

    def conclude(self) -> Steps[Outcome | None]:
        if not self._plan.has_frames:
            return (yield from super().conclude())
        ending = yield from ending_of(self.rank)
        if not isinstance(ending, Failure):
            yield from self._take_frame(ending[1])  # before report(), which may change the state
        outcome = yield from super().conclude()
        film = self._film
        if self.settings.result_everywhere:
            film = yield from broadcast(self.transport, film)
        if isinstance(outcome, Result):
            diagnostics_of(outcome).film = film
            self._controls.end("finished")
        elif isinstance(outcome, Failure):
            self._controls.end("failed")
        return outcome

    def close(self) -> None:
        super().close()
        server, self._server = self._server, None
        if server is not None:
            try:
                with suppress(KeyboardInterrupt):  # the result is worth more than the page
                    self._see_page_off()
            finally:
                server.close()

    def _see_page_off(self) -> None:
        """A short run is over before a browser has opened."""
        controls, began = self._controls, perf_counter()
        opening = self._invited + _OPENING_SECONDS if controls.ending == "finished" else began
        controls.end("broken off")
        is_told = False
        while not controls.is_delivered and perf_counter() < began + _LONGEST_FAREWELL:
            is_awaited = controls.heard < 0 and perf_counter() < opening
            if is_awaited and self.transport.interrupt:
                return
            if not is_awaited and controls.silence() > _FAREWELL_SECONDS:
                return
            if is_awaited and not is_told and perf_counter() > began + 1:
                is_told, left = True, opening - perf_counter()
                self._say(f"the run is over. Its page can be opened for {left:.0f} s more.")
            sleep(0.005)


def _title(build: Any) -> str:
    module = str(getattr(build, "__module__", "")).rpartition(".")[2]
    name = getattr(build, "__name__", "build")
    return name if name != "build" else "Simulation" if module.startswith("_") else module
