"""self.share and self.proxy. test_population.py has them across checkpoints."""

import pytest

import speedpy as sp
from tests.support import same_in_every_mode


class Clock(sp.Object):
    """Shares the time at each whole hour, and looks at a clock that it picks only then."""

    def __init__(self):
        self.looks = []

    def start(self):
        self.every(1, Clock.tick, delay=0, priority=5)
        self.every(0.5, Clock.look, delay=0, priority=-5)

    def tick(self):
        self.share(time=self.now, times=[self.now])

    def look(self):
        view = self.proxy(self.rng.choice(self.find_group("clock")))
        if "time" in view:
            view.times.clear()
            assert view["times"] == [view.time]
        self.looks.append((self.now, getattr(view, "time", None)))

    def report(self):
        return self.looks


def clocks(sim, lookahead):
    sim.lookahead, sim.until = lookahead, 12
    sim.add_group("clock", Clock, 4)


@pytest.mark.parametrize("lookahead", [0.5, 1.0, 2.25])
def test_a_proxy_is_exactly_one_lookahead_old(lookahead):
    result = same_in_every_mode(clocks, conservative=True, params={"lookahead": lookahead})
    for looks in result.reports.values():
        assert looks == [(t, (t - lookahead) // 1 if t >= lookahead else None) for t, _ in looks]


def test_without_a_lookahead_it_is_as_old_as_a_zero_delay_event():
    result = same_in_every_mode(clocks, params={"lookahead": 0.0})
    assert result.reports["clock[0]"][:4] == [(0, None), (0.5, 0), (1, 0), (1.5, 1)]

    class Teller(sp.Object):
        def start(self):
            self.schedule(1, self, Teller.tell)

        def tell(self):
            self.share(word="new")
            self.look()
            self.schedule(0, self, Teller.look, priority=-99)

        def look(self):
            self.log("word" in self.proxy(self))

    assert [e.text for e in sp.run(lambda sim: sim.add("t", Teller)).log] == ["False", "True"]


def test_what_a_retired_object_shared_goes_one_lookahead_later():
    class Leaver(sp.Object):
        def start(self):
            self.share(here=True)
            self.later(2, self.retire)

    class Watcher(sp.Object):
        def __init__(self, other):
            self.view = self.proxy(other)
            self.every(1, Watcher.look, delay=0)

        def look(self):
            self.log("here" in self.view)

    def build(sim):
        sim.lookahead, sim.until = 1, 4
        sim.add("watcher", Watcher, sim.add("leaver", Leaver))

    assert [e.text for e in sp.run(build).log] == ["False", "True", "True", "False"]


@pytest.mark.parametrize(
    ("act", "error", "text"),
    [
        (lambda self: setattr(self.proxy(self), "x", 1), sp.ModelError, "read-only"),
        (lambda self: self.proxy(self).x, AttributeError, "a was sharing no 'x'"),
        (lambda self: self.proxy(self)["x"], KeyError, "a was sharing no 'x'"),
        (lambda self: self.proxy("a"), sp.ScheduleError, "self.find"),
        (lambda self: self.share(_x=1), sp.ModelError, "underscore"),
        (lambda self: self.share(x=lambda: 0), sp.StateError, "x cannot be shared"),
        (lambda self: None, sp.ModelError, "not in report"),
    ],
)
def test_mistakes(act, error, text):
    class Mistaken(sp.Object):
        def start(self):
            self.view = self.proxy(self)
            act(self)

        def report(self):
            return getattr(self.view, "x", None)

    with pytest.raises(error, match=text):
        sp.run(lambda sim: sim.add("a", Mistaken))
