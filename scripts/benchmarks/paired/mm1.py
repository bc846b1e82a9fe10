"""An M/M/1 queue at load 0.8, with a process for each customer."""

import random

import simpy

import speedpy as sp

INTERVAL = 1.0
SERVICE = 0.8


class Model(sp.Object):
    def __init__(self, customers):
        self.customers = customers
        self.desk = sp.Resource(1)
        self.served = 0
        self.waited = 0.0

    @sp.process
    def start(self):
        for _ in range(self.customers):
            yield sp.wait(self.rng.exponential(INTERVAL))
            self.spawn(self.customer())

    @sp.process
    def customer(self):
        arrived = self.now
        with self.desk.request() as turn:
            yield turn
            self.waited += self.now - arrived
            yield sp.wait(self.rng.exponential(SERVICE))
        self.served += 1

    def report(self):
        return self.served


class InSimPy:
    def __init__(self, env, customers):
        self.env = env
        self.rng = random.Random(1)
        self.customers = customers
        self.desk = simpy.Resource(env, 1)
        self.served = 0
        self.waited = 0.0
        env.process(self.start())

    def start(self):
        for _ in range(self.customers):
            yield self.env.timeout(self.rng.expovariate(1 / INTERVAL))
            self.env.process(self.customer())

    def customer(self):
        arrived = self.env.now
        with self.desk.request() as turn:
            yield turn
            self.waited += self.env.now - arrived
            yield self.env.timeout(self.rng.expovariate(1 / SERVICE))
        self.served += 1

    report = Model.report
