"""``speedpy.run``: one run, in this process or on ranks."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, TextIO, TypeVar, cast

from speedpy.errors import Interrupted, UsageError
from speedpy.kernel.collector import rare_collections
from speedpy.kernel.failure import Failure
from speedpy.kernel.notices import Distinct, Notice
from speedpy.kernel.timescale import Delay, Time
from speedpy.run.conclusion import interrupted
from speedpy.run.inputs import attach, inputs_of
from speedpy.run.job import simulate
from speedpy.run.printed import Printed
from speedpy.run.progress import Bar, Invitation, Remark
from speedpy.run.result import Progress, Result
from speedpy.run.settings import Build, PlacementRule, Settings, choose_mode, path_of, watching
from speedpy.run.turn import TURN
from speedpy.sync.rank import Tuning
from speedpy.transport import claims
from speedpy.transport.base import Job, Steps, Transport
from speedpy.transport.local import run_local
from speedpy.transport.terminal import say
from speedpy.transport.world import world_rank, world_size

T = TypeVar("T")
_thread = threading.local()


def run(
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
    progress: bool | None = None,
    strict: bool = False,
    watch: bool | Sequence[str] = False,
    pace: Delay | None = None,
    replay: bool = False,
) -> Result:
    """Runs a model once. An exception in the model is raised here, in every mode.

    Args:
        build: Declares the objects; called as ``build(sim, **params)``.
        params: Values for the keyword parameters of ``build``.
        until: Events before this time run. The default is ``sim.until``, or no end.
            Like ``warmup``, it may be a timedelta or a datetime if the model's clock has a meaning.
        seed: With an object's name, it picks that object's random streams.
        replication: Picks the substream of every stream.
        mode: ``sequential``, ``timewarp``, ``btb``, ``btw``, ``conservative`` or ``check``.
        ranks: How many processes to start. Under mpiexec or srun, leave it out; or give 1, and
            each task makes a run of its own.
        placement: ``block``, ``scatter``, ``auto``, or a function ``(ref, ranks) -> rank``.
        warmup: Statistics ignore what happens before this time.
        policy: How streams sample: ``fast`` or ``inversion``.
        antithetic: Whether streams give 1 - u in place of u.
        n_risk: In ``btw``, how many events past GVT send their messages at once.
        n_gvt: In ``btw``, how many events a rank runs before it starts a GVT round.
        log: A path or text stream that takes the log as the run goes, in place of ``Result.log``.
        trace: A path for the committed events, as JSON Lines.
        checkpoint: A directory to save the run in, for ``resume``.
        checkpoint_every: The seconds of wall time between two checkpoints; 600 by default.
        progress: Whether a long run shows a bar; by default, if standard error is a terminal.
        strict: Whether the first notice ends the run with a ``ModelError``.
        watch: Whether a live page opens in the browser; or the keys of the numbers that it charts.
        pace: The simulated time that passes in each second of the wall clock.
        replay: Whether frames are recorded for the result's report, as they are with ``watch``.
    """
    return run_with(*prepare(**locals()))


def prepare(
    build: Build,
    params: Mapping[str, Any] | None,
    mode: str | None,
    ranks: int | None,
    antithetic: bool,
    n_risk: int | None,
    n_gvt: int | None,
    log: Any,
    trace: Any,
    checkpoint: Any,
    checkpoint_every: float | None,
    progress: bool | None,
    strict: bool,
    watch: Any,
    pace: Any,
    replay: bool,
    **plain: Any,
) -> tuple[Settings, int, Listener]:
    """From all the arguments of ``run``: the settings, the number of ranks, and the listener."""
    mode, ranks = choose_mode(mode, ranks)
    stream: Any = log if hasattr(log, "write") else None
    paths = _output_paths(ranks, log=None if stream else log, trace=trace, checkpoint=checkpoint)
    settings = Settings(
        build,
        {} if params is None else params,
        antithetic=bool(antithetic),
        mode=mode,
        tuning=Tuning(n_risk, n_gvt),
        log_file=paths.get("log"),
        log_to_caller=stream is not None,
        trace_file=paths.get("trace"),
        strict=bool(strict),
        watching=watching(watch, pace, replay, has_page=ranks > 1 or not world_rank()),
        **plain,
    )
    if checkpoint is None and checkpoint_every is not None:
        raise UsageError("A time between checkpoints needs a checkpoint directory. Give that too.")
    if directory := paths.get("checkpoint"):
        from speedpy.run.saved_model import checkpointing

        plan = checkpointing(directory, checkpoint_every, build, settings.params)
        settings = replace(settings, checkpoint=plan)
    return settings, ranks, Listener(stream, progress)


def run_with(settings: Settings, ranks: int, listener: Listener) -> Result:
    if ranks > 1 and world_size() is not None and not getattr(_thread, "is_first_enough", False):
        settings = replace(settings, result_everywhere=True)
    saves = settings.checkpoint is not None
    inputs = inputs_of(settings)
    result = execute(partial(simulate, settings), ranks, listener, saves_on_signal=saves)
    if result is not None:
        attach(result, inputs)
    return cast(Result, result)


@contextmanager
def result_on_first_rank() -> Iterator[None]:
    """Within it, under mpiexec, ``run`` and ``resume`` return None on all ranks but the first."""
    _thread.is_first_enough = True
    try:
        yield
    finally:
        _thread.is_first_enough = False


def _output_paths(ranks: int, **given: Any) -> dict[str, str]:
    """A task's run of its own does without the paths that another task of the job writes."""
    paths = {name: path_of(name, path) for name, path in given.items() if path is not None}
    wanted = {path: name == "checkpoint" for name, path in paths.items() if ranks == 1}
    lost = claims.left_to_others(wanted)
    return {name: path for name, path in paths.items() if path not in lost}


