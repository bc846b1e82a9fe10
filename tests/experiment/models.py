"""Small models for the tests of experiments."""

import speedpy as sp
from speedpy.random import Distribution, Exponential

SERVICE = Exponential(mean=0.5)


class Desk(sp.SimObject):
    """One server, by Lindley's recursion. With the defaults it is M/M/1 with a mean wait of 0.5."""

    def __init__(self, gap, service):
        self.gap, self.service = gap, service
        self.free_at = 0.0
        self.wait = sp.Tally(bins=[i / 2 for i in range(9)])
        self.backlog = sp.Series()

    def start(self):
        self.schedule(self.rng.exponential(self.gap), self, Desk.arrive)

    def arrive(self):
        begin = max(self.free_at, self.now)
        self.wait.add(begin - self.now)
        self.free_at = begin + self.service.sample(self.stream("service"))
        self.backlog.add(self.free_at - self.now)
        self.start()

    def report(self):
        return {"wait": self.wait, "backlog": self.backlog}


def queue(sim, gap: float = 1.0, service: Distribution = SERVICE, label: str = ""):
    sim.until = 50.0
    sim.add("desk", Desk, gap, service)


def reporting(shape, name="it"):
    """A model with one object, which reports shape(u) for one uniform draw u."""

    class It(sp.SimObject):
        def start(self):
            self.u = self.rng.random()

        def report(self):
            return shape(self.u)

    def build(sim):
        sim.add(name, It)

    return build


class Fragile(sp.SimObject):
    """It fails in some replications, and the higher its draw, the sooner."""

    def __init__(self, above):
        self.above = above

    def start(self):
        self.u = self.rng.random()
        self.schedule(0.0, self, Fragile.tick, int(2000 * (1 - self.u)))

    def tick(self, left):
        if left:
            self.schedule(1.0, self, Fragile.tick, left - 1)
        elif self.u > self.above:
            raise ValueError(f"drew {self.u}")

    def report(self):
        return {"u": self.u}


def fragile(sim, above: float = 0.5):
    sim.add("it", Fragile, above)
