"""examples/hospitals.py, from the command line, on real ranks."""

import json
import signal
import sys
from contextlib import suppress

import psutil

from tests.state.machinery import checkpoint_time
from tests.support import ROOT, speedpy
from tests.transport.support import eventually, started

RUN = ["run", ROOT / "examples/hospitals.py", "--set", "hospitals=20", "--set", "days=14"]


def result_of(*words):
    done = speedpy(*words, "--json")
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert result["notices"] == []
    return result


def test_two_ranks_give_the_sequential_result():
    expected, result = result_of(*RUN), result_of(*RUN, "--ranks", 2)
    assert (result["digest"], result["reports"]) == (expected["digest"], expected["reports"])
    assert result["stats"]["rolled_back"] > 0
    for report in result["reports"].values():
        # An outcome is written to a row long after the row was appended.
        assert report["outcomes"]["discharged"] > 0
        assert report["outcomes"].get("referred", 0) == sum(report["referred_to"].values())
    assert any(report["referred_to"] for report in result["reports"].values())


def test_a_killed_run_goes_on_to_the_sequential_result(tmp_path):
    saved = tmp_path / "saved"
    words = [*RUN, "--ranks", 2, "--until", 1e9, "--checkpoint", saved, "--checkpoint-every", 0.2]
    with started([sys.executable, "-m", "speedpy", *words], tmp_path) as program:
        # Not the first checkpoint, which comes before any event.
        eventually(lambda: _latest(saved) >= 4 or program.process.poll() is not None)
        program.note_family()
        for process in dict.fromkeys(program.family):
            with suppress(psutil.NoSuchProcess):
                process.kill()
        assert program.finish() == -signal.SIGKILL, program.stderr
    reached = checkpoint_time(saved)
    assert reached > 0
    result = result_of("resume", saved, "--ranks", 2, "--until", reached + 200)
    expected = result_of(*RUN, "--until", reached + 200)
    assert (result["digest"], result["reports"]) == (expected["digest"], expected["reports"])
    assert result["stats"]["rolled_back"] > 0


def _latest(folder):
    return max((int(path.name[-6:]) for path in folder.glob("speedpy-??????")), default=0)
