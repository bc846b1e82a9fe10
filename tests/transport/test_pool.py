"""Ranks that ``run_job`` starts without MPI."""

import os
import signal
import sys
import time

import pytest

from speedpy.errors import RunError
from speedpy.transport import local_ranks
from speedpy.transport.base import wait
from speedpy.transport.jobs import run_job
from tests.transport.support import exchange, receive, script, started
from tests.transport.test_local_ranks import (  # noqa: F401 (they hold for a pool too)
    leaves_nothing,
    test_a_failed_rank_ends_the_job_with_one_error,
    test_values_messages_and_output_reach_the_caller,
)


@pytest.fixture(autouse=True)
def without_mpi(monkeypatch):
    monkeypatch.setenv("SPEEDPY_MPIEXEC", "none")


def test_all_can_send_much_before_any_receives_and_leave_some_unread():
    def job(net):
        messages = [b"", bytes(5_000_000), *(b"%d" % n * (n % 7 * 500) for n in range(300))]
        for message in messages:
            net.send((net.rank + 1) % net.size, message)
        for message in messages:
            assert (yield from receive(net)) == message
        parts = yield from wait(net.start_gather(bytes([net.rank]) * 1_000_000))
        net.send((net.rank + 1) % net.size, bytes(5_000_000))
        return [set(part) for part in parts]

    assert run_job(job, 3) == [{0}, {1}, {2}]


@pytest.mark.parametrize("has_mpiexec", [False, True])
def test_an_mpi_that_cannot_be_used_is_done_without(monkeypatch, tmp_path, has_mpiexec):
    def job(net):
        yield from exchange(net, 1)
        return "mpi4py" in sys.modules

    if has_mpiexec:
        (tmp_path / "mpiexec").write_text("#!/bin/sh\n")
        (tmp_path / "mpiexec").chmod(0o755)
    monkeypatch.delenv("SPEEDPY_MPIEXEC")
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("MPI4PY_LIBMPI", str(tmp_path / "lib/libmpi.so"))
    monkeypatch.setattr(local_ranks, "_mpi_loads", local_ranks._mpi_loads.__wrapped__)
    assert run_job(job, 1) is False


def test_a_dead_rank_is_missed_though_its_child_lives(tmp_path):
    def job(net):
        if os.fork():
            os._exit(0)
        while not (tmp_path / "over").exists():
            time.sleep(0.05)
        os._exit(0)
        yield

    try:
        with pytest.raises(RunError, match="Rank 0 ended in the middle"):
            run_job(job, 1)
    finally:
        (tmp_path / "over").touch()


def test_an_interpreter_that_cannot_start_is_reported(monkeypatch, capfd):
    monkeypatch.setenv("PYTHONHASHSEED", "none")
    with pytest.raises(RunError, match="could not be started"):
        run_job(exchange, 1)
    assert "PYTHONHASHSEED" in capfd.readouterr().err


def test_a_module_that_starts_a_run_as_it_is_imported_is_told_of_the_guard(tmp_path, monkeypatch):
    def job(net):
        yield __import__("unguarded")

    (tmp_path / "unguarded.py").write_text("import speedpy\nspeedpy.start(lambda sim: None)")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(RunError, match=r"inside another.*__main__"):
        run_job(job, 2)


HOLDS_THE_GIL = """
import ctypes
from speedpy.transport.jobs import run_job

def stuck(net):
    print("running")
    yield ctypes.PyDLL(None).sleep(1000)

run_job(stuck, 1)
"""


def test_a_killed_launcher_leaves_no_rank_even_in_c_code(tmp_path):
    with started(script(tmp_path, HOLDS_THE_GIL), tmp_path) as program:
        assert program.line() == "running"
        assert len(set(program.family)) == 2
        program.process.kill()
        assert program.finish() == -signal.SIGKILL
