"""Step 3 of docs/tutorial.md: drivers give up, and we ask how many chargers keep them."""

from dataclasses import dataclass
from datetime import timedelta

import speedpy as sp
from speedpy.random import Triangular

CHARGE = Triangular(15, 25, 50)


@dataclass
class Car:
    came: float
    needs: float  # minutes at a charger


class Station(sp.Object):
    def __init__(self, chargers, gap, patience):
        self.gap, self.patience = gap, patience
        self.chargers = sp.Resource(chargers)
        self.waits, self.gave_up = sp.Tally(), sp.Tally()

    @sp.process
    def start(self):
        while True:
            yield sp.wait(self.stream("arrivals").exponential(self.gap))
            self.spawn(self.visit(Car(self.now, CHARGE.sample(self.stream("needs")))))

    @sp.process
    def visit(self, car):
        with self.chargers.request() as turn:
            yield turn | sp.wait(self.patience)
            self.gave_up.add(not turn.triggered)
            if turn.triggered:
                self.waits.add(self.now - car.came)
                yield sp.wait(car.needs)

    def report(self):
        return {"wait": self.waits.mean, "gave_up": self.gave_up.mean}


def build(sim, chargers: int = 3, gap: float = 12, patience: float = 10):
    sim.time_unit = "minutes"
    sim.until = timedelta(days=7)
    sim.add("station", Station, chargers, gap, patience)
