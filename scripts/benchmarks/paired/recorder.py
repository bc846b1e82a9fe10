"""A process that appends a dict of results at each step."""

import random

import speedpy as sp


class Model(sp.Object):
    def __init__(self, size):
        self.size = size
        self.random = random.Random(1)
        self.rows = []

    @sp.process
    def start(self):
        stock = 100
        for step in range(self.size):
            yield sp.wait(self.random.expovariate(1.0))
            stock = stock - 1 if stock else 100
            self.rows.append({"step": step, "time": self.now, "stock": stock})

    def report(self):
        return [len(self.rows), sum(row["time"] * row["stock"] for row in self.rows)]


class InSimPy:
    def __init__(self, env, size):
        self.env, self.size = env, size
        self.random = random.Random(1)
        self.rows = []
        env.process(self.start())

    def start(self):
        stock = 100
        for step in range(self.size):
            yield self.env.timeout(self.random.expovariate(1.0))
            stock = stock - 1 if stock else 100
            self.rows.append({"step": step, "time": self.env.now, "stock": stock})

    report = Model.report
