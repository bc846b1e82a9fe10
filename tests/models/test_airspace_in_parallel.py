"""The airspace model gives one result however it is run."""

import pytest

import speedpy as sp
from speedpy.models.airspace import build
from speedpy.run.result import diagnostics_of
from speedpy.sync.rank import Tuning
from tests.balance.support import restless
from tests.checkpoint.support import relay
from tests.support import assert_same, run_on_virtual_ranks, same_in_every_mode

PARAMS = {"size": 8, "days": 0.7, "log": True}
PARAMS |= {"runway_minutes": 10, "storms": 6, "storm_capacity": 0.3, "headroom": 0.7}


@pytest.fixture(scope="module")
def expected():
    result = sp.run(build, params=PARAMS, strict=True)
    assert all(result.reports["world"]["delay_from"].values()), "every mechanism must be at work"
    return result


def test_every_protocol_gives_the_sequential_result(expected):
    assert_same(same_in_every_mode(build, conservative=True, ranks=(3,), params=PARAMS), expected)


def test_automatic_placement_gives_it_while_objects_move(expected):
    tuning = Tuning(batch=10, sample=200)
    with restless(1):
        result = run_on_virtual_ranks(build, placement="auto", tuning=tuning, params=PARAMS)
    assert_same(result, expected)
    assert len(diagnostics_of(result).moves) > 2


def test_real_ranks_give_it(expected):
    assert_same(sp.run(build, params=PARAMS, ranks=2, strict=True), expected)


def test_the_check_mode_finds_nothing(expected):
    result = sp.run(build, params=PARAMS, mode="check", strict=True)
    assert result.digest == expected.digest


def test_a_run_goes_on_from_its_checkpoints(expected, tmp_path):
    modes = ("timewarp", "conservative", "btw", "sequential")
    result = relay(tmp_path, build, 0, modes, most_saves=30, params=PARAMS)
    assert (result.digest, result.reports) == (expected.digest, expected.reports)
