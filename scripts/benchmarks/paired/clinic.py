"""A clinic with a plain Patient class, NumPy generators and three resources."""

import numpy as np
import simpy

import speedpy as sp


class Patient:
    def __init__(self, number, arrived):
        self.number = number
        self.arrived = arrived
        self.waits = {}
        self.left = None


class Model(sp.Object):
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


class InSimPy:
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

    report = Model.report
