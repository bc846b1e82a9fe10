"""Experiments on real ranks: launched, under the user's mpiexec, interrupted and killed."""

import json
import signal
import sys

import pytest

import speedpy as sp
from tests.experiment.models import queue, reporting
from tests.experiment.support import QUEUE
from tests.transport.support import eventually, started, under_mpiexec

SPEEDPY = [sys.executable, "-m", "speedpy"]

# While the file "hold" exists, the replication that draws u never ends.
HELD = """
import os, time
import speedpy as sp

class It(sp.SimObject):
    def start(self):
        self.u = self.rng.random()
        self.wait()

    def wait(self):
        if self.u == {u!r} and os.path.exists("hold"):
            time.sleep(0.005)
            self.schedule(1.0, self, It.wait)

    def report(self):
        with open("made.log", "a") as file:
            print(self.u, file=file)
        return self.u

def build(sim):
    sim.add("it", It)
"""

EVERYWHERE = """
import speedpy as sp
from tests.experiment.models import fragile, queue

for mode in (None, "timewarp"):
    print(sp.replicate(queue, 5, mode=mode, out=f"out-{mode}").digest + "\\n", end="")
for build, options in ((queue, dict(seed=2, out="out-None")), (fragile, dict())):
    try:
        sp.replicate(build, 12, **options)
    except ValueError as error:
        print(type(error).__name__ + "\\n", end="")
"""


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_finished_replications_outlive_the_command(tmp_path, number):
    expected = sp.replicate(reporting(lambda u: u), 8)
    draws = expected.values("it")
    (tmp_path / "held.py").write_text(HELD.format(u=draws[0]))
    (tmp_path / "hold").touch()
    words = [*SPEEDPY, "run", "held.py", "--replications", 8, "--out", "out", "--json"]
    with started([*words, "--ranks", 2], tmp_path) as program:
        # Rank 0 never finishes its first run, yet it deals out all the others and stores them.
        eventually(lambda: len(list(tmp_path.glob("out/runs/*.json"))) == 7)
        program.note_family()
        program.process.send_signal(number)
        status = program.finish()
    if number == signal.SIGINT:
        assert (status, program.stdout) == (130, "")
        assert "7 runs finished" in program.stderr
    (tmp_path / "hold").unlink()
    with started(words, tmp_path) as program:
        assert program.finish() == 0, program.stderr
    assert json.loads(program.stdout)["summary"] == {"it": dict(expected.summary["it"])}
    made = [float(line) for line in (tmp_path / "made.log").read_text().splitlines()]
    assert made == [*draws[1:], draws[0]]


def test_under_mpiexec_every_rank_gets_the_result_or_the_error(tmp_path):
    (tmp_path / "script.py").write_text(EVERYWHERE)
    with started([*under_mpiexec(2), sys.executable, "script.py"], tmp_path) as program:
        assert program.finish() == 0, program.stderr
    expected = sp.replicate(queue, 5)
    lines = [expected.digest, expected.digest, "UsageError", "ValueError"]
    assert sorted(program.stdout.split()) == sorted(2 * lines)
    assert sp.load_results(tmp_path / "out-None") == expected


def test_under_mpiexec_a_refusal_is_said_once(tmp_path):
    words = [*under_mpiexec(2), *SPEEDPY, "run", QUEUE, "--out", "out", "--report", "page.html"]
    with started(words, tmp_path) as program:
        assert program.finish() == 0, program.stderr
    assert sp.load_results(tmp_path / "out") == sp.run(queue)
    with started(words, tmp_path) as program:
        assert program.finish() == 2
    assert program.stderr.count("page.html exists already") == 1
