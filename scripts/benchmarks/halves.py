"""Two hosted halves of a SimPy model: machines that work on jobs, and send some across."""

import random

import simpy

import speedpy as sp
from speedpy.models.phold import burn


class Shop:
    """Plain SimPy. Each of its steps does ``work`` turns of a loop, on average."""

    def __init__(self, send, work):
        self.env = env = simpy.Environment()
        self.send, self.work, self.done = send, work, 0
        self.jobs = simpy.Store(env)
        for number in range(100):
            self.jobs.put({"number": number, "visits": 0})
        for _ in range(50):
            env.process(self.machine())

    def machine(self):
        while True:  # a get, a time-out and a put
            job = yield self.jobs.get()
            yield self.env.timeout(random.expovariate(1))
            burn(3 * self.work)
            job["visits"] += 1
            self.done += 1
            if random.random() < 0.05:
                self.send(job)
            else:
                self.jobs.put(job)


class Half(sp.SimPyObject):
    def __init__(self, work):
        self.shop = Shop(self.send, work)
        self.host(self.shop.env)

    def send(self, job):
        self.schedule(
            random.expovariate(1), self.find_group("half")[1 - self.index], Half.take, job
        )

    def take(self, job):
        self.shop.jobs.put(job)

    def report(self):
        return {"done": self.shop.done}


def build(sim, work: int = 0):
    sim.add_group("half", Half, 2, work)
