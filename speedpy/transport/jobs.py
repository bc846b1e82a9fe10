"""Runs a job on several ranks: those of the surrounding mpiexec job, or new local ones."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from speedpy.errors import RunError, SpeedpyError, UsageError
from speedpy.transport.base import Job, Listener, T
from speedpy.transport.signals import Interruptible, deferred
from speedpy.transport.world import world_rank, world_size

if TYPE_CHECKING:
    from speedpy.transport.mpi import World

__all__ = ["run_job", "world_rank", "world_size"]

_busy = threading.Lock()


def run_job(
    job: Job[T], ranks: int, listener: Listener | None = None, *, grace: float | None = 5.0
) -> T:
    """Runs ``job`` on every rank.

    Under mpiexec, ``ranks`` is not used and each process gets its own job's value; an exception
    that escapes the job ends the whole program. Otherwise this starts ``ranks`` processes and
    returns the value of rank 0, or raises ``RunError``.

    SIGINT and SIGTERM set the transports' ``interrupt``. A second signal, or ``grace`` seconds,
    ends the ranks and raises ``KeyboardInterrupt``, as does a signal that no job looked at.
    """
    if (size := world_size()) is not None:
        with one_job_at_a_time():
            return _run_here(job, size, listener, grace)
    insist_on_sane(ranks)
    from speedpy.transport.local_ranks import launch

    value: T = launch(job, ranks, listener, grace)
    return value


def insist_on_sane(ranks: int) -> None:
    limit = max(64, 4 * (os.cpu_count() or 1))
    if isinstance(ranks, bool) or not isinstance(ranks, int) or not 1 <= ranks <= limit:
        raise UsageError(
            f"ranks must be a whole number from 1 to {limit} on this machine, not {ranks!r}. "
            "One rank for each core is fastest; to use several machines, start with mpiexec."
        )


def join(size: int) -> World:
    """The surrounding job, once all its ranks have come."""
    from speedpy.transport import mpi_start

    mpi_start.await_ranks(size)
    from speedpy.transport import mpi

    return mpi.join(size)


def leave_job(has_failed: bool, is_awaited: bool) -> bool:
    """Ends a command's part in the job. Returns whether the first rank tells of a failure.

    If ``is_awaited``, the others may be waiting for this rank though it has not yet joined them.
    """
    if not (is_awaited or "speedpy.transport.mpi" in sys.modules):
        return False
    try:
        return (size := world_size()) is not None and join(size).leave(has_failed)
    except SpeedpyError:  # they cannot meet, and each finds that out by itself
        return False


def _run_here(job: Job[T], size: int, listener: Listener | None, grace: float | None) -> T:
    signals = Interruptible()
    with deferred(signals.ask, grace):
        world = join(size)
        world.meet()
        with all_or_none(world):
            value = world.run(job, signals, listener)
    if signals.missed:
        raise KeyboardInterrupt
    return value


@contextmanager
def all_or_none(world: World) -> Iterator[None]:
    """An exception on one rank ends the whole program, or the others would wait for ever."""
    try:
        yield
    except KeyboardInterrupt:
        world.abort("Interrupted before the ranks could wind up.", 130)
    except BaseException as error:
        world.abort(f"RunError: {describe(world.rank, error)}", 1)


@contextmanager
def one_job_at_a_time() -> Iterator[None]:
    """A run that only one rank starts would wait for the others for ever."""
    if not _busy.acquire(blocking=False):
        raise RunError(
            "A parallel run cannot start inside another. If a module calls run() as it is "
            'imported, put the call under `if __name__ == "__main__":`.'
        )
    try:
        yield
    finally:
        _busy.release()


def describe(rank: int, error: BaseException) -> str:
    """The message for an exception that escaped on a rank."""
    import traceback

    if isinstance(error, RunError):
        return str(error)
    headline = f"Rank {rank} failed: {type(error).__name__}: {error}"
    if isinstance(error, SpeedpyError | BrokenPipeError):
        return headline
    here = os.path.dirname(__file__)
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith((here, "<frozen importlib"))
    ]
    return "".join([headline, "\n", *traceback.format_list(frames)]).rstrip()
