"""Hospitals that refer patients to one another. Times are in hours.

A patient sees a doctor, and may then need a bed. The most urgent get the beds first, and one who
has waited too long is referred to a hospital nearby.

    speedpy run examples/hospitals.py --ranks 2
"""

import heapq
import itertools
from collections import defaultdict

import numpy as np
import pandas as pd

import speedpy as sp

CONDITIONS = ("stroke", "fracture", "infection")  # the most urgent first
MEAN_STAY = {"stroke": 30.0, "fracture": 14.0, "infection": 20.0}
ADMISSION_RATE = 0.45
MOST_REFERRALS = 2
NEARBY = 10  # a patient is referred to one of so many hospitals, the next on a ring
COLUMNS = ["patient", "condition", "arrived", "seen", "admitted", "left", "outcome"]


class Patient:
    def __init__(self, name, condition):
        self.name = name
        self.condition = condition
        self.urgency = CONDITIONS.index(condition)
        self.referred_by = []


class Ward:
    """Beds, and a waiting list in order of urgency."""

    def __init__(self, beds):
        self.free = beds
        self.waiting = []
        self.tickets = itertools.count()

    def request(self, patient):
        bed = sp.Signal()
        heapq.heappush(self.waiting, (patient.urgency, next(self.tickets), bed))
        self.allocate()
        return bed

    def withdraw(self, bed):
        self.waiting = [entry for entry in self.waiting if entry[2] is not bed]
        heapq.heapify(self.waiting)

    def release(self):
        self.free += 1
        self.allocate()

    def allocate(self):
        while self.free and self.waiting:
            self.free -= 1
            heapq.heappop(self.waiting)[2].succeed()


class Hospital(sp.Object):
    def __init__(self, arrivals_per_hour, doctors, beds, patience):
        self.arrivals_per_hour = arrivals_per_hour
        self.patience = patience
        self.doctors = sp.Resource(doctors)
        self.ward = Ward(beds)
        self.demand = np.random.default_rng(self.rng.bits(64))
        self.care = np.random.default_rng(self.rng.bits(64))
        self.rows = []
        self.referrals = defaultdict(list)

    @sp.process
    def start(self):
        for number in itertools.count():
            yield sp.wait(self.demand.exponential(1 / self.arrivals_per_hour))
            condition = CONDITIONS[self.demand.integers(len(CONDITIONS))]
            self.spawn(self.visit(Patient(f"{self.index}-{number}", condition)))

    @sp.process
    def visit(self, patient):
        row = {"patient": patient.name, "condition": patient.condition, "arrived": self.now}
        self.rows.append(row)
        with self.doctors.request() as turn:
            yield turn
            row["seen"] = self.now
            yield sp.wait(self.care.gamma(2.0, 0.5))
        if patient.referred_by or self.care.random() < ADMISSION_RATE:
            row["outcome"] = yield from self.admit(patient, row)
        else:
            row["outcome"] = "sent home"
        row["left"] = self.now

    @sp.process
    def admit(self, patient, row):
        bed = self.ward.request(patient)
        if len(patient.referred_by) < MOST_REFERRALS:
            yield bed | sp.wait(self.patience)
            if not bed.triggered:
                self.ward.withdraw(bed)
                self.refer(patient)
                return "referred"
        yield bed
        row["admitted"] = self.now
        yield sp.wait(self.care.exponential(MEAN_STAY[patient.condition]))
        self.ward.release()
        return "discharged"

    def refer(self, patient):
        hospitals = self.find_group("hospital")
        step = int(self.care.integers(1, min(NEARBY + 1, len(hospitals))))
        other = hospitals[(self.index + step) % len(hospitals)]
        patient.referred_by.append(self.name)
        self.referrals[other.name].append(patient.name)
        self.schedule(self.care.uniform(0.2, 1.0), other, Hospital.visit, patient)

    def report(self):
        visits = pd.DataFrame(self.rows, columns=COLUMNS)
        admitted = visits.dropna(subset="admitted")
        waits = (admitted["admitted"] - admitted["arrived"]).groupby(admitted["condition"])
        return {
            "visits": len(visits),
            "outcomes": visits["outcome"].value_counts().to_dict(),
            "hours_to_a_bed": waits.mean().to_dict(),
            "referred_to": {name: len(patients) for name, patients in self.referrals.items()},
            "doctors_busy": self.doctors.utilisation,
        }


def build(
    sim,
    hospitals: int = 200,
    days: float = 7.0,
    arrivals_per_hour: float = 1.0,
    doctors: int = 2,
    beds: int = 11,
    patience: float = 4.0,
):
    if hospitals < 2:
        raise sp.UsageError("Referrals need at least two hospitals.")
    sim.until = 24 * days
    sim.add_group("hospital", Hospital, hospitals, arrivals_per_hour, doctors, beds, patience)
