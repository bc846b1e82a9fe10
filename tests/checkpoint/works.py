"""A model with some of everything that a checkpoint must keep.

The stored checkpoint of format 1 was made by it, so what it does must not change.
"""

import contextlib
import datetime
import enum
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

import speedpy as sp
from speedpy.random import Triangular


class Shift(enum.Enum):
    DAY = 1
    NIGHT = 2


class Order(NamedTuple):
    number: int
    due: float


@dataclass(frozen=True, eq=False)
class Grade:
    name: str


@dataclass
class Parcel:
    weights: list


class Link(sp.RB_object):
    def __init__(self, owner, following):
        self.owner, self.following = owner, following


class Tariff:
    """Nothing can encode it."""

    def __init__(self, rate):
        self.rate = rate


FINE, ROUGH = Grade("fine"), Grade("rough")
IDLE = "idle"
GLOBAL_TARIFF = sp.constant(Tariff(3))


class Plant(sp.SimObject):
    def __init__(self, tariff, table, prices):
        self.plants = self.find_group("plant")
        self.tariffs = (tariff, sp.constant(Tariff(self.index)))
        self.table, self.prices = table, prices
        self.press = sp.Resource(1)
        self.bell = sp.Signal()
        self.service = Triangular(0.2, 0.5, 1.5)
        self.draws = self.rng
        self.count = sp.RB_int(0)
        self.orders = [Order(0, 1.0)]
        self.views = {"count": self.count, "orders": self.orders}
        self.current = self.orders[0]
        self.ring = last = Link(self, None)
        for _ in range(60):
            self.ring = Link(self, self.ring)
        last.following = self.ring
        self.knot = ([],)
        self.knot[0].append(self.knot)
        self.bays = frozenset([64, 0, 32, 96, 8, 16, 128, 40])
        self.key = lambda order: -order.due
        self.cost = sp.constant(lambda: self.count * 2)
        self.grade, self.mood, self.shift = FINE, IDLE, Shift.DAY
        self.odds = (2**70, Fraction(1, 3), datetime.date(2000, 1, 1), np.float32(0.5), b"x")
        self.tree, self.stock = sp.RB_priority_tree(), sp.RB_array(np.zeros(3))
        self.seen, self.waits = set(), sp.Tally()
        self.timer = self.extra = None
        self.log("built")

    def start(self):
        self.subscribe("news", Plant.hear)
        self.series = self.every(1.3, Plant.tick, Parcel([1.0]))
        for number in range(3):
            self.spawn(self.work(number))

    @sp.process
    def work(self, number):
        done = []

        def note(what):
            done.append(what)
            return len(done)

        for turn in range(1000):
            with self.press.request() as claim, contextlib.suppress(KeyError):
                began = self.now
                yield claim | sp.wait(2.0)
                self.waits.add(self.now - began)
                yield sp.wait(self.service.sample(self.stream("service")))
            quote = yield self.ask(
                0.5, self.rng.choice(self.plants), Plant.quote, Parcel(done[-2:])
            )
            try:
                raise ValueError(quote)
            except ValueError as error:
                yield sp.wait(0.1)
                self.log((number, turn, note(error.args[0])))

    def quote(self, parcel):
        return len(parcel.weights) + self.tariffs[0].rate + self.tariffs[1].rate + self.cost()

    def tick(self, parcel):
        parcel.weights.append(self.now)
        self.count += 1
        self.ring = self.ring.following
        self.orders.append(Order(len(self.orders), self.draws.random()))
        self.log(
            (
                self.current is self.orders[-2],
                self.grade is FINE,
                self.mood is IDLE,
                self.knot[0][0] is self.knot,
                self.ring.owner is self,
                self.views["count"] + len(self.views["orders"]),
                list(self.bays),
                min(self.orders, key=self.key).number,
                self.extra and (self.extra[0].rate, self.extra[1](4.0), self.extra[2](3)),
                self.prices["steel"] + self.table[self.count % 100].item(),
                parcel,
            )
        )
        self.current = self.orders[-1]
        self.grade = self.rng.choice([FINE, ROUGH])
        self.extra = (GLOBAL_TARIFF, math.sqrt, lambda x: x + 1)
        self.tree.insert(self.rng.random(), self.shift)
        self.stock[self.count % 3] += 1
        self.publish(0.5, "news", {self.name: [self.count.value]})
        if self.timer is not None:
            self.cancel(self.timer)
        self.timer = self.schedule(0.5 + self.rng.exponential(1), self, Plant.alarm)
        if self.count == 6 + self.index:
            self.cancel(self.series)

    def hear(self, news):
        self.seen.update(news)

    def alarm(self):
        self.log("alarm")

    def report(self):
        self.orders.clear()  # which must not reach the last checkpoint
        return {"seen": len(self.seen), "waits": self.waits, "odds": repr(self.odds[:3])}


def build(sim, plants: int = 3, prices=None):
    table = np.arange(100.0)
    table.flags.writeable = False
    sim.until = 12
    sim.lookahead = 0.5
    sim.add_group(
        "plant", Plant, plants, sp.constant(Tariff(7)), table, sp.constant(prices or {"steel": 2})
    )
