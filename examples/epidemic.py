"""An epidemic in a ring of towns, with each day's arithmetic compiled by Numba. Times are in days.

speedpy run examples/epidemic.py --ranks 2
speedpy run examples/epidemic.py --set compiled=false    # the same digest, far more slowly
"""

import numpy as np
from numba import njit

import speedpy as sp

WELL, ILL, IMMUNE = 0, 1, 2
CONTACTS, CONTAGION, RECOVERY, WANING = 6, 0.06, 0.2, 0.02
TRAVEL = 0.002  # the chance a day that somebody who is ill visits a neighbouring town


@njit
def spread(health, spells, rng):
    """One day. Writes to both arrays, and returns how many are ill."""
    before = health.copy()
    people, ill = len(health), 0
    for person in range(people):
        if before[person] == ILL:
            if rng.random() < RECOVERY:
                health[person] = IMMUNE
        elif before[person] == IMMUNE:
            if rng.random() < WANING:
                health[person] = WELL
        else:
            for _ in range(CONTACTS):
                if before[int(rng.random() * people)] == ILL and rng.random() < CONTAGION:
                    health[person] = ILL
                    spells[person] += 1
                    break
        ill += int(health[person] == ILL)
    return ill


class Town(sp.Object):
    def __init__(self, people, compiled):
        self.compiled = compiled
        self.health = np.zeros(people, dtype=np.int8)
        self.spells = sp.RB_array(np.zeros(people, dtype=np.int32))
        self.draws = self.stream("contacts").numpy()
        self.peak = 0

    def start(self):
        self.health[:5] = ILL
        self.every(1.0, Town.day, delay=self.rng.random())

    def day(self):
        step = spread if self.compiled else spread.py_func
        ill = step(self.health, self.spells, self.draws)
        self.peak = max(self.peak, ill)
        towns = self.find_group("town")
        for _ in range(self.rng.binomial(ill, TRAVEL)):
            neighbour = towns[(self.index + self.rng.choice((-1, 1))) % len(towns)]
            self.schedule(self.rng.uniform(0.1, 0.5), neighbour, Town.visit)

    def visit(self):
        person = self.rng.randint(0, len(self.health) - 1)
        if self.health[person] == WELL:
            self.health[person] = ILL
            self.spells[person] += 1

    def report(self):
        return {"peak": self.peak, "spells_each": self.spells.mean()}


def build(sim, towns: int = 20, people: int = 5000, days: float = 200.0, compiled: bool = True):
    sim.until = days
    sim.lookahead = 0.1
    sim.add_group("town", Town, towns, people, compiled)
