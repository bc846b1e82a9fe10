"""Whether this process is a rank of an mpiexec or srun job, found out without loading MPI."""

from __future__ import annotations

import os
import stat
import sys

# The variables that hold the size and the rank. Slurm's come last: an mpiexec may run inside a
# step. An sbatch script has SLURM_NTASKS, but not the step's variable.
_LAUNCHERS = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)
_FIRST_SPECIAL_STEP = 0xFFFFFFF0  # Slurm numbers its batch and interactive steps from here

# Children inherit a rank's variables, so the rank notes here that the place is taken.
_CLAIM = "SPEEDPY_RANK_CLAIM"


def world_size() -> int | None:
    """The number of ranks of the surrounding mpiexec or srun job, or None outside one."""
    place = _place()
    return place[0] if place else None


def world_rank() -> int:
    """This process's rank in the surrounding job, or 0 outside one."""
    place = _place()
    return place[1] if place else 0


def _place() -> tuple[int, int] | None:
    announced = None
    for size_name, rank_name in _LAUNCHERS:
        size, rank = os.environ.get(size_name, ""), os.environ.get(rank_name, "")
        if not (size.isdecimal() and rank.isdecimal()):
            continue
        if rank_name == "SLURM_PROCID" and not _is_parallel_step(int(size)):
            break
        if not _claim(rank_name):
            return None
        announced = int(size), int(rank)
        break
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi and mpi.Is_initialized() and not mpi.Is_finalized() and mpi.COMM_WORLD.size > 1:
        return mpi.COMM_WORLD.size, mpi.COMM_WORLD.rank
    return announced


def _is_parallel_step(tasks: int) -> bool:
    """A step of one task is a shell or a script, which may start ranks of its own."""
    step = os.environ.get("SLURM_STEP_ID", "0")
    return tasks > 1 and step.isdecimal() and int(step) < _FIRST_SPECIAL_STEP


def _claim(rank_name: str) -> bool:
    """Takes the launcher's place for this process, unless it is only the child of a rank."""
    job = [os.environ.get(name, "") for name in (rank_name, "PMIX_NAMESPACE", "SLURM_STEP_ID")]
    owner, _, claimed_job = os.environ.get(_CLAIM, "").partition(" ")
    if owner == str(os.getpid()):
        return True
    if rank_name == "PMI_RANK" and "PMI_FD" in os.environ:
        try:
            link = os.fstat(int(os.environ["PMI_FD"]))
        except (OSError, ValueError):
            return False
        if not stat.S_ISSOCK(link.st_mode):
            return False
        job.append(str(link.st_ino))
    if claimed_job == ",".join(job) or _ancestor_uses_mpi(rank_name):
        return False
    os.environ[_CLAIM] = f"{os.getpid()} {','.join(job)}"
    return True


def _ancestor_uses_mpi(rank_name: str) -> bool:
    """Tells a rank's child from a rank behind a wrapper, such as a shell script. Needs /proc."""
    setting = f"{rank_name}={os.environ[rank_name]}".encode()

    def read(pid: int, name: str) -> bytes:
        with open(f"/proc/{pid}/{name}", "rb") as file:
            return file.read()

    pid = os.getppid()
    try:
        while setting in read(pid, "environ").split(b"\0"):
            if b"/libmpi" in read(pid, "maps"):
                return True
            pid = int(read(pid, "stat").rpartition(b")")[2].split()[1])
    except OSError:
        pass
    return False
