"""``speedpy.start``, and the ``Run`` that it gives."""

from __future__ import annotations

import math
import operator
import os
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NoReturn, Self, TextIO, TypeVar, TypeVarTuple, Unpack

from speedpy.errors import UsageError
from speedpy.kernel.directory import Ref
from speedpy.kernel.time_text import time_text
from speedpy.kernel.timescale import Delay, Time, Timescale, is_duration
from speedpy.model.parameters import is_whole_model
from speedpy.run.company import Company
from speedpy.run.inputs import attach
from speedpy.run.origin import Origin
from speedpy.run.result import Result
from speedpy.run.running import Listener, output_folder, prepare
from speedpy.run.saved_model import checkpointing
from speedpy.run.settings import (
    Build,
    PlacementRule,
    Settings,
    on_clock,
    point_in_time,
    time_span,
    whole,
)
from speedpy.run.stage import Standing
from speedpy.transport import claims
from speedpy.transport.crews import Lasting

T = TypeVar("T")
Ts = TypeVarTuple("Ts")

_REPLICATIONS = 2**51  # as many as a stream has substreams

# A Run is often a global, and what walks a model's globals must not find the run's state there.
_COMPANIES: dict[int, Company] = {}  # by the id of a Run


def start(
    build: Build,
    *,
    until: Time | None = None,
    seed: int = 1,
    replication: int = 0,
    params: Mapping[str, Any] | None = None,
    mode: str | None = None,
    ranks: int | None = None,
    placement: PlacementRule = "block",
    warmup: Time = 0.0,
    policy: str = "fast",
    antithetic: bool = False,
    n_risk: int | None = None,
    n_gvt: int | None = None,
    log: str | os.PathLike[str] | TextIO | None = None,
    trace: str | os.PathLike[str] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_every: float | None = None,
    progress: bool = False,
    strict: bool = False,
    watch: bool | Sequence[str] = False,
    pace: Delay | None = None,
    replay: bool = False,
) -> Run:
    """Builds and starts a model, and leaves it at time 0 for you to drive.

    The options are those of ``run``. ``until`` is where ``finish`` ends, if it is given no time.
    """
    return open_run(*prepare(**locals()))


def open_run(settings: Settings, ranks: int, listener: Listener) -> Run:
    if is_whole_model(settings.build):
        raise UsageError(
            "This model runs its own environment from start to end, so it cannot be driven. "
            "Host the environment in a speedpy.SimPyObject."
        )
    company = Company(replace(settings, is_driven=True), ranks, listener)
    number = company.new_number()
    try:
        standing, scale = company.ask("open", number)
    except BaseException:
        company.close(None)
        raise
    return _handle(company, number, standing, scale, {})


