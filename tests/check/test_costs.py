"""Values that are compared in each event: what is said of them, and that they still roll back."""

import random

import numpy as np
import pandas as pd
import pytest

import speedpy as sp
from speedpy.check import costs
from tests.state.everywhere import report_of


def counter():
    n = 0

    def bump():
        nonlocal n
        n += 1

    return bump


HEAVY = {
    "closures": (
        lambda: [counter() for _ in range(3000)],
        "3,000 such values as the nonlocal variable in self.held[0] of it. Keep such a value in",
    ),
    "grid": (
        lambda: np.full((300, 300), None, object),
        "the object array in self.held of it. Use lists",
    ),
    "rows": (
        lambda: [{"x": np.zeros(3)} for _ in range(3000)],
        "3,000 such values as the ndarray in self.held[0]['x'] of it. Use a speedpy.RB_array",
    ),
    "generators": (
        lambda: [random.Random(n) for n in range(1000)],
        "1,000 such values as the Random in self.held[0] of it. Let them share",
    ),
    "bytes": (lambda: bytearray(2_000_000), "the bytearray in self.held of it. Use a list"),
    "frame": (
        lambda: pd.DataFrame({"a": np.zeros(500_000)}),
        "the DataFrame in self.held of it. Keep rows",
    ),
}


@pytest.mark.parametrize("kind", HEAVY)
def test_what_dominates_is_named_with_its_own_fix_where_events_are_undone(kind, monkeypatch):
    make, words = HEAVY[kind]

    class Holder(sp.Object):
        def start(self):
            self.held = make()
            self.every(1, Holder.tick)

        def tick(self):
            self.size = len(self.held)

    def build(sim):
        sim.lookahead = 1
        sim.add("it", Holder)

    def notices(mode):
        return sp.run(build, until=20, mode=mode).notices

    monkeypatch.setattr(costs, "_LEAST_SECONDS", 0)
    monkeypatch.setattr(costs, "_MOST_SHARE", 0)
    (text,) = notices("timewarp")
    assert words in text
    assert notices("sequential") == notices("conservative") == []


GRIDS = {
    "by rows": lambda: np.full((20, 30), None, object),
    "by columns": lambda: np.full((20, 30), None, object, order="F"),
    "by neither": lambda: np.full((20, 30, 2), None, object).transpose(1, 0, 2).copy("K"),
    "small": lambda: np.full((6, 6), None, object),
    "of numbers": lambda: np.zeros((20, 30), order="F"),
    "of numbers by neither": lambda: np.zeros((20, 30, 2)).transpose(1, 0, 2).copy("K"),
}


@pytest.mark.parametrize("layout", GRIDS)
def test_an_array_rolls_back_in_any_layout(layout):
    class Field(sp.Object):
        def start(self):
            self.grid, self.plots = GRIDS[layout](), []
            for step in range(6):
                self.later(step + 1, self.sow, step)

        def sow(self, step):
            place = (step % 4, 5 - step % 4, 1)[: self.grid.ndim]
            self.grid[place] = [step] if self.grid.dtype == object else step
            if step == 3 and layout == "by rows":
                self.grid.shape = 30, 20
            for plot in self.grid.flat:
                if isinstance(plot, list):
                    plot.append(step)

        def report(self):
            return self.grid.tolist()

    assert report_of(Field) != GRIDS[layout]().tolist()


def test_a_variable_that_is_deleted_rolls_back():
    def switch():
        on = True

        def flip():
            nonlocal on
            try:
                del on
            except NameError:
                on = 1
                return on
            return 0

        return flip

    class Lamp(sp.Object):
        def start(self):
            self.flip, self.seen = switch(), []
            for delay in range(1, 5):
                self.later(delay, lambda: self.seen.append(self.flip()))

        def report(self):
            return self.seen

    assert report_of(Lamp) == [0, 1, 0, 1]


@pytest.mark.parametrize("slow", [1, 2])
def test_one_slow_copy_is_taken_for_a_stall(slow, monkeypatch):
    monkeypatch.setattr(costs, "_text", lambda *_: "it dominates")
    account = costs.Costs()
    for seconds in (1e-5, *[1000.0] * slow, 1e-5):
        account.charge("an object", "a frame", seconds)
    assert account.notice() == (None if slow == 1 else "it dominates")
