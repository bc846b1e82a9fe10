"""Objects that change ranks again and again give the sequential result."""

import random
import threading
from functools import partial

import pytest
import simpy

import speedpy as sp
from speedpy.run.job import simulate
from speedpy.run.result import diagnostics_of
from speedpy.run.resuming import settings_to_resume
from speedpy.run.saved_model import checkpointing
from speedpy.sync.rank import Tuning
from speedpy.transport.virtual import run_virtual
from tests import generated
from tests.balance.support import restless
from tests.checkpoint.support import Killed, killed_after
from tests.kernel import airline
from tests.support import OPTIMISTIC, assert_same, run_on_virtual_ranks

MODES = (*OPTIMISTIC, "conservative")
OFTEN = Tuning(batch=3, window=4, sample=2)


def moved_often(build, mode, schedule=0, **settings):
    """The result, which is checked, and what could not move."""
    with restless(schedule) as refused:
        result = run_on_virtual_ranks(
            build, mode=mode, placement="auto", tuning=OFTEN, schedule=schedule, **settings
        )
    settings.pop("checkpoint", None)
    assert_same(result, sp.run(build, **settings))
    assert len(diagnostics_of(result).moves) > 2
    return result, refused


@pytest.mark.parametrize("mode", MODES)
def test_created_objects_go_with_their_home(mode):
    result, refused = moved_often(airline.build, mode, MODES.index(mode))
    assert (refused, result.notices) == ({}, [])
    assert (result.stats.rolled_back > 0) == (mode != "conservative")


class Listener(sp.Object):
    """Most of the time a rank has no subscriber, so it passes a publication by early."""

    def start(self):
        self.heard = []
        self.schedule(self.rng.exponential(1), self, Listener.act)

    def act(self):
        (self.subscribe if self.rng.random() < 0.4 else self.unsubscribe)("news", Listener.hear)
        self.publish(3 + self.rng.random(), "news", self.name)
        self.schedule(self.rng.exponential(1), self, Listener.act)

    def hear(self, name):
        self.heard.append(name)


def listeners(sim):
    sim.lookahead, sim.until = 3, 40
    sim.add_group("listener", Listener, 3)


@pytest.mark.parametrize("schedule", range(6))
def test_no_publication_is_missed_where_nothing_is_undone(schedule):
    moved_often(listeners, "conservative", schedule)


class Shop(sp.SimPyObject):
    def start(self):
        self.env, self.waits = simpy.Environment(), []
        self.till = simpy.Resource(self.env)
        self.env.process(self.arrivals())
        self.host(self.env)

    def arrivals(self):
        while True:
            yield self.env.timeout(random.expovariate(0.5))
            self.enter()

    def enter(self):
        self.env.process(self.customer())

    def customer(self):
        came = self.env.now
        with self.till.request() as turn:
            yield turn
            yield self.env.timeout(random.random())
        self.waits.append(self.env.now - came)
        if random.random() < 0.5:
            self.schedule(1, random.choice(self.find_group("shop")), Shop.enter)

    def report(self):
        return self.waits


def shops(sim):
    sim.lookahead, sim.until = 1, 25
    sim.add_group("shop", Shop, 3)


@pytest.mark.parametrize("mode", MODES)
def test_hosted_simpy_moves(mode, tmp_path):
    plan = checkpointing(str(tmp_path), None, shops, {}) if mode == "conservative" else None
    assert moved_often(shops, mode, checkpoint=plan)[1] == {}


def test_hosted_simpy_that_is_left_native_stays():
    with restless(0) as refused:
        result = run_on_virtual_ranks(shops, mode="conservative", placement="auto", tuning=OFTEN)
    assert_same(result, sp.run(shops))
    assert len(refused) == 3 and "checkpoints" in refused[0]


TARIFF = {"day": [1, 2]}


class Keeper(sp.Object):
    def __init__(self, table):
        self.table, self.tariff, self.count = table, TARIFF, 0
        if self.index == 1:
            self.lock = sp.constant(threading.Lock())

    def start(self):
        self.every(1.0, Keeper.tick)

    def tick(self):
        self.count += self.table.locked() + (self.tariff is TARIFF)

    def report(self):
        return self.count


def keepers(sim):
    sim.lookahead, sim.until = 1, 30
    sim.add_group("keeper", Keeper, 4, sp.constant(threading.Lock()))


@pytest.mark.parametrize("mode", ["timewarp", "conservative"])
def test_what_the_model_gave_is_found_again_and_what_cannot_be_saved_stays(mode):
    result, refused = moved_often(keepers, mode)
    assert list(refused) == [1] and "lock" in refused[1]
    assert result.reports["keeper[0]"] == 29


class Fragile:
    def __getstate__(self):
        return 1

    def __setstate__(self, state):
        raise OSError("not here")


class Collector(sp.Object):
    def start(self):
        self.ticks, self.piece = 0, Fragile() if self.index == 2 else None
        self.subscribe("tick", Collector.hear)
        self.every(1.0, Collector.tick)

    def tick(self):
        self.publish(1, "tick")

    def hear(self):
        self.ticks += 1


def collectors(sim):
    sim.lookahead, sim.until = 1, 12
    sim.add_group("collector", Collector, 4)


def test_what_cannot_be_restored_stays():
    assert list(moved_often(collectors, "timewarp")[1]) == [2]


@pytest.mark.parametrize(
    ("build", "params", "mode"),
    [(airline.build, {}, "conservative"), (generated.harsh, {"fuel": 12}, "timewarp")],
)
def test_moves_and_checkpoints_take_turns(build, params, mode, tmp_path):
    options = {"mode": mode, "placement": "auto", "tuning": OFTEN}
    plan = checkpointing(str(tmp_path), 0, build, params)
    with restless(1):
        with pytest.raises(Killed), killed_after(12):
            run_on_virtual_ranks(build, params=params, checkpoint=plan, **options)
        settings = settings_to_resume(str(tmp_path), build, {}, {}, every=600, **options)
        result = run_virtual(partial(simulate, settings), 2, 0)[0]
    assert_same(result, sp.run(build, params=params))
    assert diagnostics_of(result).moves
