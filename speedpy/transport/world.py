"""Whether this process is a rank of a launcher's job, and of which size.

A process is a rank if a launcher started it as one of several tasks, directly or through wrappers
such as a shell script. The launcher's variables alone do not prove that, since every descendant of
a task inherits them; lineage.py tells the task's own program from the others.

A rank's run on one rank is its own affair. It must not ask for ``world_size``, which may have to
start MPI, and so wait for all the other tasks.
"""

from __future__ import annotations

import os
import stat
import sys
from typing import NamedTuple

from speedpy.transport import lineage


class _Launcher(NamedTuple):
    """The names of the variables that it gives each task."""

    rank: str
    size: str
    is_whole: bool = True  # or else ``size`` counts only this node's tasks, if it is set at all


_SLURM = _Launcher("SLURM_PROCID", "SLURM_STEP_NUM_TASKS")  # a batch script lacks the second
_PMIX = _Launcher("PMIX_RANK", "", is_whole=False)
_PMI = _Launcher("PMI_RANK", "PMI_SIZE")
# One that may run inside another's task comes before it.
_LAUNCHERS = (
    _Launcher("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    _Launcher("PMI_ID", "MPI_LOCALNRANKS", is_whole=False),
    _PMI,
    _PMIX,
    _SLURM,
    _Launcher("PALS_RANKID", "PALS_LOCAL_SIZE", is_whole=False),
)
# Together they tell one task from any other, also from one of a job inside it.
_MARKS = (
    *(name for launcher in _LAUNCHERS for name in (launcher.rank, launcher.size) if name),
    *("PMI_PORT", "PMIX_NAMESPACE", "PALS_APID", "SLURM_JOB_ID", "SLURM_STEP_ID"),
)
# The task's own program notes here, for its descendants, that the place is taken.
_CLAIM = "SPEEDPY_RANK_CLAIM"

_has_withdrawn = False
_in_pool: _Place | None = None


class _Place(NamedTuple):
    rank: int
    size: int
    is_whole: bool = True  # or else the job has at least this size, and only MPI knows more


def world_size() -> int | None:
    """The number of ranks of the surrounding job, which is 2 or more; or None outside one."""
    if _has_withdrawn or (place := _place()) is None:
        return None
    if place.is_whole:
        return place.size
    from speedpy.transport import mpi_start

    size = mpi_start.await_ranks(place.size, is_whole=False)
    return size if size > 1 else None


def world_rank() -> int:
    """This process's rank in the surrounding job, or 0 outside one."""
    return 0 if _has_withdrawn else task_number() or 0


def task_number() -> int | None:
    """As ``world_rank``, but also after ``withdraw``, and None outside a job."""
    place = _place()
    return None if place is None else place.rank


def withdraw() -> None:
    """From now on this process is no rank: all that it does is its own."""
    global _has_withdrawn
    _has_withdrawn = task_number() is not None


def take_place(rank: int, size: int) -> None:
    """For a rank of a pool, which has no launcher's variables."""
    global _in_pool
    _in_pool = _Place(rank, size)


def _place() -> _Place | None:
    if lineage.is_worker():
        return None
    if _in_pool is not None:
        return _in_pool
    launcher, place = _announced()
    if place is not None and not _claim(launcher):
        return None
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi and mpi.Is_initialized() and not mpi.Is_finalized() and mpi.COMM_WORLD.size > 1:
        return _Place(mpi.COMM_WORLD.rank, mpi.COMM_WORLD.size)
    return None if lineage.is_at_prompt() else place


def _announced() -> tuple[_Launcher | None, _Place | None]:
    """What the innermost launcher says. A job of one task is none, and may start ranks itself."""
    for launcher in _LAUNCHERS:
        rank, size = _number(launcher.rank), _number(launcher.size)
        if rank is None or (size is None and launcher.is_whole) or _yields_to_slurm(launcher):
            continue
        if launcher.is_whole and size == 1:
            break
        return launcher, _Place(rank, max(size or 0, rank + 1), launcher.is_whole)
    return None, None


def _yields_to_slurm(launcher: _Launcher) -> bool:
    """Slurm renews its own variables for each step, but not those of an outer step's --mpi."""
    get = os.environ.get
    if launcher is _PMIX:
        return get("PMIX_NAMESPACE", "").startswith("slurm.")
    if launcher is _PMI and get("SLURM_STEP_ID") and not get("MPI_LOCALNRANKS"):  # which is Hydra's
        return get("PMI_JOBID") not in (None, f"{get('SLURM_JOB_ID')}.{get('SLURM_STEP_ID')}")
    return False


def _number(name: str) -> int | None:
    text = os.environ.get(name, "")
    return int(text) if text.isdecimal() else None


def _claim(launcher: _Launcher | None) -> bool:
    """Takes the task's place for this process, unless it has only inherited the variables."""
    owner, _, claimed = os.environ.get(_CLAIM, "").partition(" ")
    if owner == str(os.getpid()):
        return True
    marks = {name: os.environ.get(name, "") for name in _MARKS}
    task = ",".join(marks.values())
    if launcher is _PMI and "PMI_FD" in os.environ:  # the task's link to its launcher
        try:
            link = os.fstat(int(os.environ["PMI_FD"]))
        except (OSError, ValueError):
            return False
        if not stat.S_ISSOCK(link.st_mode):
            return False
        task += f",{link.st_ino}"
    if claimed == task or not lineage.has_only_wrappers(marks):
        return False
    os.environ[_CLAIM] = f"{os.getpid()} {task}"
    return True


_place()  # speedpy imports this module first of all, so the claim precedes any child
