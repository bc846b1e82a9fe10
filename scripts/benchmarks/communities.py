"""People who pass news on, mostly within their circle. Their numbers say nothing of the circles."""

import random

import speedpy as sp


class Person(sp.Object):
    def __init__(self, circles: tuple[tuple[int, ...], ...], loyalty: float) -> None:
        self.everybody = self.find_group("person")
        self.circle = circles[self.index]
        self.loyalty = loyalty
        self.heard = 0
        self.latest: dict[int, float] = {}

    def start(self) -> None:
        self.schedule(self.rng.exponential(1.0), self, Person.hear, self.index % 16, 0)

    def hear(self, subject: int, hops: int) -> None:
        self.heard += 1
        self.latest[subject] = self.now
        rng = self.rng
        if rng.random() < self.loyalty:
            friend = self.everybody[rng.choice(self.circle)]
        else:
            friend = rng.choice(self.everybody)
        self.schedule(rng.exponential(1.0), friend, Person.hear, subject, hops + 1)

    def report(self) -> dict[str, int]:
        return {"heard": self.heard}


def build(sim: sp.Simulation, people: int = 1024, circle: int = 32, loyalty: float = 0.98) -> None:
    """``loyalty`` is the chance that news stays in a circle."""
    shuffled = random.Random(0).sample(range(people), people)
    circles = [tuple(shuffled[first : first + circle]) for first in range(0, people, circle)]
    of_each = {member: members for members in circles for member in members}
    sim.until = 100
    sim.add_group("person", Person, people, tuple(of_each[n] for n in range(people)), loyalty)
