"""Starts MPI, which returns only when all the tasks of the job have started it too."""

from __future__ import annotations

import functools
import math
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from speedpy.errors import RunError, UsageError
from speedpy.transport import lineage
from speedpy.transport.mpiexec import INSTALL_MPI, chosen_thread_level

_APART = "If each task is to make a run of its own, give --ranks 1 (ranks=1)."
_PATIENCE = "SPEEDPY_JOIN_SECONDS"
_LEAST_SECONDS = 600.0

# A process of its own, since MPI's start holds the GIL, and so keeps the rank from heeding a
# signal too. Its input closes when the wait is over.
_WATCH = """
import os, select, signal, sys
rank, seconds, notice, verdict = sys.argv[1:]

def wait(seconds):
    if select.select([0], [], [], seconds)[0]:
        os._exit(0)

def end(*_):
    wait(5)
    os.kill(int(rank), signal.SIGKILL)
    os._exit(0)

for number in (signal.SIGINT, signal.SIGTERM):
    if signal.getsignal(number) != signal.SIG_IGN:
        signal.signal(number, end)
for share, text in ((0.1, notice), (0.9, verdict)):
    wait(share * float(seconds))
    os.write(2, f"speedpy: {text}\\n".encode())
os.kill(int(rank), signal.SIGKILL)
"""


@functools.cache
def start() -> bool:
    """Returns whether speedpy is the first to load MPI, rather than the user's program."""
    if "mpi4py.MPI" in sys.modules:
        return False
    try:
        import mpi4py

        if chosen_thread_level() is None:
            mpi4py.rc.thread_level = "serialized"  # spares MPI a lock in every call
        import mpi4py.MPI
    except (ImportError, RuntimeError, OSError) as error:
        cause = str(error).partition("\n")[0]
        raise RunError(f"Running on several ranks needs MPI ({cause}). {INSTALL_MPI}") from None
    return True


def await_ranks(announced: int, is_whole: bool = True) -> int:
    """The size of the user's job: ``announced``, or if not ``is_whole`` at least that."""
    if "mpi4py.MPI" not in sys.modules:
        try:
            with _watched():
                start()
        except RunError as error:
            raise RunError(f"{error} {_APART}") from None
    return checked_size(announced, is_whole)


def checked_size(announced: int, is_whole: bool = True) -> int:
    from mpi4py import MPI

    if not MPI.Is_initialized() or MPI.Is_finalized():
        raise RunError("MPI is not running: the program has finalised it, or put off its start.")
    size = MPI.COMM_WORLD.size
    if size < announced or (is_whole and size > announced):
        library = " ".join(MPI.Get_library_version().splitlines()[0].split(",")[0].split())
        raise RunError(
            f"The launcher started {announced}{'' if is_whole else ' or more'} ranks, but MPI "
            f"({library}) sees {size}, so they cannot share a run. Use the mpiexec that came with "
            f"this MPI; under srun, give the --mpi option that suits it. {_APART}"
        )
    return size


@contextmanager
def _watched() -> Iterator[None]:
    """Many launchers let the others wait for ever for a task that has ended without MPI."""
    seconds = _patience()
    if os.name != "posix":
        yield
        return
    notice = f"waiting for the other tasks of this job to begin the same run. {_APART}"
    verdict = (
        f"the other tasks of this job have not begun the run in {seconds:.0f} s, so this one gives "
        f"up. Look for an error of theirs. If they are only slow, set {_PATIENCE} to more."
    )
    words = [sys.executable, "-ISc", _WATCH, str(os.getpid()), str(seconds), notice, verdict]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL):
        yield


def _patience() -> float:
    """Tasks that run the same script drift apart, but by less than the time that it has taken."""
    if not (text := os.environ.get(_PATIENCE)):
        return _LEAST_SECONDS + time.monotonic() - lineage.BEGAN
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not seconds > 0:
        raise UsageError(f"{_PATIENCE} must be a number of seconds above 0; got {text!r}.")
    return min(seconds, 1e9)  # which select can still take
