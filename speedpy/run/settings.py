"""Everything that defines one run, checked before any rank starts."""

from __future__ import annotations

import math
import operator
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from speedpy.errors import ScheduleError, UsageError, suggest
from speedpy.kernel.directory import Ref
from speedpy.kernel.time_text import time_text
from speedpy.kernel.timescale import Time, Timescale, is_date, is_duration, is_number, length_of
from speedpy.model.parameters import check_parameters, is_whole_model
from speedpy.run import printed
from speedpy.sync import MODES, ONE_RANK
from speedpy.sync.rank import Tuning
from speedpy.transport.world import world_size

if TYPE_CHECKING:
    from speedpy.run.origin import Origin

Build = Callable[..., object]
PlacementRule = str | Callable[[Ref, int], int]


@dataclass(frozen=True)
class Checkpointing:
    directory: str
    every: float  # seconds
    model: dict[str, Any]  # where to find build, and its parameters
    resuming: bool = False
    #: Which of "log" and "trace" go to a new path, which takes only what is to come.
    anew: tuple[str, ...] = ()


@dataclass(frozen=True)
class Watching:
    is_live: bool = False  # whether it has a page
    has_frames: bool = False
    pace: Any = None  # a number or a timedelta, for each second
    charts: tuple[str, ...] = ()


def watching(watch: Any, pace: Any, replay: Any, has_page: bool = True) -> Watching | None:
    """From the keywords of ``run``."""
    charts = [watch] if isinstance(watch, str) else watch if isinstance(watch, Iterable) else ()
    charts = tuple(charts)
    if not all(isinstance(key, str) for key in charts):
        raise UsageError(f'watch is True, or keys to chart, as in ["desk.queue"]; got {watch!r}.')
    if pace is not None:
        length = length_of(pace) if is_duration(pace) else pace if is_number(pace) else 0
        if not 0 < length < math.inf:
            raise UsageError(
                "pace is the simulated time for each second, a number or a duration above 0; "
                f"got {pace!r}."
            )
        pace = pace if is_duration(pace) else float(pace)
    is_watched = isinstance(watch, Iterable) or bool(watch)
    if not (is_watched or replay or pace is not None):
        return None
    return Watching(is_watched and has_page, is_watched or bool(replay), pace, charts)


@dataclass(frozen=True)
class Settings:
    """It travels to the ranks, so it holds no open files."""

    build: Build
    params: Mapping[str, Any] = field(default_factory=dict)
    until: Time | None = None
    seed: int = 1
    replication: int = 0
    warmup: Time = 0.0
    policy: str = "fast"
    antithetic: bool = False
    mode: str = "sequential"
    placement: PlacementRule = "block"
    tuning: Tuning = field(default_factory=Tuning)
    log_file: str | None = None
    log_to_caller: bool = False  # with neither of these, the result keeps the log
    trace_file: str | None = None
    checkpoint: Checkpointing | None = None
    origin: Origin | None = None  # where the run starts, if not at the beginning
    is_driven: bool = False  # whether its objects may be read, and it may be forked or saved
    watching: Watching | None = None
    strict: bool = False
    is_replicated: bool = False
    result_everywhere: bool = False  # or on rank 0 alone
    # What hosted code logs goes to the process that asked for the run, by its loggers' levels.
    caller: int = field(default_factory=os.getpid)
    log_levels: Mapping[str, int] = field(default_factory=printed.log_levels)

    def __post_init__(self) -> None:
        check_parameters(self.build, self.params)
        self._set("params", dict(self.params))
        if (self.until is not None or self.warmup) and is_whole_model(self.build):
            raise UsageError(
                "This model runs its own environment, so until and warmup cannot reach it. Make "
                "them parameters of the function, and give those, as with --set until=100."
            )
        if self.watching is not None and is_whole_model(self.build):
            raise UsageError(
                "This model runs its own environment from start to end, so it cannot be watched, "
                "paced or replayed. Host the environment in a speedpy.SimPyObject."
            )
        if self.until is not None:
            self._set("until", point_in_time("until", self.until))
        self._set("warmup", point_in_time("warmup", self.warmup))
        self._set("seed", whole("seed", self.seed, None))
        self._set("replication", whole("replication", self.replication, 0))
        one_of("policy", self.policy, ("fast", "inversion"))
        one_of("mode", self.mode, MODES)
        if not callable(self.placement):
            one_of("placement", self.placement, ("block", "scatter", "auto"))
        for name, least in (("n_risk", 0), ("n_gvt", 1)):
            if (value := getattr(self.tuning, name)) is not None:
                whole(name, value, least)
                if self.mode != "btw":
                    raise UsageError(f"{name} applies to the btw mode only, not to {self.mode}.")
        for path in (self.log_file, self.trace_file):
            if path is not None and path.endswith(".py"):
                raise UsageError(f"{path} looks like a program, so is not overwritten with output.")
        if self.log_file is not None and self.log_file == self.trace_file:
            raise UsageError(f"The log and the trace cannot both go to {self.log_file}.")

    @property
    def is_saved(self) -> bool:
        """Whether its objects may be written down, or have been."""
        return self.checkpoint is not None or self.origin is not None or self.is_driven

    @property
    def has_frames(self) -> bool:
        return self.watching is not None and self.watching.has_frames

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)


def time_span(name: str, value: Any) -> float:
    if not is_number(value) or not 0 <= value <= math.inf:
        raise UsageError(f"{name} must be a number of 0 or more; got {value!r}.")
    return float(value) + 0.0


def point_in_time(name: str, value: Any) -> Any:
    """A timedelta or a date stays one until ``build`` has said what the clock means."""
    if not (is_duration(value) or is_date(value)):
        return time_span(name, value)
    try:
        time_text(value)
    except ScheduleError as error:
        raise UsageError(f"{name}: {error}") from None
    if is_duration(value) and length_of(value) < 0:
        raise UsageError(f"{name} must be 0 or more; got {value!r}.")
    return value


def on_clock(scale: Timescale, name: str, value: Time) -> float:
    try:
        return scale.point(name, value)
    except ScheduleError as error:
        raise UsageError(str(error)) from None


def whole(name: str, value: Any, least: int | None) -> int:
    if not hasattr(value, "__index__") or (least is not None and value < least):
        bound = "" if least is None else f" of {least} or more"
        raise UsageError(f"{name} must be a whole number{bound}; got {value!r}.")
    return operator.index(value)


def one_of(name: str, value: Any, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise UsageError(f"There is no {name} {value!r}. {suggest(str(value), choices)}")


def path_of(name: str, path: Any) -> str:
    if not isinstance(path, str | os.PathLike) or path == "":
        raise UsageError(f"{name} must be a file's path; got {path!r}.")
    return os.path.abspath(path)


def choose_mode(mode: str | None, ranks: int | None) -> tuple[str, int]:
    """The mode and the number of ranks, which by default are those of the surrounding job."""
    if mode is not None:
        one_of("mode", mode, MODES)
    if ranks is None:
        ranks = 1 if mode in ONE_RANK else world_size() or 1
    ranks = whole("ranks", ranks, 1)
    if ranks > 1 and (world := world_size()) not in (None, ranks):
        raise UsageError(
            f"The run asks for {ranks} ranks, but mpiexec or srun started {world}. "
            "Leave the number of ranks to one of the two."
        )
    if mode in ONE_RANK and ranks > 1:
        raise UsageError(f"The {mode} mode runs on one rank. Drop the ranks, or use timewarp.")
    return mode or ("timewarp" if ranks > 1 else "sequential"), ranks
