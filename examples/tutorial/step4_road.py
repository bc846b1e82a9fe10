"""Step 4 of docs/tutorial.md: stations on a ring road. A driver who gives up tries the next."""

from dataclasses import dataclass, field
from datetime import timedelta

import speedpy as sp
from speedpy.random import Triangular

CHARGE = Triangular(15, 25, 50)
DRIVE = 8  # minutes from one station to the next


@dataclass
class Car:
    came: float
    needs: float  # minutes at a charger
    tried: list[str] = field(default_factory=list)


class Station(sp.Object):
    def __init__(self, chargers, gap, patience):
        self.gap, self.patience = gap, patience
        self.chargers = sp.Resource(chargers)
        road = self.find_group("station")
        self.next = road[(self.index + 1) % len(road)]
        self.office = self.find("office")

    @sp.process
    def start(self):
        while True:
            yield sp.wait(self.stream("arrivals").exponential(self.gap))
            self.spawn(self.visit(Car(self.now, CHARGE.sample(self.stream("needs")))))

    @sp.process
    def visit(self, car):
        car.tried.append(self.name)
        with self.chargers.request() as turn:
            yield turn | sp.wait(self.patience)
            if turn.triggered:
                self.schedule(0, self.office, Office.record, self.now - car.came, len(car.tried))
                yield sp.wait(car.needs)
            else:
                self.schedule(DRIVE, self.next, Station.visit, car)


class Office(sp.Object):
    def __init__(self):
        self.delays, self.stops = sp.Tally(), sp.Tally()

    def record(self, delay, stops):
        self.delays.add(delay)
        self.stops.add(stops)

    def report(self):
        return {"cars": self.delays.count, "delay": self.delays.mean, "stops": self.stops.mean}


def build(sim, stations: int = 10, chargers: int = 3, gap: float = 12, patience: float = 10):
    sim.time_unit = "minutes"
    sim.until = timedelta(days=1)
    sim.add_group("station", Station, stations, chargers, gap, patience)
    sim.add("office", Office)
