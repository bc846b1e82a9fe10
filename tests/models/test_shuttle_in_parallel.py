"""The shuttle model gives the sequential result in every mode."""

import itertools

import speedpy as sp
from speedpy.models.shuttle import build
from tests.support import assert_same, same_in_every_mode


def test_time_warp_on_real_mpi_ranks():
    params = {"years": 2, "omdp_every": 3, "log": True}
    expected = sp.run(build, params=params)
    assert {"orbit", "scrub", "ferry", "OMDP"} <= {entry.text for entry in expected.log}
    stats = []
    for ranks, placement in itertools.product((2, 3, 4), ("block", "scatter")):
        result = sp.run(build, params=params, ranks=ranks, placement=placement)
        assert (result.stats.mode, result.stats.ranks) == ("timewarp", ranks)
        assert_same(result, expected)
        stats.append(result.stats)
    assert sum(run.rolled_back for run in stats) > 0
    assert sum(run.antimessages for run in stats) > 0


def test_every_protocol_on_virtual_ranks():
    params = {"years": 2, "flights_per_year": 15, "omdp_every": 3, "log": True}
    result = same_in_every_mode(build, conservative=True, params=params)
    assert result.reports["palmdale"]["uses"] > 0


def test_the_checker_finds_nothing_that_escapes_rollback():
    params = {"years": 0.5}
    assert sp.run(build, params=params, mode="check").digest == sp.run(build, params=params).digest
