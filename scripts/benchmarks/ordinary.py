"""Models that keep ordinary Python values, each in speedpy and in SimPy.

The two versions draw the same numbers, so their reports must be equal.
"""

import random
import time
from typing import Any

import numpy as np
import simpy

import speedpy as sp

STATIONS = ("cut", "drill", "weld", "paint", "pack")


# Processes with list locals, enumerate, try and yield from


class Workshop(sp.Object):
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


class SimPyWorkshop:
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

    report = Workshop.report


# A process that appends a dict of results at each step


class Recorder(sp.Object):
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


class SimPyRecorder:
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

    report = Recorder.report


# A clinic with a plain Patient class, NumPy generators and three resources


class Patient:
    def __init__(self, number, arrived):
        self.number = number
        self.arrived = arrived
        self.waits = {}
        self.left = None


class Clinic(sp.Object):
    def __init__(self, size):
        self.size = size
        self.arrivals, self.service, self.routing = np.random.default_rng(1).spawn(3)
        self.desk, self.nurses, self.doctors = sp.Resource(1), sp.Resource(2), sp.Resource(3)
        self.patients = []

    @sp.process
    def start(self):
        for number in range(self.size):
            yield sp.wait(self.arrivals.exponential(5.0))
            patient = Patient(number, self.now)
            self.patients.append(patient)
            self.spawn(self.attend(patient))

    @sp.process
    def attend(self, patient):
        with self.desk.request() as turn:
            yield turn
            patient.waits["desk"] = self.now - patient.arrived
            yield sp.wait(self.service.triangular(1.0, 3.0, 6.0))
        queued = self.now
        with self.nurses.request() as turn:
            yield turn
            patient.waits["nurse"] = self.now - queued
            yield sp.wait(self.service.gamma(4.0, 2.0))
        if self.routing.random() < 0.6:
            queued = self.now
            with self.doctors.request() as turn:
                yield turn
                patient.waits["doctor"] = self.now - queued
                yield sp.wait(self.service.lognormal(2.8, 0.5))
        patient.left = self.now

    def report(self):
        stays = sum(patient.left - patient.arrived for patient in self.patients)
        return [stays, sum(sum(patient.waits.values()) for patient in self.patients)]


class SimPyClinic:
    def __init__(self, env, size):
        self.env, self.size = env, size
        self.arrivals, self.service, self.routing = np.random.default_rng(1).spawn(3)
        self.desk, self.nurses, self.doctors = (simpy.Resource(env, n) for n in (1, 2, 3))
        self.patients = []
        env.process(self.start())

    def start(self):
        for number in range(self.size):
            yield self.env.timeout(self.arrivals.exponential(5.0))
            patient = Patient(number, self.env.now)
            self.patients.append(patient)
            self.env.process(self.attend(patient))

    def attend(self, patient):
        with self.desk.request() as turn:
            yield turn
            patient.waits["desk"] = self.env.now - patient.arrived
            yield self.env.timeout(self.service.triangular(1.0, 3.0, 6.0))
        queued = self.env.now
        with self.nurses.request() as turn:
            yield turn
            patient.waits["nurse"] = self.env.now - queued
            yield self.env.timeout(self.service.gamma(4.0, 2.0))
        if self.routing.random() < 0.6:
            queued = self.env.now
            with self.doctors.request() as turn:
                yield turn
                patient.waits["doctor"] = self.env.now - queued
                yield self.env.timeout(self.service.lognormal(2.8, 0.5))
        patient.left = self.env.now

    report = Clinic.report


MODELS = {
    "workshop": (Workshop, SimPyWorkshop),
    "recorder": (Recorder, SimPyRecorder),
    "clinic": (Clinic, SimPyClinic),
}


def in_speedpy(model: str, size: int, mode: str) -> dict[str, Any]:
    result = sp.run(lambda sim: sim.add("model", MODELS[model][0], size), mode=mode)
    return {"seconds": result.stats.run_seconds, "report": result.reports["model"]}


def in_simpy(model: str, size: int) -> dict[str, Any]:
    env = simpy.Environment()
    instance = MODELS[model][1](env, size)
    began = time.perf_counter()
    env.run()
    return {"seconds": time.perf_counter() - began, "report": instance.report()}
