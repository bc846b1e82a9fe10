"""Step 1 of docs/tutorial.md: cars queue for one charger."""

import itertools

import speedpy as sp


class Station(sp.Object):
    def __init__(self):
        self.chargers = sp.Resource(1)

    @sp.process
    def start(self):
        for number in itertools.count(1):
            yield sp.wait(self.rng.exponential(40))
            self.spawn(self.visit(f"car {number}"))

    @sp.process
    def visit(self, car):
        self.log(f"{car} arrives")
        with self.chargers.request() as turn:
            yield turn
            self.log(f"{car} plugs in")
            yield sp.wait(self.rng.exponential(30))
        self.log(f"{car} leaves")


def build(sim):
    sim.time_unit = "minutes"
    sim.start_time = "2030-01-07 08:00"
    sim.until = 120
    sim.add("station", Station)
