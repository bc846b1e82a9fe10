"""Starting, interrupting and killing real runs, as a user would."""

import json
import os
import re
import signal
import sys
from contextlib import contextmanager

import pytest

from tests.transport.support import eventually, ipython, script, started, under_mpiexec

PHOLD = [sys.executable, "-m", "speedpy", "run", "phold"]


@contextmanager
def endless_run(folder, how):
    """A run that has committed some events."""
    trace = folder / "trace.jsonl"
    command = [*PHOLD, "--until", "1e12", "--set", "objects=16", "--trace", trace]
    if how == "ranks":
        command += ["--ranks", 2]
    elif how == "mpiexec":
        command = [*under_mpiexec(2), *command]
    with started(command, folder) as program:
        eventually(lambda: program.process.poll() or (trace.exists() and trace.stat().st_size))
        assert program.process.poll() is None, program.stderr
        program.note_family()
        yield program


def last_rank(program):
    return [process for process in program.family if not process.children()][-1]


@pytest.mark.parametrize("how", ["sequential", "ranks", "mpiexec"])
def test_ctrl_c_says_how_far_the_run_had_committed(tmp_path, how):
    with endless_run(tmp_path, how) as program:
        if how == "mpiexec" and "--oversubscribe" in under_mpiexec(2):
            last_rank(program).send_signal(signal.SIGINT)  # Open MPI's mpiexec would only kill
        else:
            os.killpg(program.process.pid, signal.SIGINT)
        assert program.finish() == 130, program.stderr
    [(events, time)] = re.findall(r"committed ([\d,]+) events, up to time (\S+)\.", program.stderr)
    trace = (tmp_path / "trace.jsonl").read_text().splitlines()
    assert int(events.replace(",", "")) == len(trace)
    assert 0 < json.loads(trace[-1])["time"] <= float(time) * (1 + 1e-9)
    assert "Traceback" not in program.stderr


def test_a_killed_rank_ends_the_run_with_one_message(tmp_path):
    with endless_run(tmp_path, "ranks") as program:
        last_rank(program).kill()
        assert program.finish() == 1
    [message] = (program.stdout + program.stderr).splitlines()
    assert "ended in the middle of the run" in message


def test_a_killed_rank_ends_a_job_under_mpiexec(tmp_path):
    with endless_run(tmp_path, "mpiexec") as program:
        last_rank(program).kill()
        assert program.finish() != 0


def test_a_killed_launcher_leaves_no_ranks(tmp_path):
    with endless_run(tmp_path, "ranks") as program:
        assert len(set(program.family)) >= 4
        program.process.kill()
        assert program.finish() == -signal.SIGKILL
    assert not list(program.temp.glob("speedpy-*"))


MODEL = """
import dataclasses, enum
import speedpy as sp

class Spin(enum.Enum):
    TOP = 1

@dataclasses.dataclass
class Ball:
    hits: int
    spin: Spin

class Player(sp.SimObject):
    def start(self):
        self.hits = 0
        self.schedule(1.0, self, Player.hit, Ball(0, Spin.TOP))

    def hit(self, ball):
        assert type(ball) is Ball and ball.spin is Spin.TOP
        self.hits += 1
        other = self.find_group("player")[1 - self.index]
        self.schedule(self.rng.exponential(1.0), other, Player.hit, Ball(ball.hits + 1, ball.spin))

    def report(self):
        return {"hits": self.hits}

def build(sim):
    sim.add_group("player", Player, 2)
"""

COMPARE = """
alone = sp.run(build, until=30, mode="sequential")
result = sp.run(build, until=30, ranks={ranks})
print(f"{{result.stats.ranks}} {{result.digest == alone.digest}} {{alone.stats.committed > 20}}")
"""


def test_a_script_without_a_main_guard_on_more_ranks_than_objects(tmp_path):
    with started(script(tmp_path, MODEL + COMPARE.format(ranks=5)), tmp_path) as program:
        assert program.finish() == 0, program.stderr
    assert (program.stdout, program.stderr) == ("5 True True\n", "")


def test_a_script_under_mpiexec(tmp_path):
    command = [*under_mpiexec(3), *script(tmp_path, MODEL + COMPARE.format(ranks=None))]
    with started(command, tmp_path) as program:
        assert program.finish() == 0, program.stderr
    assert program.stdout.count("3 True True") == 3


def test_an_ipython_session(tmp_path):
    with ipython(tmp_path, MODEL, COMPARE.format(ranks=2)) as program:
        assert program.finish() == 0, program.stdout
    assert program.stdout == "2 True True\n"
