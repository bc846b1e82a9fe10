"""Programs that the user starts with mpiexec."""

import sys

import pytest

from tests.transport.support import ROOT, script, started, under_mpiexec

HEAD = """
import os, signal, time
from speedpy.transport.jobs import run_job, world_rank

def idle(net):
    while True:
        yield False
"""


def test_the_tests_inside_ranks_pass(tmp_path):
    tests = [sys.executable, "-m", "pytest", ROOT / "tests/transport/in_ranks.py", "--with-mpi"]
    options = [
        "-xsq",
        "--color=no",
        "-p",
        "pytest_mpi",
        "-p",
        "pytest_timeout",
        "-p",
        "no:cacheprovider",
    ]
    command = [*under_mpiexec(3), *tests, *options]
    with started(command, tmp_path, PYTEST_DISABLE_PLUGIN_AUTOLOAD="1") as program:
        assert program.finish() == 0, program.stdout + program.stderr
    assert program.stdout.count(" passed in ") == 3
    assert "skipped" not in program.stdout


@pytest.mark.parametrize("failing", [[2], [0, 1, 2]])
def test_an_escaped_exception_ends_all_ranks_with_one_message(tmp_path, failing):
    text = f"""{HEAD}
def job(net):
    if net.rank in {failing}:
        raise ValueError(6 * 7)
    yield from idle(net)
run_job(job, 3)
"""
    with started([*under_mpiexec(3), *script(tmp_path, text)], tmp_path) as program:
        assert program.finish() == 1
    assert program.stderr.count("failed: ValueError: 42") == 1
    assert "BAD TERMINATION" not in program.stdout + program.stderr


def test_a_rank_that_fails_between_runs_does_not_hang_the_rest(tmp_path):
    text = f"""{HEAD}
def job(net):
    yield True
run_job(job, 2)
assert world_rank() == 1
run_job(job, 2)
"""
    with started([*under_mpiexec(2), *script(tmp_path, text)], tmp_path) as program:
        assert program.finish() != 0
    assert "Another rank has left the program" in program.stderr


def test_a_job_that_ignores_a_signal_ends_after_the_grace_period(tmp_path):
    text = f"""{HEAD}
def job(net):
    if net.rank == 1:
        signal.raise_signal(signal.SIGTERM)
    yield from idle(net)
run_job(job, 2, grace=0.2)
"""
    with started([*under_mpiexec(2), *script(tmp_path, text)], tmp_path) as program:
        assert program.finish() == 130
    assert program.stderr.count("Interrupted before") == 1


def test_a_foreign_launcher_is_refused(tmp_path):
    command = script(tmp_path, HEAD + "run_job(idle, 4)")
    with started(command, tmp_path, SLURM_STEP_NUM_TASKS="4", SLURM_PROCID="0") as program:
        assert program.finish() == 1
    assert "The launcher started 4 ranks, but MPI" in program.stderr
