"""Processes with list locals, enumerate, try and yield from."""

import random

import speedpy as sp

STATIONS = ("cut", "drill", "weld", "paint", "pack")


class Model(sp.Object):
    def __init__(self, size):
        self.size = size
        self.random = random.Random(1)
        self.finished, self.worked = 0, 0.0

    def start(self):
        for _ in range(10):
            self.spawn(self.worker(self.size // 10))

    @sp.process
    def worker(self, jobs):
        for _ in range(jobs):
            route, times = self.random.sample(STATIONS, 4), []
            try:
                for step, station in enumerate(route):
                    taken = yield from self.operate(station, step)
                    times.append(taken)
            finally:
                self.finished += 1
            self.worked += sum(times)

    @sp.process
    def operate(self, station, step):
        began = self.now
        yield sp.wait(self.random.expovariate(1 / (len(station) + step)))
        return self.now - began

    def report(self):
        return [self.finished, self.worked]


class InSimPy:
    def __init__(self, env, size):
        self.env = env
        self.random = random.Random(1)
        self.finished, self.worked = 0, 0.0
        for _ in range(10):
            env.process(self.worker(size // 10))

    def worker(self, jobs):
        for _ in range(jobs):
            route, times = self.random.sample(STATIONS, 4), []
            try:
                for step, station in enumerate(route):
                    taken = yield from self.operate(station, step)
                    times.append(taken)
            finally:
                self.finished += 1
            self.worked += sum(times)

    def operate(self, station, step):
        began = self.env.now
        yield self.env.timeout(self.random.expovariate(1 / (len(station) + step)))
        return self.env.now - began

    report = Model.report
