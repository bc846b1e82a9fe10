"""Ordinary code whose result could come to depend on the mode or the placement."""

import itertools
import math
import pickle
from dataclasses import dataclass

import pytest

import speedpy as sp
from speedpy.kernel.engine import RUNNING
from speedpy.model.fingerprint import Fingerprint
from tests.support import run_on_virtual_ranks, same_in_every_mode


@dataclass(frozen=True)
class Crate:
    items: list


def run_start(start):
    return sp.run(lambda sim: sim.add("a", type("A", (sp.SimObject,), {"start": start})))


@pytest.mark.parametrize(
    "call", [lambda x: (x.copy,), lambda x: (lambda: len(x),), lambda x: (id, x.copy)]
)
def test_an_on_commit_function_cannot_hold_state(call):
    with pytest.raises(sp.ModelError, match="holds a RB_list"):
        run_start(lambda self: self.on_commit(*call(sp.RB_list())))


def test_on_commit_does_not_see_a_list_in_a_frozen_dataclass():
    def start(self):
        self.crate = Crate([])
        self.on_commit(lambda: self.crate.items)

    with pytest.raises(AttributeError, match="crate"):
        run_start(start)


class Relay(sp.SimObject):
    def __init__(self, label=None):
        self.found = 0

    def start(self):
        self.take(0.0)

    def take(self, value):
        self.found += value in (math.nan,)
        target = self.rng.choice(self.find_group("r"))
        self.schedule(self.rng.exponential(1), target, Relay.take, math.nan)

    def report(self):
        return self.found


def test_nan_arrives_alike_from_every_rank():
    same_in_every_mode(lambda sim: sim.add_group("r", Relay, 4), until=10, ranks=[2])


@pytest.mark.parametrize("wrap", [int, lambda n: [n]])
def test_ranks_must_give_the_same_arguments(wrap):
    calls = itertools.count()
    with pytest.raises(sp.ModelError, match="same arguments"):
        run_on_virtual_ranks(lambda sim: sim.add_group("r", Relay, 4, wrap(next(calls))), until=1)


def test_a_constant_is_one_on_launched_ranks_too():
    table = sp.constant([1, 2])

    class Holder(sp.SimObject):
        def start(self):
            self.table = table

        def report(self):
            return self.table is table

    assert sp.run(lambda sim: sim.add("h", Holder), ranks=2).reports == {"h": True}


def test_an_error_that_holds_addresses_crosses_ranks():
    class Lost(Relay):
        def start(self):
            handle = self.schedule(1, self, Relay.take, 0)
            assert pickle.loads(pickle.dumps(handle)) == handle
            raise KeyError(self.ref, self.find_group("r"))

    with pytest.raises(KeyError, match=r"Ref\('r\[0\]'\), Group\('r', 2"):
        run_on_virtual_ranks(lambda sim: sim.add_group("r", Lost, 2))


def test_reaching_through_a_ref_is_explained():
    with pytest.raises(AttributeError, match="only an address"):
        run_start(lambda self: self.ref.stock)


def test_a_handler_that_was_called_by_mistake_is_explained():
    with pytest.raises(sp.ScheduleError, match="with its arguments after it; got None"):
        run_start(lambda self: self.schedule(1, self, None))


def test_cancelling_twice_leaves_nothing_behind():
    class Nervous(Relay):
        def start(self):
            self.handles = sp.RB_deque()
            self.every(1, Nervous.tick)

        def tick(self):
            self.handles.append(self.schedule(1e9, self, Relay.take, 0))
            self.cancel(self.handles[-1])
            if len(self.handles) > 300:
                self.cancel(self.handles.popleft())

        def report(self):
            return len(RUNNING.engine.actors[0].cancelled)

    result = run_on_virtual_ranks(lambda sim: sim.add("n", Nervous), ranks=1, until=3000)
    assert result.reports["n"] < 1000


def test_a_build_that_is_a_generator_is_refused():
    def build(sim):
        yield

    with pytest.raises(sp.ModelError, match="plain function"):
        sp.run(build)


def test_a_run_leaves_the_models_fingerprint_as_it_was():
    class Options:
        def __init__(self, **options):
            vars(self).update(options)

    class Shop(Options, sp.SimObject):
        pass

    def build(sim):
        sim.add("shop", Shop)

    before = Fingerprint(build).parts
    sp.run(build)
    assert Fingerprint(build).parts == before
