"""Who is a rank, by variables as the launchers set them. on_slurm.py has the real ones."""

import os
import subprocess
import sys

import pytest

from speedpy.errors import UsageError
from speedpy.run.settings import choose_mode
from speedpy.transport import mpi_start, mpiexec, world
from speedpy.transport.jobs import world_rank, world_size


def variables(text):
    return dict(word.split("=") for word in text.split())


STEP = "SLURM_JOB_ID=7 SLURM_STEP_ID=1 SLURM_STEP_NUM_TASKS=8 SLURM_PROCID=5"
ONLY = f"{STEP} SLURM_STEP_NUM_TASKS=1 SLURM_PROCID=0"
ASKED = 12  # the size that MPI gives


@pytest.fixture
def given(monkeypatch):
    """Sets the variables, and returns the least sizes with which MPI is then asked."""
    asked = []

    def give(text):
        monkeypatch.setattr(os, "environ", variables(text))
        return asked

    monkeypatch.setattr(mpi_start, "await_ranks", lambda least, **_: asked.append(least) or ASKED)
    monkeypatch.setattr(world, "_has_withdrawn", False)
    return give


@pytest.mark.parametrize(
    ("text", "size", "rank"),
    [
        ("", None, 0),
        ("PMI_SIZE=4 PMI_RANK=3", 4, 3),
        ("PMI_SIZE=4 PMI_RANK=3 PMI_FD=987", None, 0),
        ("PMI_SIZE=many PMI_RANK=", None, 0),
        ("OMPI_COMM_WORLD_SIZE=3 OMPI_COMM_WORLD_RANK=2 PMIX_RANK=2", 3, 2),
        ("OMPI_COMM_WORLD_SIZE=1 OMPI_COMM_WORLD_RANK=0 PMIX_RANK=0", None, 0),
        ("PMI_PORT=localhost:1 PMI_ID=3", ASKED, 3),
        ("PMIX_RANK=0 PMIX_NAMESPACE=prterun-1", ASKED, 0),
        ("PALS_RANKID=4 PALS_LOCAL_SIZE=2", ASKED, 4),
        ("SLURM_JOB_ID=7 SLURM_NTASKS=8 SLURM_PROCID=0", None, 0),
        (STEP, 8, 5),
        (f"{STEP} PMIX_RANK=5 PMIX_NAMESPACE=slurm.pmix.7.1", 8, 5),
        (f"{STEP} PMI_SIZE=16 PMI_RANK=9", 16, 9),
        (f"{STEP} PMI_SIZE=1 PMI_RANK=0 PMI_JOBID=7.0", 8, 5),
        (f"{STEP} PMI_SIZE=3 PMI_RANK=2 PMI_JOBID=7.0 MPI_LOCALNRANKS=3", 3, 2),
        (ONLY, None, 0),
        (f"{ONLY} PMI_SIZE=1 PMI_RANK=0 PMI_JOBID=7.1", None, 0),
        (f"{ONLY} PMIX_RANK=0 PMIX_NAMESPACE=slurm.pmix.7.1", None, 0),
        (f"{ONLY} PMI_SIZE=1 PMI_RANK=0 PMI_PORT=localhost:1 PMI_ID=1", ASKED, 1),
    ],
)
def test_the_innermost_launcher_tells(given, text, size, rank):
    given(text)
    assert (world_size(), world_rank()) == (size, rank)


def test_only_a_run_on_all_ranks_asks_mpi(given):
    asked = given("PALS_RANKID=0 PALS_LOCAL_SIZE=2")
    assert choose_mode(None, 1) == choose_mode("sequential", None) == ("sequential", 1)
    assert asked == []
    assert choose_mode(None, None) == ("timewarp", ASKED) and set(asked) == {2}
    with pytest.raises(UsageError, match="asks for 2 ranks, but mpiexec or srun started 12"):
        choose_mode(None, 2)
    world.withdraw()
    assert (world_size(), world.task_number()) == (None, 0)


ASK = "from speedpy.transport.world import world_size; print(world_size(), flush=True)"


def output(command, **options):
    env = os.environ | variables(STEP)
    return subprocess.check_output(command, env=env, text=True, timeout=200, **options).split()


def test_only_the_tasks_own_program_is_the_rank():
    code = f"""
import os, subprocess, sys
def fork():
    if not os.fork():
        exec({ASK!r})
        os._exit(0)
    os.wait()
fork()
import speedpy
fork()
subprocess.run([sys.executable, "-c", {ASK!r}])
{ASK}
print("mpi4py" in sys.modules)
"""
    wrapped = ["sh", "-c", '"$@"; exit', "sh", sys.executable, "-c", code]
    assert output(wrapped) == ["None", "None", "None", "8", "False"]


LOGIN = """
import os, sys
os.dup2(1, 9)
os.login_tty(os.dup(0))
os.execvp("bash", sys.argv[1:])
"""


@pytest.mark.parametrize(("flag", "size"), [("-i", "None"), ("-e", "8")])
def test_a_command_from_an_interactive_shell_is_no_rank(flag, size):
    ours, terminal = os.openpty()
    command = ["bash", "--norc", flag, "-c", '"$@" >&9; exit', "bash", sys.executable, "-c", ASK]
    try:
        assert output([sys.executable, "-Sc", LOGIN, *command], stdin=terminal) == [size]
    finally:
        os.close(ours)
        os.close(terminal)


def test_without_mpi_or_unix_a_process_is_in_no_job_and_a_task_runs_by_itself(tmp_path):
    code = """
import os, sys
sys.modules["mpi4py"] = sys.modules["fcntl"] = None
import random  # which would miss the next
del os.geteuid, os.fork, os.register_at_fork
from speedpy.transport import claims, jobs, lineage, mpi_crews, mpi_start, mpiexec
print(jobs.world_size(), jobs.world_rank(), claims.claim("log"), claims.settle())
"""
    command = [sys.executable, "-c", code]
    assert subprocess.check_output(command, cwd=tmp_path) == b"None 0 True None\n"
    assert output(command, cwd=tmp_path) == ["8", "5", "True", "None"]


@pytest.mark.parametrize("version", ["HYDRA build details:", "Intel(R) MPI Library for Linux* OS"])
def test_hydra_is_kept_on_this_machine(monkeypatch, version):
    monkeypatch.setattr(mpiexec, "_version", lambda _: version)
    assert mpiexec.command(2)[-6:] == ["-launcher", "fork", "-hosts", "localhost", "-n", "2"]


def test_a_bad_time_to_wait_is_refused(monkeypatch):
    monkeypatch.setenv("SPEEDPY_JOIN_SECONDS", "soon")
    monkeypatch.delitem(sys.modules, "mpi4py.MPI", raising=False)
    with pytest.raises(UsageError, match="SPEEDPY_JOIN_SECONDS must be a number"):
        mpi_start.await_ranks(2)
