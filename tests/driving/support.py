"""Driving a run on virtual ranks, and a model to drive."""

import itertools
import random
from dataclasses import dataclass
from unittest import mock

import numpy as np

import speedpy as sp
from speedpy.run.driving import open_run
from speedpy.run.running import Listener
from speedpy.run.settings import Settings
from speedpy.sync.rank import Tuning
from speedpy.transport.virtual import run_virtual


class _End:
    """A rank's end of whichever virtual network carries the present order."""

    def __init__(self, end):
        self.end = end

    def __getattr__(self, name):
        return getattr(self.end, name)


class VirtualCrew:
    """Each order gets a new network, which also checks that it leaves nothing on the way."""

    is_here = True

    def __init__(self, service, ranks, listener, schedule):
        self.service, self.ranks, self.listener = service, ranks, listener
        self.schedules = itertools.count(1000 * schedule)
        self.ends, self.servants = {}, {}

    def ask(self, order):
        def job(end):
            if end.rank not in self.ends:
                self.ends[end.rank] = _End(end)
                self.servants[end.rank] = self.service.hire(self.ends[end.rank])
            self.ends[end.rank].end = end
            return self.servants[end.rank].obey(order)

        return run_virtual(job, self.ranks, next(self.schedules), self.listener)[0]

    def drop(self, name):
        for servant in self.servants.values():
            servant.drop(name)

    def close(self):
        self.drop(None)


def start_in(mode, build, ranks=3, schedule=0, tuning=None, **settings):
    """Like sp.start. A mode for several ranks gets virtual ones."""
    if mode in ("sequential", "check"):
        settings.pop("placement", None)
        return sp.start(build, mode=mode, **settings)
    tuning = tuning or Tuning(batch=random.Random(schedule).choice([2, 5, 20]))

    def muster(service, ranks, listener, *_):
        return VirtualCrew(service, ranks, listener, schedule)

    with mock.patch("speedpy.transport.mpi_crews.muster", muster):
        settings = Settings(build, mode=mode, tuning=tuning, **settings)
        return open_run(settings, ranks, Listener(progress=False))


MODES = ("sequential", "check", "timewarp", "btb", "btw", "conservative")


@dataclass
class Parcel:
    weight: float
    route: list


class Van(sp.Object):
    def __init__(self, parcel, depot):
        self.parcel, self.depot = parcel, depot
        self.later(2, self.arrive)

    def divert(self, depot):
        self.depot = depot

    def arrive(self):
        self.schedule(0.5, self.depot, Depot.receive, self.parcel)
        self.retire()


class Depot(sp.Object):
    """It draws from a generator of each kind."""

    def __init__(self):
        self.python, self.numpy = random.Random(self.index), np.random.default_rng(self.index)
        self.legacy = np.random.RandomState(self.index)
        self.docks, self.waits, self.busy = sp.Resource(1), sp.Tally(), sp.Level()
        self.weights, self.rows, self.vans = np.zeros(3), [], []

    def start(self):
        self.subscribe("news", Depot.hear)
        self.share(open=True)
        for _ in range(2):
            self.schedule(0, self, Depot.receive, Parcel(1.0, []))

    @sp.process
    def receive(self, parcel):
        since = self.now
        with self.docks.request() as dock:
            yield dock
            self.waits.add(self.now - since)
            self.busy.add(1)
            yield sp.wait(self.rng.exponential(0.3) + self.python.random() / 10)
            self.busy.add(-1)
        parcel.route.append(self.index)
        self.weights[self.numpy.integers(3)] += parcel.weight + self.legacy.normal()
        self.rows.append({"at": self.now, "hops": len(parcel.route)})
        depot = self.stream("route").choice(self.find_group("depot"))
        if self.rng.random() < 0.3:
            self.vans.append(self.create(Van, parcel, depot))
            self.publish(1, "news", self.index)
        else:
            self.schedule(0.5, depot, Depot.receive, parcel)

    def hear(self, index):
        if getattr(self.proxy(self.find_group("depot")[index]), "open", False):
            self.log(f"a van from {index}")

    def add_docks(self, count):
        self.docks.capacity += count

    def redirect(self, van):
        self.schedule(0.5, van, Van.divert, self.ref)

    def meddle(self):
        """Changes all that it can, and gives an answer."""
        self.rows.append({"at": self.now})
        self.weights += self.numpy.random() + self.python.random() + self.legacy.normal()
        self.waits.add(self.rng.random() + self.stream("new").random())
        self.extra = len(self.rows)
        return self.extra

    def halt(self):
        self.stop()

    def fail(self):
        raise KeyError("planted")

    def report(self):
        return {"wait": self.waits.mean, "busy": self.busy.mean, "weights": self.weights}


def depots(sim, count: int = 5):
    sim.lookahead, sim.until = 0.5, 20
    sim.add_group("depot", Depot, count)
