"""Under Time Warp, a straggler undoes draws, and running the events again repeats them."""

import collections

import pytest

import speedpy as sp
import speedpy.random as sr
from speedpy.sync.rank import Tuning
from tests.random.cases import ARRIVALS, OBJECTS, OTHERS
from tests.support import assert_same, run_on_virtual_ranks

# Outside the model's state on purpose: it keeps the executions that were rolled back.
EXECUTIONS = collections.defaultdict(list)


def shuffled(drawer):
    drawer.rng.shuffle(drawer.deck)
    return list(drawer.deck)


BASIC = {
    "random": lambda drawer: drawer.rng.random(),
    "bits": lambda drawer: drawer.rng.bits(70),
    "choice": lambda drawer: drawer.rng.choice(drawer.deck),
    "sample": lambda drawer: drawer.rng.sample(drawer.deck, 3),
    "shuffle": shuffled,
    "named stream": lambda drawer: drawer.stream(f"made at {drawer.now}").normal(0, 1),
    "numpy": lambda drawer: drawer.view.standard_t(3, size=2).tolist(),
}


class Drawer(sp.SimObject):
    def __init__(self):
        self.deck = list(range(9))
        self.view = self.stream("view").numpy()
        self.drawn = []

    def draw(self, what):
        if isinstance(what, str):
            value = BASIC[what](self)
        elif hasattr(what, "next_after"):
            value = what.next_after(self.rng, self.now)
        else:
            value = what.sample(self.rng)
        self.last = what
        self.drawn.append(value)
        EXECUTIONS[self.now].append(value)

    def nudge(self):
        pass

    def report(self):
        return {"drawn": self.drawn, "draws": self.rng.draws}


class Laggard(sp.SimObject):
    """Orders three draws, then dawdles until they are made and sends an event between them."""

    def __init__(self, what):
        self.drawer = self.find("drawer")
        self.what = what

    def start(self):
        for time in (1.0, 2.0, 3.0):
            self.schedule(time, self.drawer, Drawer.draw, self.what)
        self.schedule(0.0, self, Laggard.dawdle, 100)

    def dawdle(self, turns):
        if turns:
            self.schedule(0.001, self, Laggard.dawdle, turns - 1)
        else:
            self.schedule_at(1.5, self.drawer, Drawer.nudge)


def label(what):
    return what if isinstance(what, str) else type(what).__name__


@pytest.mark.parametrize("policy", ["fast", "inversion"])
@pytest.mark.parametrize("what", [*BASIC, *OBJECTS, *OTHERS, *ARRIVALS], ids=label)
def test_draws_after_a_straggler_are_identical(what, policy):
    def build(sim):
        sim.add("drawer", Drawer)
        sim.add("laggard", Laggard, what)

    expected = sp.run(build, until=5.0, policy=policy)
    EXECUTIONS.clear()
    result = run_on_virtual_ranks(build, ranks=2, tuning=Tuning(batch=1), until=5.0, policy=policy)
    assert_same(result, expected)
    assert len(EXECUTIONS[1.0]) == 1
    for time in (2.0, 3.0):
        first, again = EXECUTIONS[time]
        assert first == again


def test_a_run_can_be_antithetic():
    def build(sim):
        sim.add("drawer", Drawer)
        sim.add("laggard", Laggard, sr.Normal(0, 1))

    plain, mirror = (sp.run(build, until=5.0, antithetic=flag) for flag in (False, True))
    assert mirror.reports["drawer"]["drawn"] == pytest.approx(
        [-x for x in plain.reports["drawer"]["drawn"]]
    )
