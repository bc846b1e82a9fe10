"""Step 2 of docs/tutorial.md: the station has parameters, and reports how long cars wait."""

from datetime import timedelta

import speedpy as sp


class Station(sp.Object):
    def __init__(self, gap, charge):
        self.gap, self.charge = gap, charge
        self.chargers = sp.Resource(1)
        self.waits = sp.Tally()

    @sp.process
    def start(self):
        while True:
            yield sp.wait(self.rng.exponential(self.gap))
            self.spawn(self.visit())

    @sp.process
    def visit(self):
        came = self.now
        with self.chargers.request() as turn:
            yield turn
            self.waits.add(self.now - came)
            yield sp.wait(self.rng.exponential(self.charge))

    def report(self):
        return {"wait": self.waits.mean, "utilisation": self.chargers.utilisation}


def build(sim, gap: float = 40, charge: float = 30):
    sim.time_unit = "minutes"
    sim.until = timedelta(days=30)
    sim.add("station", Station, gap, charge)
