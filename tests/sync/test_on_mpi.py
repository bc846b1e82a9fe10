"""Real MPI ranks: the same result, failures that end every rank, and bounded memory."""

import json
import sys

import pytest

from tests.support import ROOT, speedpy
from tests.transport.support import started, under_mpiexec


@pytest.mark.parametrize("ranks", [2, 3, 4])
def test_the_tests_inside_ranks_pass(ranks, tmp_path):
    """One job makes many runs, which is far quicker than a launch for each."""
    tests = [sys.executable, "-m", "pytest", ROOT / "tests/sync/in_ranks.py", "--with-mpi", "-xq"]
    plugins = ["-p", "pytest_mpi", "-p", "pytest_timeout", "-p", "no:cacheprovider"]
    command = [*under_mpiexec(ranks), *tests, *plugins]
    with started(command, tmp_path, PYTEST_DISABLE_PLUGIN_AUTOLOAD="1") as program:
        assert program.finish() == 0, program.stdout + program.stderr
    assert "passed" in program.stdout and "skipped" not in program.stdout


FAILING = """
import os
import speedpy as sp

class Part(sp.SimObject):
    def __init__(self, where):
        self.where = where
        self.check("__init__")

    def check(self, here):
        if here == self.where and self.index == 3:
            raise ValueError("the part broke")

    def start(self):
        self.check("start")
        self.schedule(1, self, Part.work)

    def work(self):
        if self.now == 50:
            self.check("work")
        self.schedule(1, self.find_group("part")[(self.index + 1) % 4], Part.work)

    def report(self):
        self.check("report")

def build(sim, where: str):
    if where == "build" and int(os.environ.get("PMI_RANK", os.environ.get("PMIX_RANK", 1))) == 1:
        raise ValueError("the part broke")
    sim.until = 100 if where == "report" else None
    sim.add_group("part", Part, 4, where)

if __name__ == "__main__":
    sp.run(build, params={"where": "work"})
"""


@pytest.mark.parametrize("where", ["build", "__init__", "start", "work", "report"])
def test_a_failure_on_one_rank_ends_all_with_the_sequential_message(where, tmp_path):
    (tmp_path / "failing.py").write_text(FAILING)
    command = ["run", "failing.py", "--set", f"where={where}"]
    alone = speedpy(*command, cwd=tmp_path)
    parallel = speedpy(*command, "--ranks", 2, cwd=tmp_path)
    assert alone.returncode == parallel.returncode == 1
    assert parallel.stderr == alone.stderr
    assert alone.stderr.count("ValueError: the part broke") == 1
    assert 'failing.py", line' in alone.stderr and "speedpy/" not in alone.stderr
    assert ("in build" if where == "build" else f"in part[3].{where} at") in alone.stderr


def test_a_script_under_mpiexec_fails_with_one_message(tmp_path):
    (tmp_path / "failing.py").write_text(FAILING)
    with started([*under_mpiexec(3), sys.executable, "failing.py"], tmp_path) as program:
        assert program.finish() == 1
    assert program.stderr.count("The above exception") == 1
    assert "in part[3].work at simulated time 50.0" in program.stderr


LOPSIDED = """
import resource
import speedpy as sp

class Source(sp.SimObject):
    def start(self):
        self.schedule(1, self, Source.make)

    def make(self):
        self.made = self.rng.random()
        self.log("made " + "x" * 200)
        self.cancel(self.schedule(1e9, self, Source.make))
        self.schedule(1, self.find("sink"), Sink.take, bytes(300))
        self.schedule(1, self, Source.make)

    def report(self):
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

class Sink(Source):
    def __init__(self, work):
        self.work = work

    def start(self):
        pass

    def take(self, load):
        for _ in range(self.work * (self.now % 10 == 0)):
            pass

def build(sim, work: int):
    sim.lookahead = 1
    sim.add("source", Source)
    sim.add("sink", Sink, work)
"""


@pytest.mark.parametrize("mode", ["sequential", "timewarp", "btw"])
def test_memory_does_not_grow_with_the_length_of_the_run(mode, tmp_path):
    """Keeping 45,000 more events, cancelled timers or log lines would add over a third."""
    (tmp_path / "lopsided.py").write_text(LOPSIDED)
    ranks = 1 if mode == "sequential" else 2
    options = ["--mode", mode, "--ranks", ranks, "--set", f"work={ranks // 2 * 10_000}"]
    short, long = (
        json.loads(
            speedpy(
                "run",
                "lopsided.py",
                *options,
                "--until",
                until,
                "--log=log",
                "--json",
                cwd=tmp_path,
            ).stdout
        )["reports"]
        for until in (5_000, 50_000)
    )
    assert long["source"] <= 1.2 * short["source"]
    assert long["sink"] <= 1.2 * short["sink"]
