"""Models that give notices as the kernel's detectors do."""

import contextlib
from importlib import import_module

import speedpy as sp


def _engine():
    # As a global of the model, the kernel would be watched by the check mode.
    return import_module("speedpy.kernel.engine").RUNNING.engine


class Node(sp.SimObject):
    def __init__(self, places, suffix):
        self.places, self.suffix = places, suffix
        self.notice("init")

    def notice(self, place):
        if place in self.places:
            with contextlib.suppress(BaseException):
                _engine().notices.from_event(place + self.suffix)

    def start(self):
        self.notice("start")
        self.drawn = self.rng.random()
        if self.index == 5:  # on the last rank
            _engine().notices.lookouts.append(_Lookout(self.places))
        self.schedule(1.0, self, Node.hop)

    def hop(self):
        self.log("hop")
        if 3 < self.now < 8:
            self.notice("event")
            self.on_commit(self.notice, "on_commit")
            if "failure" in self.places:
                raise ZeroDivisionError
        onward = self.rng.choice(self.find_group("node"))
        self.schedule(1.0 + self.rng.random(), onward, Node.hop)

    def report(self):
        self.notice("report")
        if "topic" in self.places:
            _engine().notices.give(f"it drew {self.drawn}", "drawing")
        return self.drawn


class _Lookout:
    def __init__(self, places):
        self.places = places

    def __call__(self, final):
        assert _engine().actor is None
        if (place := "final" if final else "round") in self.places:
            _engine().notices.give(place)


def ring(sim, places: str = "", suffix: str = ""):
    """`places` says where it gives a notice, whose text is that place and the suffix."""
    sim.until, sim.lookahead = 40.0, 1.0
    sim.add_group("node", Node, 6, tuple(places.split(",")), suffix)


def early(calls, for_real=False):
    """On 2 ranks, `user` is apt to run before the slow rank has made it ready.

    It then touches the file `calls`: a change to a list would get a notice of its own.
    """

    class Slow(sp.SimObject):
        def start(self):
            if self.index == 0:
                self.step(100)

        def step(self, left):
            if left:
                self.schedule(0.01, self, Slow.step, left - 1)
            else:
                self.schedule(0.01, self.find("user"), User.prepare)

    class User(sp.SimObject):
        def __init__(self, time):
            self.ready = False
            self.time = time

        def start(self):
            if self.time:
                self.schedule(self.time, self, User.use)

        def prepare(self):
            self.ready = True

        def use(self):
            if not self.ready:
                calls.touch()
                _engine().notices.from_event("unready")

    def build(sim):
        sim.add_group("slow", Slow, 2)
        sim.add("user", User, 5.0)
        sim.add("other", User, 6.0 if for_real else None)

    return build
