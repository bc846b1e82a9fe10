"""The release's checkpoints go on to the result of its unbroken run."""

import json
import subprocess
import sys

import pytest

import speedpy as sp
from tests.release.comparing import assert_same_result
from tests.release.programs.stage import apart
from tests.release.runs import RUNS, describe
from tests.release.samples import ROOT

SAVED = [(name, time) for name, run in RUNS.items() for time in run.saved_at]


def resume(samples, name, time, folder, **options):
    saved = samples.copy(f"checkpoints/{name}-{time}", folder)
    return sp.resume(saved, until=RUNS[name].until, **options)


@pytest.mark.parametrize("mode", ["sequential", "check"])
@pytest.mark.parametrize(("name", "time"), SAVED)
def test_on_one_rank(release, name, time, mode, tmp_path):
    result = resume(release, name, time, tmp_path, mode=mode)
    assert_same_result(describe(result), release.expected["runs"][name])


@pytest.mark.parametrize("name", ["waiting", "loops", "resources"])
def test_on_two_ranks(release, name, tmp_path):
    result = resume(release, name, 2.5, tmp_path, ranks=2, placement=apart)
    assert_same_result(describe(result), release.expected["runs"][name])
    assert result.stats.rolled_back > 0


@pytest.mark.parametrize("name", RUNS)
def test_what_was_restored_can_be_saved_again(release, name, tmp_path):
    run = RUNS[name]
    saved = release.copy(f"checkpoints/{name}-{run.saved_at[0]}", tmp_path)
    sp.resume(saved, until=run.saved_at[0] + 2)
    result = sp.resume(saved, until=run.until)
    assert_same_result(describe(result), release.expected["runs"][name])


@pytest.mark.parametrize(("name", "time"), [("loops", 2.5), ("shuttle", 170)])
def test_in_a_new_process(release, name, time, tmp_path):
    """There, no earlier run has imported the modules that a checkpoint names."""
    saved = release.copy(f"checkpoints/{name}-{time}", tmp_path)
    words = ["resume", saved, "--until", str(RUNS[name].until), "--json"]
    printed = subprocess.check_output([sys.executable, "-m", "speedpy", *words], cwd=ROOT)
    assert json.loads(printed)["digest"] == release.expected["runs"][name]["digest"]
