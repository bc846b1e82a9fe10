"""Ranks that ``run_job`` starts itself."""

import contextlib
import io
import os
import signal
import sys
import tempfile
import threading
import time

import psutil
import pytest

from speedpy.errors import RunError, UsageError
from speedpy.transport import mpiexec
from speedpy.transport.jobs import run_job
from tests.transport.support import eventually, exchange, receive, script, started


@pytest.fixture(autouse=True)
def leaves_nothing(tmp_path_factory, monkeypatch):
    temp = tmp_path_factory.mktemp("t")
    monkeypatch.setattr(tempfile, "tempdir", str(temp))
    me = psutil.Process()
    children, files = set(me.children()), me.num_fds()
    yield
    assert set(me.children()) <= children
    assert not list(temp.glob("speedpy-*"))
    eventually(lambda: me.num_fds() <= files)


def test_values_messages_and_output_reach_the_caller(tmp_path, monkeypatch):
    def job(net):
        print(f"größe {net.rank}")
        os.write(2, b"low level\n")
        yield from exchange(net)
        print("unfinished", end="")
        return bytes(3_000_000), os.getcwd(), sys.argv, sys.stdin.read()

    too_long = tmp_path / ("x" * 120)  # for the address of a socket
    too_long.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(too_long))
    monkeypatch.chdir(tmp_path)
    told, out, err = [], io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        assert run_job(job, 4, told.append) == (bytes(3_000_000), str(tmp_path), sys.argv, "")
    assert told == [0, 1, 2]
    assert sorted(out.getvalue().splitlines()) == [
        *(f"größe {rank}" for rank in range(4)),
        "unfinished" * 4,
    ]
    assert err.getvalue() == "low level\n" * 4


def test_a_slow_listener_holds_the_job_back_and_a_failing_one_ends_it(tmp_path):
    def job(net):
        for _ in range(50 if net.rank == 0 else 0):
            net.tell(bytes(1_000_000))
            (tmp_path / "told").open("a").write("x")
        yield from receive(net)

    def listener(message):
        time.sleep(0.3)
        raise BrokenPipeError

    with pytest.raises(BrokenPipeError):
        run_job(job, 2, listener)
    assert len((tmp_path / "told").read_text()) < 10


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda: 1 / 0, r"(?s)Rank 1 failed: ZeroDivisionError.*lambda: 1 / 0"),
        (lambda: os._exit(0), "ended in the middle of the run"),
        (lambda: os.kill(os.getpid(), signal.SIGKILL), "ended in the middle of the run"),
    ],
    ids=["exception", "exit", "killed"],
)
def test_a_failed_rank_ends_the_job_with_one_error(capfd, fault, message):
    def job(net):
        if net.rank == 1:
            fault()
        yield from receive(net)

    with pytest.raises(RunError, match=message):
        run_job(job, 2)
    assert capfd.readouterr() == ("", "")


def test_a_job_that_cannot_be_unpickled_is_an_error():
    class Job:
        def __reduce__(self):
            return __import__, ("no_such_module",)

    with pytest.raises(RunError, match="No module named 'no_such_module'"):
        run_job(Job(), 1)


def test_a_job_that_cannot_be_pickled_is_refused():
    lock = threading.Lock()
    with pytest.raises(RunError, match=r"cannot be sent to the ranks.*lock"):
        run_job(lambda net: lock, 2)


@pytest.mark.parametrize("ranks", [0, -1, 10**6, 2.0, True, "2"])
def test_an_absurd_number_of_ranks_is_refused(ranks):
    with pytest.raises(UsageError, match="ranks must be a whole number from 1 to"):
        run_job(exchange, ranks)


def test_without_the_library_the_error_names_the_fix(monkeypatch, tmp_path):
    monkeypatch.setenv("SPEEDPY_MPIEXEC", mpiexec.command(1)[0])
    monkeypatch.setenv("MPI4PY_LIBMPI", str(tmp_path / "lib/libmpi.so"))
    with pytest.raises(RunError, match=r'cannot load MPI library.*pip install "\.\[mpich\]"'):
        run_job(exchange, 1)


@pytest.mark.parametrize(
    ("command", "message"),
    [("no-such-mpiexec", "not a program"), ("sh -c 'echo no slots; exit 3'", "It said: no slots")],
)
def test_a_broken_mpiexec_is_reported(monkeypatch, command, message):
    monkeypatch.setenv("SPEEDPY_MPIEXEC", command)
    with pytest.raises(RunError, match=message):
        run_job(exchange, 2)


PROGRAM = """
import ctypes, sys, time
from speedpy.transport.jobs import run_job

def polite(net):
    print("running")
    while not net.interrupt:
        yield False
    time.sleep(0.3)
    return net.interrupt

def stuck(net):
    from mpi4py import MPI
    print("running")
    if net.rank:
        MPI.COMM_WORLD.Barrier()
    while True:
        ctypes.PyDLL(None).sleep(1000)  # keeps the GIL
    yield

try:
    print(run_job(globals()[sys.argv[1]], 2, grace=eval(sys.argv[2])))
except KeyboardInterrupt:
    print("KeyboardInterrupt")
"""


@pytest.mark.parametrize(
    ("job", "grace", "kill", "signals", "status", "output"),
    [
        pytest.param("polite", None, os.killpg, [signal.SIGINT], 0, "2\n", id="Ctrl-C"),
        pytest.param("polite", 50, os.kill, [signal.SIGTERM], 0, "15\n", id="SIGTERM"),
        pytest.param(
            "stuck", None, os.killpg, [signal.SIGINT] * 2, 0, "KeyboardInterrupt\n", id="twice"
        ),
        pytest.param("stuck", 0.2, os.kill, [signal.SIGINT], 0, "KeyboardInterrupt\n", id="grace"),
        pytest.param("stuck", None, os.kill, [signal.SIGKILL], -9, "", id="SIGKILL"),
    ],
)
def test_a_signalled_launcher_leaves_nothing(tmp_path, job, grace, kill, signals, status, output):
    with started([*script(tmp_path, PROGRAM), job, grace], tmp_path) as program:
        assert [program.line(), program.line()] == ["running"] * 2
        assert len(set(program.family)) >= 4
        kill(program.process.pid, signals[0])
        for number in signals[1:]:
            time.sleep(0.5)
            kill(program.process.pid, number)
        assert program.finish() == status
    assert (program.stdout, program.stderr) == (output, "")
    assert not list(program.temp.glob("speedpy-*"))


def test_a_launcher_killed_while_the_ranks_start_leaves_nothing(tmp_path):
    slow = tmp_path / "slow-mpiexec"
    slow.write_text(
        '#!/bin/sh\n[ "$1" = --version ] && exit\nshift 2\ntouch waiting\n'
        f'while [ -e waiting ]; do sleep 0.05; done\nexec {" ".join(mpiexec.command(2))} "$@"\n'
    )
    slow.chmod(0o755)
    command = [*script(tmp_path, PROGRAM), "stuck", None]
    with started(command, tmp_path, SPEEDPY_MPIEXEC=str(slow), TMPDIR="/tmp") as program:
        eventually((tmp_path / "waiting").exists)
        program.note_family()
        folder = os.path.dirname(program.family[0].children()[0].cmdline()[-1])
        assert os.stat(folder).st_mode & 0o777 == 0o700
        program.process.kill()
        program.process.wait()
        (tmp_path / "waiting").unlink()
        program.finish()
    assert not os.path.exists(folder)
