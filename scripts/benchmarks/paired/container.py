"""An M/M/1 queue at load 0.8, as two processes and a Container that counts the customers."""

import random

import simpy

import speedpy as sp

INTERVAL = 1.0
SERVICE = 0.8


class Model(sp.Object):
    def __init__(self, customers):
        self.customers = customers
        self.queue = sp.Container()
        self.served = 0

    def start(self):
        self.spawn(self.arrive())
        self.spawn(self.serve())

    @sp.process
    def arrive(self):
        for _ in range(self.customers):
            yield sp.wait(self.rng.exponential(INTERVAL))
            yield self.queue.put(1)

    @sp.process
    def serve(self):
        while True:
            yield self.queue.get(1)
            yield sp.wait(self.rng.exponential(SERVICE))
            self.served += 1

    def report(self):
        return self.served


class InSimPy:
    def __init__(self, env, customers):
        self.env = env
        self.rng = random.Random(1)
        self.customers = customers
        self.queue = simpy.Container(env)
        self.served = 0
        env.process(self.arrive())
        env.process(self.serve())

    def arrive(self):
        for _ in range(self.customers):
            yield self.env.timeout(self.rng.expovariate(1 / INTERVAL))
            yield self.queue.put(1)

    def serve(self):
        while True:
            yield self.queue.get(1)
            yield self.env.timeout(self.rng.expovariate(1 / SERVICE))
            self.served += 1

    report = Model.report