class Run:
    """A run that waits for orders. Use it in a ``with`` block, or call ``close`` or ``finish``.

    An exception in the model, or Ctrl-C, ends it. A call that is refused leaves it as it was.
    """

    __slots__ = ("__weakref__", "_inputs", "_is_aside", "_number", "_scale", "_standing")
    _inputs: dict[str, Any]  # where they differ from those of the first run
    _is_aside: bool
    _number: int
    _scale: Timescale
    _standing: Standing

    def __init__(self) -> None:
        raise TypeError("A Run comes from speedpy.start, or from another's fork.")

    @property
    def now(self) -> float:
        """All events before this time are final, and no other has run."""
        return self._standing.now

    @property
    def stopped(self) -> bool:
        """Whether the model has ended the run, with ``self.stop()``, at the time ``now``."""
        return self._standing.stopped

    def advance(self, time: Time) -> None:
        """Runs all events before ``time``, unless the model stops the run sooner."""
        company = self._company(True)
        if not (type(time) is float and self._standing.now <= time < math.inf):
            time = self._ahead("time", time)
            if time == math.inf:
                raise UsageError("advance needs a finite time. To run to the end, call finish.")
        if self._standing.stopped:
            self._refuse_after_stop()
        company.mind_the_script(self._number, False)
        self._standing = company.ask("advance", self._number, time + 0.0)

    def call(
        self, target: str | Ref, function: Callable[[Any, Unpack[Ts]], T], *args: Unpack[Ts]
    ) -> T:
        """A copy of what ``function(object, *args)`` returns. Whatever it changes is undone.

        A statistic comes as the dict that a report would have.
        """
        name = target if type(target) is str else _name_of(target)
        value: T = self._company().ask("call", self._number, name, function, args)[0]
        return value

    def send(
        self,
        delay: Delay,
        target: str | Ref,
        handler: Callable[[Any, Unpack[Ts]], object],
        *args: Unpack[Ts],
        priority: int = 0,
    ) -> None:
        """Schedules ``handler(*args)`` on an object, ``delay`` after ``now``.

        It comes before the model's own events of the same time and priority.
        """
        company = self._company(True)
        if self.stopped:
            self._refuse_after_stop()
        span = time_span("delay", self._scale.span(delay) if is_duration(delay) else delay)
        if not (hasattr(priority, "__index__") and abs(priority) < 2**63 - 1):
            raise UsageError(
                f"A priority is a whole number that fits in 64 bits; got {priority!r}."
            )
        event = self.now + span, operator.index(priority), _name_of(target), handler
        company.note_brought(company.ask("send", self._number, *event, Lasting(args)))

    def fork(self, *, replication: int | None = None) -> Run:
        """A copy that goes its own way. It draws the same numbers, or those of a ``replication``.

        It writes no files, and keeps its log for its result.
        """
        company, inputs = self._company(), self._inputs
        if replication is not None:
            replication = whole("replication", replication, 0)
            if replication >= _REPLICATIONS:
                raise UsageError(f"replication must be below 2**51; got {replication}.")
            inputs = inputs | {"replication": replication}
        number = company.new_number(self.now)
        try:
            company.ask("fork", self._number, number, replication)
        except BaseException:
            company.close(number)
            raise
        return _handle(company, number, self._standing, self._scale, inputs)

    def save(self, directory: str | os.PathLike[str]) -> None:
        """Writes a checkpoint, for ``resume`` or for ``start=``. The run goes on."""
        company = self._company()
        path = output_folder("The checkpoint directory", directory, company.ranks)
        if path is None:
            claims.settle()
            return
        settings = company.settings
        company.ask(
            "save", self._number, checkpointing(path, None, settings.build, settings.params)
        )

    def finish(self, until: Time | None = None) -> Result:
        """Runs to ``until``, or else to the end that ``start`` or the model gave, and closes."""
        company = self._company(True)
        end = None if until is None else self._ahead("until", until)
        company.mind_the_script(self._number, True)
        result: Result = company.ask("finish", self._number, end)
        ending = {} if until is None else {"until": time_text(end)}
        attach(result, company.inputs | self._inputs | ending)
        return result

    def close(self) -> None:
        """Ends the run without a result. The run that ``start`` gave takes its forks with it."""
        if id(self) in _COMPANIES:
            _COMPANIES[id(self)].close(self._number or None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        state = "closed" if not self._is_open() else "stopped" if self.stopped else "waiting"
        return f"<Run: {state} at time {self.now:g}>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("A Run cannot be copied or pickled. Use its fork or save")

    def _is_open(self) -> bool:
        """The collector lets go of its company before it calls the ``__del__`` of a holder."""
        return id(self) in _COMPANIES and self._number in _COMPANIES[id(self)].numbers

    def _company(self, is_to_change: bool = False) -> Company:
        if is_to_change and self._is_aside:
            raise UsageError(
                "This is the run that all scenarios start from. An intervention must act on the "
                "run that it is given, as in lambda run: run.send(...)."
            )
        company = _COMPANIES.get(id(self))
        if company is None or self._number not in company.numbers:
            raise UsageError(
                "This run is over: it has finished, failed or been closed. To go on from a "
                "moment more than once, fork the run there."
            )
        return company

    def _ahead(self, name: str, value: Any) -> float:
        time = on_clock(self._scale, name, point_in_time(name, value))
        if time < self.now:
            raise UsageError(
                f"The run is at time {self.now!r}, and cannot go back to {time!r}. For a step, "
                "add it to run.now; to return to a moment, fork the run there first."
            )
        return time

    def _refuse_after_stop(self) -> NoReturn:
        raise UsageError(
            f"The model has stopped the run at time {self.now!r}. Look at run.stopped after "
            "advance, and call finish for the result."
        )


def _handle(
    company: Company, number: int, standing: Standing, scale: Timescale, inputs: dict[str, Any]
) -> Run:
    run = Run.__new__(Run)
    run._number, run._standing, run._scale, run._inputs = number, standing, scale, inputs
    run._is_aside = False
    _COMPANIES[id(run)] = company
    weakref.finalize(run, _forget, id(run), number, os.getpid())
    return run


def _forget(key: int, number: int, pid: int) -> None:
    if os.getpid() == pid:  # a child process must leave its parent's ranks alone
        _COMPANIES.pop(key).close(number)


def _name_of(target: Any) -> str:
    if not isinstance(target, str | Ref):
        raise UsageError(f"The target is an object's name or a Ref; got {target!r}.")
    return str(target)


def settings_of(run: Run) -> Settings:
    """What it was started with."""
    return run._company().settings


def origin_of(run: Run) -> Origin:
    """Its present state."""
    company = run._company()
    company.mind_the_script(run._number, True)
    origin: Origin = company.ask("origin", run._number)
    return origin


@contextmanager
def set_aside(run: Run) -> Iterator[None]:
    """While an intervention works on a fork of it, it can only be read."""
    run._is_aside = True
    try:
        yield
    finally:
        run._is_aside = False