def output_folder(name: str, path: Any, ranks: int) -> str | None:
    """None if the run is this task's own, and another task of the job writes there."""
    folder = path_of(name, path)
    return folder if ranks > 1 or claims.claim(folder, is_folder=True) else None


class Listener:
    """Takes what rank 0 tells the caller: text for the log, notices and progress."""

    def __init__(self, log: TextIO | None = None, progress: bool | None = None) -> None:
        self._log = log
        if progress is None:
            progress = sys.stderr is not None and sys.stderr.isatty()
        self._bar = Bar() if progress else None
        self._told = Distinct()
        self.latest: Progress | None = None

    def __call__(self, message: Any) -> None:
        if isinstance(message, Progress):
            self.latest = message
            self._flush()
            if self._bar is not None:
                self._bar.show(message)
        elif isinstance(message, Notice):
            if self._told.add(message):
                self._say(f"speedpy: {message.text}")
        elif isinstance(message, Remark):
            self._say(f"speedpy: {message.text}")
        elif isinstance(message, Invitation):
            from speedpy.watch.browser import open_page

            self._say(f"speedpy: watch the run at {message.url}")
            open_page(message.url)
        elif isinstance(message, Printed):
            if self._bar is not None:
                self._bar.hide()
            message.show()
        elif self._log is not None:
            if self._bar is not None and getattr(self._log, "isatty", bool)():
                self._bar.hide()
            encoding = getattr(self._log, "encoding", None) or "utf-8"
            self._log.write(message.encode(encoding, "backslashreplace").decode(encoding))

    def _say(self, line: str) -> None:
        if self._bar is not None:
            self._bar.hide()
        self._flush()
        say(line)

    def _flush(self) -> None:
        if hasattr(self._log, "flush"):
            self._log.flush()  # type: ignore[union-attr]

    def close(self) -> None:
        if self._bar is not None:
            self._bar.hide()
        self._flush()


def execute(
    job: Job[T | Failure | Interrupted],
    ranks: int,
    listener: Listener,
    *,
    saves_on_signal: bool = False,
) -> T:
    """Runs a job on the ranks, and returns its value or raises what it ended with."""
    job = partial(_with_rare_collections, job)
    try:
        with TURN:
            if ranks == 1:
                outcome = run_local(job, listener, defer_signals=saves_on_signal)
            else:
                from speedpy.transport.jobs import run_job

                outcome = run_job(job, ranks, listener, grace=None if saves_on_signal else 5.0)
    except KeyboardInterrupt:
        latest = listener.latest
        time, events = (latest.time, latest.committed) if latest else (0.0, 0)
        outcome = interrupted(time, events, 2)
    finally:
        listener.close()
        claims.settle()
    if isinstance(outcome, Failure | Interrupted):
        raise error_of(outcome, ranks)
    return outcome


def error_of(outcome: Failure | Interrupted, ranks: int) -> BaseException:
    error = outcome.error() if isinstance(outcome, Failure) else outcome
    if ranks > 1 and world_rank():
        _leave_unsaid(error)
    return error


def _with_rare_collections(job: Job[T], transport: Transport) -> Steps[T]:
    with rare_collections():
        return (yield from job(transport))


def _leave_unsaid(error: BaseException) -> None:
    """Under mpiexec every rank raises the error. If nobody catches it, rank 0 alone prints it."""
    hook: Callable[..., Any] = sys.excepthook
    sys.excepthook = lambda kind, value, trace: value is error or hook(kind, value, trace)
