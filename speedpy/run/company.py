"""The caller's side of a driven run and its forks: their crew, and whose turn it is."""

from __future__ import annotations

import itertools
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Any

from speedpy.check.custodian import Berth
from speedpy.errors import Interrupted, UsageError
from speedpy.kernel.failure import Failure
from speedpy.model.fingerprint import Fingerprint
from speedpy.rollback.routing import as_written
from speedpy.run.inputs import copied, inputs_of
from speedpy.run.origin import from_script
from speedpy.run.running import Listener, error_of
from speedpy.run.settings import Build, Settings
from speedpy.run.stage import Ended, Order, Stage, Standing
from speedpy.run.turn import TURN
from speedpy.transport import claims
from speedpy.transport.crews import Crew, LocalCrew, Service, Unsent
from speedpy.transport.world import world_size

_SHARE = 0.01  # of the time, at most, goes into looking for what the script has changed


class Company:
    def __init__(self, settings: Settings, ranks: int, listener: Listener) -> None:
        if ranks > 1 and world_size() is not None:
            settings = replace(settings, result_everywhere=True)
        self.inputs = inputs_of(settings)
        try:
            #: As it was given: in this process, build may change a parameter.
            self.settings = replace(settings, params=copied(settings.params))
        except UsageError:
            self.settings = settings
        self.ranks = ranks
        self.numbers: dict[int, float] = {}  # of the runs that are open, and each one's time
        self._count = itertools.count()
        self._listener = listener
        self._berth = Berth()
        with TURN:
            self._crew = self._muster(settings)
        self._model = {} if self._crew.is_here else parts_of(settings.build)
        self._brought: dict[str, tuple[Any, ...]] = {}  # what run.send has added to it, by name
        self._next_look = 0.0

    def _muster(self, settings: Settings) -> Crew:
        service, saves = Service(partial(Stage, settings)), settings.checkpoint is not None
        if self.ranks == 1:
            return LocalCrew(service, self._listener, saves)
        from speedpy.transport.mpi_crews import muster

        return muster(service, self.ranks, self._listener, None if saves else 5.0, _gist)

    def new_number(self, time: float = 0.0) -> int:
        number = next(self._count)
        self.numbers[number] = time
        return number

    def ask(self, verb: str, number: int, *args: Any) -> Any:
        """The answer, or the outcome of a run that has ended. A failure is raised."""
        time, before = self.numbers.get(number, 0.0), self._listener.latest
        try:
            with TURN:
                answer = self._obey(verb, number, args)
        except KeyboardInterrupt:  # in a loop of short steps, it may come between any two lines
            TURN.let_go()
            self.close(None)
            if (latest := self._listener.latest) is not None and latest is not before:
                time = max(time, latest.time)
            text = f"Interrupted, at time {time:.10g} or later. The run has been closed."
            answer = Interrupted(text, time, 2)
        if isinstance(answer, (Failure, Interrupted)):
            raise error_of(answer, self.ranks)
        return answer

    def _obey(self, verb: str, number: int, args: tuple[Any, ...]) -> Any:
        self._berth.leave()
        try:
            answer = self._crew.ask((verb, number, args))
            if type(answer) is Standing:
                self.numbers[number] = answer.now
            elif type(answer) is Ended:
                answer = answer.outcome
                self._drop(None if isinstance(answer, Interrupted) else number)
        except Unsent as error:
            raise UsageError(str(error)) from None
        except BaseException:
            self._drop(None)
            raise
        finally:
            self._berth.park()
            self._listener.close()
            claims.settle()
        return answer

    def close(self, number: int | None) -> None:
        """One run, or all. The ranks go with the last."""

        def chore() -> None:
            self._berth.leave()
            try:
                self._drop(number)
            finally:
                self._berth.park()

        if self.numbers if number is None else number in self.numbers:
            TURN.soon(chore)

    def _drop(self, number: int | None) -> None:
        if number is None or self.numbers.keys() <= {number}:
            self.numbers.clear()
            self._crew.close()
        else:
            self.numbers.pop(number, None)
            self._crew.drop(number)

    def note_brought(self, names: set[str]) -> None:
        """From now on, these classes and functions of the script are parts of the model."""
        if self._model and (new := names - self._brought.keys()):
            self._brought |= {name: from_script([name]) for name in new}
            self._model = self._parts() | self._model

    def _parts(self) -> dict[str, str]:
        parts: dict[str, str] = {}
        for root in (*itertools.chain(*self._brought.values()), self.settings.build):
            parts |= parts_of(root)
        return parts

    def mind_the_script(self, number: int, surely: bool) -> None:
        """Launched ranks have their own copies of the model's globals, which the script's miss."""
        if not self._model or not (surely or perf_counter() > self._next_look):
            return
        began, now = perf_counter(), self._parts()
        self._next_look = perf_counter() + (perf_counter() - began) / _SHARE
        if what := first_change(self._model, now):
            text = (
                f"the script has changed {what} since the run began. The ranks still have it as "
                "it was, so the result may differ from that on one rank. Give the model news "
                "with run.send."
            )
            self.ask("notify", number, text, "changed by the script")


def first_change(before: dict[str, str], now: dict[str, str]) -> str | None:
    """The name of a part of the model that differs: a global, if one does."""
    changed = [name for name, mark in before.items() if now.get(name, mark) != mark]
    return min(changed, key=lambda name: not name.startswith("the global"), default=None)


def parts_of(build: Build) -> dict[str, str]:
    with TURN, as_written():
        parts = Fingerprint(build).parts
    return {name: mark for name, mark in parts.items() if not name.startswith("the file")}


def _gist(order: Order) -> str:
    verb, number, args = order
    if verb == "call":
        name, function, given = args
        args = name, getattr(function, "__qualname__", ""), *given
    return ascii([verb, number, *(arg for arg in args if isinstance(arg, int | float | str))])
