"""An M/M/1 queue at load 0.8, with a process for each customer, in speedpy and in SimPy.

Each function returns the seconds that the event loop took.
"""

import random
import time
from collections.abc import Iterator
from typing import Any

import simpy

import speedpy as sp

INTERVAL = 1.0
SERVICE = 0.8


class Shop(sp.Object):
    def __init__(self, customers: int) -> None:
        self.customers = customers
        self.desk = sp.Resource(1)
        self.served = 0
        self.waited = 0.0

    @sp.process
    def start(self) -> Iterator[sp.Waitable]:
        for _ in range(self.customers):
            yield sp.wait(self.rng.exponential(INTERVAL))
            self.spawn(self.customer())

    @sp.process
    def customer(self) -> Iterator[sp.Waitable]:
        arrived = self.now
        with self.desk.request() as turn:
            yield turn
            self.waited += self.now - arrived
            yield sp.wait(self.rng.exponential(SERVICE))
        self.served += 1

    def report(self) -> int:
        return self.served


class SimPyShop:
    def __init__(self, env: simpy.Environment, customers: int) -> None:
        self.env = env
        self.rng = random.Random(1)
        self.customers = customers
        self.desk = simpy.Resource(env, 1)
        self.served = 0
        self.waited = 0.0

    def start(self) -> Any:
        for _ in range(self.customers):
            yield self.env.timeout(self.rng.expovariate(1 / INTERVAL))
            self.env.process(self.customer())

    def customer(self) -> Any:
        arrived = self.env.now
        with self.desk.request() as turn:
            yield turn
            self.waited += self.env.now - arrived
            yield self.env.timeout(self.rng.expovariate(1 / SERVICE))
        self.served += 1


def build(sim: sp.Simulation, customers: int) -> None:
    sim.add("shop", Shop, customers)


def speedpy_seconds(customers: int) -> float:
    result = sp.run(build, mode="sequential", params={"customers": customers})
    assert result.reports["shop"] == customers
    return result.stats.run_seconds


def simpy_seconds(customers: int) -> float:
    env = simpy.Environment()
    shop = SimPyShop(env, customers)
    env.process(shop.start())
    began = time.perf_counter()
    env.run()
    seconds = time.perf_counter() - began
    assert shop.served == customers
    return seconds
