"""Objects that hold many rows or few, and do the same to them in each event, under Time Warp."""

import numpy as np

import speedpy as sp


class Office(sp.Object):
    def start(self):
        self.offices = self.find_group("office")
        for _ in range(16):
            self.schedule(self.rng.exponential(1.0), self, Office.handle)

    def handle(self):
        self.write(self.rng.randint(0, self.size - 1))
        target = self.rng.choice(self.offices) if self.rng.random() < 0.1 else self
        self.schedule(0.1 + self.rng.exponential(1.0), target, Office.handle)

    def write(self, number):
        raise NotImplementedError


class ListOffice(Office):
    def __init__(self, size):
        self.size = size
        self.rows = [{"number": number, "time": 0.0} for number in range(size)]

    def write(self, number):
        self.rows.append({"number": number, "time": self.now})
        self.rows[number]["time"] = self.now
        if len(self.rows) == self.size + 5:  # or the short list would soon be long
            del self.rows[self.size :]


class DictOffice(Office):
    def __init__(self, size):
        self.size = size
        self.rows = {number: {"time": 0.0} for number in range(size)}

    def write(self, number):
        del self.rows[number]
        self.rows[number] = {"time": self.now}


def build(sim: sp.Simulation, container: str, rows: int) -> None:
    sim.add_group("office", {"list": ListOffice, "dict": DictOffice}[container], 4, rows)


def seconds_an_event(container: str, rows: int, until: float) -> float:
    """Over all executed events, with their undoing. The start-up is left out."""
    params = {"container": container, "rows": rows}
    stats = sp.run(build, params=params, until=until, mode="timewarp", ranks=2).stats
    assert stats.rolled_back > 0, "nothing was rolled back"
    return stats.run_seconds / stats.processed


def counter():
    count = 0

    def add():
        nonlocal count
        count += 1

    return add


class Idle(sp.Object):
    """Its events change none of the values, which must be compared all the same."""

    def __init__(self, kind):
        self.values = [np.zeros(3) if kind == "arrays" else counter() for _ in range(10_000)]

    def start(self):
        self.every(1.0, Idle.rest)

    def rest(self):
        pass


def seconds_an_idle_event(kind: str) -> float:
    stats = sp.run(lambda sim: sim.add("idle", Idle, kind), until=10_000, mode="timewarp").stats
    return stats.run_seconds / stats.processed
