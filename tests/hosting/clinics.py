"""SimPy code that knows nothing of speedpy, and the objects that host it."""

import logging
import random

import numpy as np
import simpy

import speedpy as sp

LOGGER = logging.getLogger("clinic")


class Clinic:
    def __init__(self, name, refer, says):
        self.env = env = simpy.Environment()
        self.name, self.refer, self.says = name, refer, says
        self.inbox, self.doctor, self.seen = simpy.Store(env), simpy.Resource(env), []
        env.process(self.walk_ins())
        env.process(self.reception())

    def walk_ins(self):
        for number in range(12):
            yield self.env.timeout(random.randint(1, 4))
            self.inbox.put({"name": f"{self.name} {number}", "visits": []})

    def reception(self):
        while True:
            self.env.process(self.visit((yield self.inbox.get())))

    def visit(self, patient):
        with self.doctor.request() as turn:
            yield turn
            yield self.env.timeout(int(np.random.poisson(1)))
        patient["visits"].append(self.env.now)
        self.seen.append(patient)
        if self.says:
            print(self.env.now, self.name, "sees", patient["name"])
            LOGGER.info("%s has seen %d", self.name, len(self.seen))
        if random.random() < 0.5:
            self.refer(patient)


class Site(sp.SimPyObject):
    def __init__(self, transit, says):
        self.transit = transit
        self.model = Clinic(self.name, self.send_on, says)
        self.host(self.model.env)

    def send_on(self, patient):
        target = random.choice(self.find_group("site"))
        self.schedule(self.transit, target, Site.refer, patient)

    def refer(self, patient):
        assert self.model.env.now == self.now and type(self.model.env.now) is int
        self.model.inbox.put(patient)

    def report(self):
        visits = [patient["visits"] for patient in self.model.seen]
        return {"seen": len(visits), "now": self.model.env.now, "visits": repr(visits)}


def build(sim, transit=0, says=False, sites=4):
    sim.lookahead = transit
    sim.add_group("site", Site, sites, transit, says)
