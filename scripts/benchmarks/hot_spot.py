"""A ring road with a rush that goes round it. Cars enter where the rush is, and drive some way.

``block`` keeps neighbours together, but one rank has most of the rush. ``scatter`` shares the rush
out, but every car then changes ranks at every step.
"""

import math

import speedpy as sp


class Stretch(sp.Object):
    def __init__(self, lap: float, width: float, trip: float) -> None:
        road = self.find_group("stretch")
        self.next = road[(self.index + 1) % len(road)]
        self.place = self.index / len(road)
        self.lap, self.width, self.trip = lap, width, trip
        self.speeds = sp.Tally()
        self.cars = 0

    def start(self) -> None:
        self.every(10.0, Stretch.admit, delay=10 * self.rng.random())

    def admit(self) -> None:
        away = (self.place - self.now / self.lap + 0.5) % 1 - 0.5
        rush = math.exp(-((away / self.width) ** 2) / 2)
        for _ in range(self.rng.poisson(0.1 + 10 * rush)):
            self.schedule(10 * self.rng.random(), self, Stretch.enter, 0)

    def enter(self, driven: int) -> None:
        self.cars += 1
        speed = self.rng.uniform(0.8, 1.2) / (1 + self.cars / 50)
        self.speeds.add(speed)
        self.schedule(1 / speed, self, Stretch.leave, driven + 1)

    def leave(self, driven: int) -> None:
        self.cars -= 1
        if self.rng.random() > 1 / self.trip:
            self.schedule(0, self.next, Stretch.enter, driven)

    def report(self) -> dict[str, object]:
        return {"speeds": self.speeds}


def build(
    sim: sp.Simulation,
    stretches: int = 512,
    lap: float = 4000.0,
    width: float = 0.06,
    trip: float = 10.0,
) -> None:
    """The rush goes round once in ``lap``. ``width`` is its deviation, as a share of the road."""
    sim.until = lap
    sim.add_group("stretch", Stretch, stretches, lap, width, trip)
