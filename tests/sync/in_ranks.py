"""Tests that run on every rank of an mpiexec job, which test_on_mpi.py starts."""

import io

import pytest

import speedpy as sp
from speedpy.models import phold
from speedpy.transport.world import world_rank, world_size
from tests.generated import harsh
from tests.support import assert_same

pytestmark = pytest.mark.mpi(min_size=2)

PHOLD = {"objects": 16, "events": 4, "remote": 0.9, "lookahead": 0.05}


@pytest.mark.parametrize(
    ("build", "params"),
    [(phold.build, PHOLD), (harsh, {"fuel": 60}), (harsh, {"fuel": 60, "ordinary": True})],
)
def test_time_warp_gives_the_sequential_result(build, params):
    expected = sp.run(build, params=params, until=40, mode="sequential")
    assert expected.stats.ranks == 1 and expected.stats.committed > 500
    for placement in ("block", "scatter"):
        result = sp.run(build, params=params, until=40, placement=placement)
        assert_same(result, expected)
        assert (result.stats.mode, result.stats.ranks) == ("timewarp", world_size())
        assert result.stats.rolled_back > 0 and result.stats.antimessages > 0


@pytest.mark.parametrize("mode", ["btb", "btw", "conservative"])
def test_the_other_protocols_give_the_sequential_result(mode):
    expected = sp.run(phold.build, params=PHOLD, until=20, mode="sequential")
    result = sp.run(phold.build, params=PHOLD, until=20, mode=mode)
    assert_same(result, expected)
    assert (result.stats.rolled_back > 0) == (mode != "conservative")
    assert mode == "btw" or result.stats.antimessages == 0


@pytest.mark.parametrize("mode", ["timewarp", "btb", "btw"])
def test_the_streamed_log_and_the_trace_are_the_same_bytes(mode, tmp_path):
    outputs = []
    for each in ("sequential", mode):
        log, trace = io.StringIO(), tmp_path / each
        result = sp.run(harsh, params={"fuel": 25}, until=20, mode=each, log=log, trace=trace)
        assert result.log == []
        outputs.append((log.getvalue(), trace.read_bytes()) if world_rank() == 0 else None)
    assert outputs[0] == outputs[1]
    assert world_rank() or outputs[0][1].count(b"\n") == result.stats.committed


def test_more_ranks_than_objects():
    params = {"objects": 1}
    expected = sp.run(phold.build, params=params, mode="sequential")
    assert_same(sp.run(phold.build, params=params), expected)


def test_ranks_that_build_different_models_are_caught():
    with pytest.raises(sp.ModelError, match="The ranks built different models"):
        sp.run(phold.build, params={"objects": 4 + world_rank()})
