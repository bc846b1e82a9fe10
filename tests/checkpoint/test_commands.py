"""Real processes and real signals."""

import json
import random
import signal
import sys
import time
from contextlib import suppress

import psutil
import pytest

import speedpy as sp
from speedpy.checkpoint.folder import Folder
from speedpy.model.loading import load_model
from tests.support import speedpy
from tests.transport.support import eventually, ipython, started

# The pauses stretch a short run, and its writes, without using the processor.
MODEL = """
import os, time
import speedpy as sp

IDLE = "not busy"

class Slow(sp.Rollbackable):
    def __getstate__(self):
        time.sleep(float(os.environ.get("PAUSE", 0)))
        return {}

class Node(sp.SimObject):
    def __init__(self):
        self.slow, self.nodes, self.desk = Slow(), self.find_group("node"), sp.Resource(1)

    def start(self):
        self.mood = IDLE
        self.spawn(self.visit([]))

    @sp.process
    def visit(self, route):
        with self.desk.request() as turn:
            yield turn
            yield sp.wait(self.rng.exponential(1))
        self.on_commit(time.sleep, float(os.environ.get("PAUSE", 0)))
        self.log((route, self.mood is IDLE))
        self.schedule(0.1, self.rng.choice(self.nodes), Node.visit, [*route[-2:], self.index])

def build(sim):
    sim.add_group("node", Node, 6)

if __name__ == "__main__":
    sp.run(build, until=5, ranks=2, checkpoint="c")
"""
COMMAND = [sys.executable, "-m", "speedpy"]


@pytest.fixture
def model(tmp_path, monkeypatch):
    (tmp_path / "saved_model.py").write_text(MODEL)
    monkeypatch.setattr(sys, "path", sys.path[:])
    yield load_model(str(tmp_path / "saved_model.py"))
    del sys.modules["saved_model"]


def latest(folder):
    return max((path.name for path in folder.glob("c/speedpy-??????")), default="")


def finish(folder, *words):
    done = speedpy("resume", "c", "--json", *words, cwd=folder)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_twenty_kills(tmp_path, model):
    """One run is killed twenty times, and each time goes on with another number of ranks."""
    choose = random.Random(9)
    words = ["run", "saved_model.py", "--until", 1e6, "--log", "log", "--trace", "trace"]
    words += ["--checkpoint", "c", "--checkpoint-every", 0.02]
    in_a_write = 0
    for kill in range(20):
        before = latest(tmp_path)
        with started([*COMMAND, *words], tmp_path, PAUSE="0.004") as program:
            eventually(lambda: latest(tmp_path) > before or program.process.poll())  # noqa: B023
            program.note_family()
            time.sleep(choose.uniform(0, 0.1))
            while kill % 4 == 0 and program.process.poll() is None:
                if list(tmp_path.glob("c/*.partial/part-0")):
                    break
                time.sleep(0.002)
            for process in reversed(dict.fromkeys(program.family)):
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            assert program.finish() != 0
            assert "previous checkpoint" not in program.stderr
            assert latest(tmp_path) > before, program.stderr
        in_a_write += bool(list(tmp_path.glob("c/*.partial")))
        ranks = (2, 1, 3, 1)[kill % 4]
        mode = choose.choice(["timewarp", "btb", "btw", *["sequential"] * 3 * (ranks == 1)])
        words = ["resume", "c", "--ranks", ranks, "--mode", mode]
    assert in_a_write >= 2

    until = Folder(str(tmp_path / "c")).latest()["time"] + 10
    expected = sp.run(model, until=until, log=tmp_path / "log2", trace=tmp_path / "trace2")
    result = finish(tmp_path, "--until", until)
    assert (result["digest"], result["stats"]["committed"]) == (
        expected.digest,
        expected.stats.committed,
    )
    for name in ("log", "trace"):
        assert (tmp_path / name).read_bytes() == (tmp_path / f"{name}2").read_bytes()


@pytest.mark.parametrize(("number", "ranks"), [(signal.SIGINT, 1), (signal.SIGTERM, 2)])
def test_a_signal_saves_one(tmp_path, model, number, ranks):
    words = ["run", "saved_model.py", "--checkpoint", "c", "--ranks", ranks]
    with started([*COMMAND, *words], tmp_path, PAUSE="0.002") as program:
        program.line()
        program.process.send_signal(number)
        assert program.finish() == 128 + number
    assert f"To go on: speedpy resume {tmp_path / 'c'}" in program.stderr
    reached = Folder(str(tmp_path / "c")).latest()["time"]
    assert reached > 0
    expected = json.loads(sp.run(model, until=reached + 5).to_json())
    assert finish(tmp_path, "--until", reached + 5) | {"stats": 0} == expected | {"stats": 0}


def test_a_script_s_run_goes_on_from_the_command_line(tmp_path, model):
    with started([sys.executable, "saved_model.py"], tmp_path) as program:
        assert program.finish() == 0, program.stderr
    assert finish(tmp_path, "--until", 7, "--ranks", 2)["digest"] == sp.run(model, until=7).digest
    assert finish(tmp_path, "--until", 9)["digest"] == sp.run(model, until=9).digest


def test_a_notebook_goes_on_in_a_new_kernel(tmp_path, model):
    cell = MODEL.partition("if __name__")[0]
    calls = ('sp.run(build, until=3, checkpoint="c")', 'sp.resume("c", until=6)')
    for call in calls:
        with ipython(tmp_path, cell, f"print({call}.digest)") as program:
            assert program.finish() == 0, program.stderr
    assert program.stdout.split() == [sp.run(model, until=6).digest]
    assert "has changed" not in program.stderr


def test_no_checkpoint_is_bad_usage(tmp_path):
    done = speedpy("resume", tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("speedpy: There is no checkpoint in")


def test_a_moved_project_goes_on(tmp_path, model):
    old, new = tmp_path / "old", tmp_path / "new"
    old.mkdir()
    (old / "saved_model.py").write_text(MODEL)
    words = ["run", "saved_model.py", "--until", 3, "--checkpoint", "c", "--log", "log"]
    assert speedpy(*words, cwd=old).returncode == 0
    old.rename(new)
    done = speedpy("resume", new / "c", "--until", 6, cwd=new / "c")
    assert done.returncode == 0, done.stderr
    assert sp.run(model, until=6, log=tmp_path / "log").digest in done.stdout
    assert (new / "log").read_bytes() == (tmp_path / "log").read_bytes()
