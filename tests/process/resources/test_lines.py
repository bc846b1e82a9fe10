"""Long lines keep their order, and leaving one does not cost its length."""

import itertools
import json
import os
import random
import subprocess
import sys

import pytest

import speedpy as sp
from tests.process.subjects import one, started, step_through
from tests.support import ROOT, run_on_virtual_ranks


class Hall(sp.Object):
    """Two in three give up by time 8, in twos and threes. The rest are served from time 10."""

    def __init__(self, kind, count):
        self.served = []
        self.awaited = sp.Signal() if kind == "Signal" else getattr(sp, kind)(0)
        for number, (priority, patience) in enumerate(customers(count)):
            self.spawn(self.customer(number, priority, patience))
        self.schedule(10, self, Hall.open)

    def open(self):
        if isinstance(self.awaited, sp.Signal):
            self.awaited.succeed()
        else:
            self.awaited.capacity = 1

    @sp.process
    def customer(self, number, priority, patience):
        if isinstance(self.awaited, sp.Signal):
            if self.awaited in (yield (self.awaited & self.awaited) | sp.wait(patience)):
                self.served.append(number)
            return
        options = {"priority": priority} if type(self.awaited) is sp.PriorityResource else {}
        with self.awaited.request(**options) as turn:
            if turn in (yield turn | sp.wait(patience)):
                self.served.append(number)


def customers(count):
    choose = random.Random(0)
    return [(choose.randrange(9), choose.choice([*range(1, 9), *[99] * 4])) for _ in range(count)]


KINDS = ["Resource", "PriorityResource", "Signal"]


@pytest.mark.parametrize("how", [{"undo": 3}, {"reloading": True}], ids=str)
@pytest.mark.parametrize("kind", KINDS)
def test_a_long_line_keeps_its_order(kind, how):
    plan = customers(600)
    expected = [number for number, (_, patience) in enumerate(plan) if patience > 10]
    expected.sort(key=lambda number: plan[number][0] * (kind == "PriorityResource"))
    engine = started(one(Hall, kind, 600), "timewarp" if "undo" in how else "sequential")
    try:
        step_through(engine, **how)
        assert engine.actors[0].instance.served == expected
    finally:
        engine.close()


def steps(kind, count):
    """The lines of Python that a run takes under Time Warp, each comparison of waits among them."""
    counter = itertools.count()

    def trace(frame, event, argument):
        next(counter)
        return trace if "process" in frame.f_code.co_filename else None

    sys.settrace(trace)
    run_on_virtual_ranks(one(Hall, kind, count), ranks=1)
    sys.settrace(None)
    return next(counter)


def test_eight_times_the_customers_take_about_eight_times_the_steps():
    """Interpreted, where every step can be counted."""
    command = [sys.executable, "-m", "tests.process.resources.test_lines"]
    printed = subprocess.check_output(command, cwd=ROOT, env=os.environ | {"SPEEDPY_PURE": "1"})
    assert [7 < ratio < 9 for ratio in json.loads(printed)] == [True] * 3


def test_no_change_to_a_line_moves_more_than_a_block():
    engine = started(one(Hall, "Resource", 3000), "sequential")
    try:
        engine.advance(1)
        blocks = engine.actors[0].instance.awaited._puts.blocks
        assert (sum(map(len, blocks)), max(map(len, blocks)) < 256) == (3000, True)
    finally:
        engine.close()


if __name__ == "__main__":
    sp.Waitable.__eq__ = lambda self, other: self is other  # or a search in C would not show
    steps("PriorityResource", 1)
    print(json.dumps([steps(kind, 480) / steps(kind, 60) for kind in KINDS]))
