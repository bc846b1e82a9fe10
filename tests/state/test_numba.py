"""Functions that Numba has compiled take streams and arrays, and their changes roll back."""

import json

import numpy as np
import pytest
from numba import njit

import speedpy as sp
from speedpy.model.loading import load_model
from tests.state.everywhere import report_of
from tests.support import ROOT, same_in_every_mode, speedpy

EXAMPLE = ROOT / "examples/epidemic.py"
SMALL = {"towns": 4, "people": 1500, "days": 25.0}


@njit(nogil=True)
def stir(plain, first, second, rng):
    for place in range(len(plain)):
        plain[place] += rng.random()
    first[1] += 1.0
    second[1, 0] *= 2.0 + rng.integers(0, 3)
    return second[0]


class Vat(sp.Object):
    def __init__(self, compiled):
        self.compiled = compiled

    def start(self):
        self.plain, self.grid = np.zeros(3), sp.RB_array(np.ones((2, 2)))
        self.draws, self.own = self.rng.numpy(), np.random.default_rng(3)
        for time in range(1, 7):
            self.later(time, self.step, self.draws if time % 2 else self.own)

    def step(self, rng):
        function = stir if self.compiled else stir.py_func
        row = function(self.plain, self.grid[:, 0], self.grid, rng)
        self.log(f"{row[0]} {self.rng.random()}")

    def report(self):
        return [self.plain.tolist(), self.grid.tolist()]


def test_streams_and_arrays_roll_back_and_mean_what_they_do_in_python():
    report = report_of(Vat, True)
    assert report == sp.run(lambda sim: sim.add("it", Vat, False)).reports["it"]
    assert report[1][1][0] > 100


@njit
def count_up(array):
    for place in range(len(array)):
        array[place] += 1
        yield place


@njit
def bump_first(arrays):
    arrays[0][0] += 10
    return arrays[0][:1]


class Keeper(sp.Object):
    def start(self):
        self.counts, self.kept = sp.RB_array([0, 0]), None
        for time in range(1, 4):
            self.later(time, self.step)

    def step(self):
        if self.kept is not None:
            self.kept[0] = -1000
        list(count_up(self.counts))
        self.kept = bump_first([self.counts])
        self.counts[1] += 100

    def report(self):
        return self.counts.tolist()


@pytest.mark.filterwarnings("ignore:(?s).*reflected list")
def test_an_rb_array_is_lent_for_the_whole_event_and_no_longer():
    assert report_of(Keeper) == [33, 303]


@njit
def fill_and_fail(array):
    array[0] = 5
    raise ValueError("too hot")


def test_a_write_before_an_exception_stands():
    array = sp.RB_array([0, 0])
    with pytest.raises(ValueError, match="too hot"):
        fill_and_fail(array)
    assert list(array) == [5, 0]


@njit
def draw(rng):
    return rng.random()


def test_an_on_commit_function_may_not_draw():
    class Sly(sp.Object):
        def start(self):
            self.on_commit(lambda: draw(self.rng.numpy()))

    with pytest.raises(sp.StateError, match="on_commit"):
        sp.run(lambda sim: sim.add("sly", Sly))


def test_the_example_is_the_same_in_every_mode_and_without_compiling():
    build = load_model(str(EXAMPLE))
    result = same_in_every_mode(build, conservative=True, ranks=(2,), params=SMALL)
    assert result.notices == []
    assert min(report["peak"] for report in result.reports.values()) > 20
    assert sp.run(build, params=SMALL | {"compiled": False}).digest == result.digest
    words = [word for name, value in SMALL.items() for word in ("--set", f"{name}={value}")]
    done = speedpy("run", EXAMPLE, *words, "--ranks", 2, "--json")
    assert json.loads(done.stdout)["digest"] == result.digest
