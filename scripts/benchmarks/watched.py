"""A model with large globals and constants, and the share of its run spent watching them."""

import tempfile
from collections.abc import Callable
from time import perf_counter
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

import speedpy as sp
from speedpy.check.watch import Watch

ORDERS = [{"number": number, "size": number % 7} for number in range(100_000)]
DISTANCES = np.ones((2000, 2000))
PRICES = pd.DataFrame({"day": range(500_000), "price": 1.0})
SHIPPED: list[float] = []


class Depot(sp.Object):
    def __init__(self, routes):
        self.routes, self.total = routes, 0.0

    def start(self):
        self.price = float(PRICES.price[self.index])
        self.schedule(self.rng.exponential(1.0), self, Depot.ship)

    def ship(self):
        self.total += self.rng.choice(ORDERS)["size"] * DISTANCES[self.index, 0] * self.price
        if self.rng.random() < 0.001:
            self.on_commit(SHIPPED.append, self.now)
        self.schedule(self.rng.exponential(1.0), self, Depot.ship)


def build(sim: sp.Simulation) -> None:
    sim.add_group("depot", Depot, 100, sp.constant({n: (n + 1, n + 2) for n in range(20_000)}))


def share_of_watching(until: float) -> tuple[float, float]:
    """And the seconds that the run's events took."""
    spent = 0.0

    def timed(method: Callable[..., None]) -> Callable[..., None]:
        def call(*args: Any) -> None:
            nonlocal spent
            began = perf_counter()
            method(*args)
            spent += perf_counter() - began

        return call

    methods = {name: timed(getattr(Watch, name)) for name in ("begin", "look", "call_exempt")}
    with mock.patch.multiple(Watch, **methods), tempfile.TemporaryDirectory() as folder:
        result = sp.run(build, until=until, checkpoint=folder)
    assert result.notices == []
    return spent / result.stats.run_seconds, result.stats.run_seconds
