"""Random models under adverse schedules. scripts/fuzz runs many more of the same."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.generated import check_case
from tests.support import ROOT


@pytest.mark.parametrize("first", range(0, 500, 100))
def test_generated_models_give_the_sequential_result(first):
    # Every run also checks for itself that GVT never falls and that nothing arrives below it.
    cases = []
    for seed in range(first, first + 100):
        try:
            cases.append(check_case(seed))
        except BaseException as error:
            error.add_note(f"Repeat it with: scripts/fuzz --first {seed} --cases 1")
            raise
    for mode in ("timewarp", "btb", "btw"):
        assert sum(stats.rolled_back for m, _, stats in cases if stats and m == mode) > 0
    for mode in ("timewarp", "btw"):
        assert sum(stats.antimessages for m, _, stats in cases if stats and m == mode) > 0
    assert any(stats is None for *_, stats in cases), "no model failed"
    assert min(ranks for _, ranks, _ in cases) == 1
    assert max(ranks for _, ranks, _ in cases) == 64


FAULTS = {
    "an anti-message is dropped": (
        "kernel/optimistic.py",
        "self.outbox.add(event, True)",
        "self.antimessages == 3 or self.outbox.add(event, True)",
        "AssertionError",
    ),
    "a stream is not restored": (
        "random/stream.py",
        "JOURNAL.save(Stream, None, self, None, None)",
        "pass",
        "AssertionError",
    ),
    "held messages are left out of GVT": (
        "kernel/optimistic.py",
        "min(Engine.least(self), self.horizon.key())",
        "Engine.least(self)",
        "below GVT|GVT fell",
    ),
    "messages in transit are left out of GVT": (
        "sync/gvt.py",
        "min(engine.least(), engine.outbox.least.key())",
        "engine.least()",
        "below GVT|GVT fell",
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_cases_catch_a_fault_in_the_kernel(fault, tmp_path):
    path, sound, broken, symptoms = FAULTS[fault]
    copy = tmp_path / "speedpy"
    shutil.copytree(ROOT / "speedpy", copy, ignore=shutil.ignore_patterns("*.so"))
    source = (copy / path).read_text()
    assert source.count(sound) == 1
    (copy / path).write_text(source.replace(sound, broken))
    done = subprocess.run(
        [sys.executable, "-m", "tests.fuzz", "--cases=200", "--jobs=1", "--stop"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": f"{tmp_path}:{ROOT}"},
        capture_output=True,
        text=True,
        timeout=200,
    )
    assert done.returncode == 1
    assert "failed; repeat it with --first" in done.stdout
    assert any(symptom in done.stdout for symptom in symptoms.split("|")), done.stdout
