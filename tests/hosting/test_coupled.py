"""Several hosted environments that exchange events."""

import logging
import random

import numpy as np
import pytest

import speedpy as sp
from tests.hosting import clinics
from tests.state import machinery
from tests.support import assert_same, run_on_virtual_ranks, same_in_every_mode


def test_every_protocol_needs_no_lookahead():
    result = same_in_every_mode(clinics.build)
    assert sum(report["seen"] for report in result.reports.values()) > 4 * 12
    assert result.notices == []
    assert_same(sp.run(clinics.build, mode="check"), sp.run(clinics.build, mode="timewarp"))


def test_the_conservative_mode():
    same_in_every_mode(clinics.build, conservative=True, ranks=(2,), params={"transit": 2})


def test_a_checkpoint_after_each_event(tmp_path):
    def build(sim):
        clinics.build(sim, sites=2)
        sim.until = 12

    resumed, times = machinery.run_through_checkpoints(build, tmp_path)
    assert times > 10
    assert_same(resumed, sp.run(build))


def test_a_trace_has_the_events_that_a_plain_run_counts(tmp_path):
    params = {"sites": 1}
    traced = sp.run(clinics.build, params=params, trace=tmp_path / "trace")
    assert_same(traced, sp.run(clinics.build, params=params))
    assert len((tmp_path / "trace").read_text().splitlines()) == traced.stats.committed


def test_the_clock_ends_at_until_as_in_env_run():
    result = sp.run(clinics.build, until=5000)
    assert {repr(report["now"]) for report in result.reports.values()} == {"5000"}


def test_the_seed_and_the_replication_govern_the_draws_and_nothing_else_does():
    states = random.getstate(), repr(np.random.get_state())
    first = sp.run(clinics.build)
    assert states == (random.getstate(), repr(np.random.get_state()))
    random.random(), np.random.rand()
    assert sp.run(clinics.build).digest == first.digest
    others = [sp.run(clinics.build, seed=2), sp.run(clinics.build, replication=1)]
    assert len({repr(result.reports) for result in (first, *others)}) == 3


def test_replications_on_ranks():
    shared = sp.replicate(clinics.build, 4, ranks=2)
    alone = [sp.run(clinics.build, replication=number).digest for number in range(4)]
    assert [result.digest for result in shared.results] == alone
    assert shared.notices == []


def test_antithetic_pairs_are_told_that_nothing_is_mirrored():
    (notice,) = sp.replicate(clinics.build, 2, antithetic=True).notices
    assert "cannot be mirrored" in notice


def _said(capsys, caplog):
    said = capsys.readouterr().out, caplog.messages[:]
    caplog.clear()
    return said


@pytest.mark.parametrize("where", ["virtual", "real", "check"])
def test_prints_and_records_appear_once_and_in_order(where, capsys, caplog):
    caplog.set_level(logging.INFO, "clinic")
    params = {"says": True}
    seen = sum(each["seen"] for each in sp.run(clinics.build, params=params).reports.values())
    expected = _said(capsys, caplog)
    assert len(expected[0].splitlines()) == len(expected[1]) == seen
    if where == "virtual":
        told = []
        result = run_on_virtual_ranks(clinics.build, params=params, listener=told.append)
        assert result.stats.rolled_back > 0
        for message in told:
            getattr(message, "show", bool)()
    else:
        sp.run(clinics.build, params=params, **{"ranks": 2} if where == "real" else {"mode": where})
    assert _said(capsys, caplog) == expected


def test_the_records_of_shared_replications_reach_the_caller(caplog):
    caplog.set_level(logging.INFO, "clinic")
    experiment = sp.replicate(clinics.build, 3, ranks=2, params={"says": True})
    seen = sum(each["seen"] for result in experiment.results for each in result.reports.values())
    assert len(caplog.messages) == seen
