"""Programs written against the release give what they gave there."""

import pytest

from tests.release.comparing import assert_kept, assert_same_result
from tests.release.programs.stage import apart
from tests.release.runs import RUNS, describe, observe


@pytest.mark.parametrize("mode", ["sequential", "check"])
@pytest.mark.parametrize("name", RUNS)
def test_on_one_rank(release, name, mode, tmp_path):
    assert_kept(observe(RUNS[name], tmp_path, mode=mode), release.expected["runs"][name])


@pytest.mark.parametrize("name", ["containers", "events", "waiting"])
def test_on_two_ranks(release, name):
    result = RUNS[name].make(ranks=2, placement=apart)
    assert_same_result(describe(result), release.expected["runs"][name])
    assert result.stats.rolled_back > 0
