"""Where a value cannot be state as Python would have it, the user is told, in every mode."""

import functools
import io
import queue
import random
import socket
import threading
import weakref

import numpy as np
import pytest
import scipy.stats

import speedpy as sp
from tests.state.everywhere import everywhere

TEMPLATE = {"bolts": [1]}


def model(act, base=sp.Object):
    class Shop(base):
        def start(self):
            self.rows, self.machine = [], {"busy": True}
            self.schedule(1, self, Shop.act)

        def act(self):
            act(self)

        def finish(self, machine):
            machine["busy"] = False

        def report(self):
            return len(self.rows)

    return Shop


def edit_after_storing(self):
    row = {"id": 1}
    self.rows.append(row)
    row["end"] = self.now


def store_twice(self):
    self.first = self.second = []


def send_own_state(self):
    self.schedule(1, self, type(self).finish, self.machine)


@pytest.mark.parametrize(
    ("act", "base", "notice"),
    [
        (edit_after_storing, sp.SimObject, "changed the original.*speedpy.Object"),
        (store_twice, sp.SimObject, "stored it again.*speedpy.Object"),
        (send_own_state, sp.SimObject, r"holds in self.machine.*self.later\(delay, self.finish"),
        (send_own_state, sp.Object, r"holds in self.machine.*self.later\(delay, self.finish"),
    ],
)
def test_a_lost_write_gets_one_notice(act, base, notice):
    (text,) = everywhere(model(act, base)).notices
    assert text.startswith("Shop ")
    with pytest.raises(sp.SpeedpyError, match=notice):
        sp.run(lambda sim: sim.add("it", model(act, base)), strict=True)


def send_a_copy(self):
    self.schedule(1, self, type(self).finish, dict(self.machine))


def read_the_template(self):
    self.stock = TEMPLATE
    self.rows += self.stock["bolts"]


@pytest.mark.parametrize("act", [edit_after_storing, store_twice, send_a_copy, read_the_template])
def test_a_sound_model_gets_none(act):
    assert everywhere(model(act)).notices == []


def change_the_template(self):
    self.stock = TEMPLATE
    self.stock["bolts"].append(2)


def draw_from_scipys_default(self):
    self.service = scipy.stats.gamma(2)
    self.service.rvs()


class Pricing:
    @functools.cache  # noqa: B019
    def price(self):
        return 1


@pytest.mark.parametrize("mode", ["sequential", "timewarp"])
@pytest.mark.parametrize(
    ("act", "words"),
    [
        (change_the_template, ("TEMPLATE", "Store a copy")),
        (draw_from_scipys_default, ("global generator of numpy.random", "random_state=")),
        (lambda self: self.rows.append(Pricing()), ("Pricing.price", "cached_property")),
    ],
)
def test_what_does_not_roll_back_gets_a_notice(act, words, mode):
    (text,) = sp.run(lambda sim: sim.add("it", model(act)), mode=mode).notices
    assert all(word in text for word in words)


class Grid(sp.Object):
    def start(self):
        self.cells = np.zeros(2_000_000)
        self.every(1, Grid.step)

    def step(self):
        self.cells[int(self.now)] = 1


def test_an_array_whose_copies_dominate_is_named():
    def build(sim):
        sim.add("grid", Grid)

    (text,) = sp.run(build, until=100, mode="timewarp").notices
    assert "ndarray in self.cells of grid" in text
    assert "RB_array" in text
    assert sp.run(build, until=100).notices == []


class Finalised:
    def __del__(self):
        pass


@pytest.mark.parametrize("base", [sp.Object, sp.SimObject])
@pytest.mark.parametrize(
    ("make", "fix"),
    [
        (io.StringIO, "self.on_commit"),
        (lambda: socket.socket.__new__(socket.socket), "self.on_commit"),
        (threading.Lock, "speedpy.Resource"),
        (threading.Thread, "speedpy.Resource"),
        (queue.Queue, "speedpy.Store"),
        (random.SystemRandom, "self.rng"),
        (lambda: weakref.ref(Finalised), "Hold the value itself"),
        (lambda: (n for n in "ab"), "@speedpy.process"),
        (lambda: np.nditer(np.zeros(2)), r"list\(...\)"),
    ],
)
def test_what_changes_as_it_is_used_is_refused_and_never_offered_constant(make, fix, base):
    def store(self):
        self.machine = {"parts": [make()]}

    def send(self):
        self.schedule(1, self, type(self).finish, make())

    with pytest.raises(sp.StateError, match=rf"it.machine\['parts'\]\[0\]: .*\n.*{fix}") as stored:
        sp.run(lambda sim: sim.add("it", model(store, base)))
    with pytest.raises(sp.StateError, match="cannot travel") as sent:
        sp.run(lambda sim: sim.add("it", model(send, base)))
    assert "constant" not in f"{stored.value} {sent.value}"


def test_a_class_with_a_finaliser_is_refused():
    with pytest.raises(sp.StateError, match=r"__del__.*Remove that method"):
        sp.run(lambda sim: sim.add("it", model(lambda self: self.rows.append(Finalised()))))
