"""A run that is broken off and resumed, under any protocol, is the run that never was."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import speedpy as sp
from speedpy.models import phold, queueing, shuttle
from tests import generated
from tests.checkpoint import works
from tests.checkpoint.support import leg, relay
from tests.support import OPTIMISTIC, assert_same

MODES = (*OPTIMISTIC, "sequential")
STORED = Path(__file__).parent / "format-1"
STORED_DIGEST = "fa9d5bd950eec3bb173ce07e12544286"


@pytest.mark.parametrize("seed", range(4))
def test_everything_comes_through(tmp_path, seed, capsys):
    settings = {"seed": -(2**70) - seed, "warmup": 1.0, "params": {"prices": {"steel": 5}}}
    expected = sp.run(works.build, trace=tmp_path / "expected", **settings)
    trace = tmp_path / "trace"
    modes = (*MODES, "conservative")
    result = relay(tmp_path / "c", works.build, seed, modes, trace_file=str(trace), **settings)
    assert_same(result, expected)
    assert trace.read_bytes() == (tmp_path / "expected").read_bytes()
    assert result.stats.rolled_back > 0
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("first", [0, 16])
def test_generated_models(tmp_path, first):
    for seed in range(first, first + 16):
        generated.COMMITTED.clear()
        lookahead = seed % 2 * 0.5
        settings = {"seed": seed, "params": {"model": seed, "lookahead": lookahead}}
        modes = (*MODES, *["conservative"] * (seed % 2))
        try:
            expected = sp.run(generated.build, **settings)
        except LookupError:
            with pytest.raises(LookupError):
                relay(tmp_path / str(seed), generated.build, seed, modes, **settings)
        else:
            assert_same(
                relay(tmp_path / str(seed), generated.build, seed, modes, **settings), expected
            )


@pytest.mark.parametrize(
    ("model", "params", "until"),
    [
        (phold, {"objects": 6}, 6),
        (queueing, {"stations": 4}, 20),
        (shuttle, {}, 150),
        (works, {}, 3),
    ],
)
def test_bundled_models_are_extended_and_pass_the_check(tmp_path, model, params, until):
    sp.run(model.build, params=params, until=until / 3, checkpoint=tmp_path, mode="check")
    leg(tmp_path, None, "timewarp", 3, 1, until=until * 0.8)
    expected = sp.run(model.build, params=params, until=until)
    assert_same(sp.resume(tmp_path, until=until, mode="check"), expected)
    assert_same(sp.resume(tmp_path), expected)


def test_a_checkpoint_between_two_deliveries_of_a_publication(tmp_path):
    class Ear(sp.SimObject):
        def start(self):
            self.subscribe("bell", Ear.hear)
            if not self.index:
                self.publish(1.0, "bell")

        def hear(self):
            self.log("heard")

    def build(sim):
        sim.add_group("ear", Ear, 40)

    assert leg(tmp_path, build, "sequential", 1, 0, saves=3, first={}) is None
    assert 0 < (tmp_path / "speedpy-log").read_bytes().count(b"heard") < 40
    assert_same(leg(tmp_path, build, "timewarp", 3, 0), sp.run(build))


class Stopper(sp.SimObject):
    def start(self):
        self.every(1.0, Stopper.tick)

    def tick(self):
        if self.now == 3:
            self.stop()


def stopping(sim):
    sim.lookahead = 5.0
    sim.add("stopper", Stopper)


def test_a_stop_that_is_still_ahead(tmp_path):
    assert sp.run(stopping, until=5, checkpoint=tmp_path).stop_reason == "until"
    for _ in range(2):
        result = sp.resume(tmp_path, until=50)
        assert (result.stop_reason, result.end_time, result.stats.committed) == ("stopped", 8, 7)


def test_the_count_of_zero_delay_events_goes_on(tmp_path):
    class Loop(sp.SimObject):
        def start(self):
            self.log("turn")
            if self.now == 0:
                self.schedule(0, self, Loop.start)
                self.schedule(0, self, Loop.start)

    def build(sim):
        sim.max_zero_delay_chain = 10
        sim.add("loop", Loop)

    with pytest.raises(sp.ScheduleError):
        sp.run(build, log=tmp_path / "expected")
    assert leg(tmp_path, build, "sequential", 1, 0, 10, {"log_file": str(tmp_path / "log")}) is None
    with pytest.raises(sp.ScheduleError):
        sp.resume(tmp_path, build=build)
    assert (tmp_path / "log").read_text() == (tmp_path / "expected").read_text()


CALLS = []


def test_constructors_that_run_again_leave_no_trace(tmp_path):
    class Maker(sp.SimObject):
        def __init__(self):
            self.tariff = sp.constant(works.Tariff(self.rng.random()))
            self.on_commit(CALLS.append, self.name)
            self.log("made")
            self.schedule(2.0, self.find("maker[0]"), Maker.tell)
            self.publish(1.0, "nobody")

        def tell(self):
            self.log(self.tariff.rate)

    def build(sim):
        sim.add_group("maker", Maker, 2)

    expected = sp.run(build)
    CALLS.clear()
    sp.run(build, until=1, checkpoint=tmp_path)
    sp.resume(tmp_path, build=build, until=1.5)
    assert_same(sp.resume(tmp_path, build=build, until=9), expected)
    assert CALLS == ["maker[0]", "maker[1]"]


def test_a_large_shared_value_is_written_once(tmp_path):
    class Reader(sp.SimObject):
        def __init__(self, table):
            self.table = table

    table = sp.constant(list(range(10_000)))
    sp.run(lambda sim: sim.add_group("reader", Reader, 100, table), checkpoint=tmp_path)
    assert 30_000 < (tmp_path / "speedpy-000001/part-0").stat().st_size < 40_000


def test_an_array_keeps_its_layout_and_so_its_sum(tmp_path):
    class Adder(Stopper):
        def __init__(self):
            table = np.asfortranarray(np.random.default_rng(1).random((50, 50)))
            table.flags.writeable = False
            self.table = table

        def tick(self):
            self.log((self.table.sum(), self.table[1, 2], self.table.strides))

    def build(sim):
        sim.add("adder", Adder)

    sp.run(build, until=2, checkpoint=tmp_path)
    assert_same(sp.resume(tmp_path, build=build, until=3), sp.run(build, until=3))


def test_a_constant_within_a_constant_is_still_one(tmp_path):
    class Picker(Stopper):
        def __init__(self):
            self.parcels = sp.constant([sp.constant(works.Parcel([n])) for n in range(9)])
            self.other = sp.constant([works.Parcel([])])

        def tick(self):
            self.parcel, self.other = self.parcels[int(self.now)], self.other
            self.log((self.parcel, type(self.other)))

    def build(sim):
        sim.add("picker", Picker)

    sp.run(build, until=2, checkpoint=tmp_path)
    assert_same(sp.resume(tmp_path, build=build, until=5), sp.run(build, until=5))


def test_a_frozenset_iterates_alike_however_it_was_built():
    holder = sp.RB_object()
    holder.a, holder.b = frozenset([8, 0]), (frozenset([0, 8]),)
    assert list(frozenset([8, 0])) != list(frozenset([0, 8]))
    assert list(holder.a) == list(holder.b[0])


def test_the_stored_checkpoint_of_format_1_opens(tmp_path):
    shutil.copytree(STORED, tmp_path / "c")
    result = sp.resume(tmp_path / "c", until=12)
    assert_same(result, sp.run(works.build))
    assert result.digest == STORED_DIGEST
