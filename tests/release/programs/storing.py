"""What is copied on its way into an object's state, and what is kept as it is."""

import datetime
from collections import deque
from decimal import Decimal
from fractions import Fraction
from pathlib import PurePosixPath

import numpy as np

import speedpy as sp
from tests.release.programs.stage import Scene, Steps, declare
from tests.release.programs.values import (
    ROUTE,
    TEMPLATE,
    TIMETABLE,
    Colour,
    Leg,
    Order,
    Plane,
    double,
)


class InHandlers(Steps):
    def __init__(self):
        plain = [0]
        self.first, self.second = plain, plain
        plain.append("not stored")
        self.stock = TEMPLATE

    def by_the_constructor(self, step):
        self.first.append(step)
        self.stock["bolts"].append(step)
        self.stock["sizes"].add(step)
        self.show(self.first, self.second, self.stock, TEMPLATE)

    def copied(self, step):
        plain, shared = [step], sp.RB_list([step])
        self.a, self.b, self.c, self.d = plain, plain, shared, shared
        self.first.append(plain)
        plain.append("plain")
        shared.append("shared")
        self.a.append("a")
        self.show(plain, self.a, self.b, self.c, self.c is self.d, self.first)

    def sharing_and_cycles(self, step):
        if not step:
            row, ring = [], []
            ring.append(ring)
            self.grid, self.ring = {"a": row, "b": (row,)}, ring
            self.alias = self.grid["a"]
        self.alias.append(step)
        self.show(self.grid, self.grid["a"] is self.grid["b"][0], self.ring[0] is self.ring)
        self.show(self.ring)

    def within_immutables(self, step):
        if not step:
            lines = ["nut"]
            self.held = ((1, lines), Leg("rome", lines), Order(1, [{2, 1}]))
            lines.append("not stored")
        self.held[0][1].append(step)
        self.held[2].lines.append(deque([step]))
        self.show(self.held, self.held[2] == Order(1, list(self.held[2].lines)))

    def globals_in_a_handler(self, step):
        self.route = ROUTE
        self.route.append(step)
        self.show(self.route, ROUTE)

    def constants(self, step):
        if not step:
            self.table, self.own = TIMETABLE, sp.constant([[1], {"k": 2}])
            self.both = [self.table, self.own]
        self.show(self.both, self.table is TIMETABLE, self.both[1] is self.own)

    def immutables(self, step):
        if not step:
            frozen = np.arange(3)
            frozen.flags.writeable = False
            self.kept = [None, 2**70, 1j, b"x", range(3), Colour.RED, Decimal("1.5"), frozen]
            self.kept += [Fraction(1, 3), datetime.date(2001, 2, 3), PurePosixPath("a/b")]
            self.kept += [np.float32(0.5), datetime.timedelta(1), self.ref.name]
            self.plane = Plane("p")
            self.calls = [double, Plane, self.plane.fly, self._note]
        self.calls[2](self.calls[0](step))
        self.calls[3](self.calls[1]("p"))
        self.show(self.kept[2 * step : 2 * step + 2], self.plane)

    def deleted(self, step):
        if step % 2:
            del self.passing
        else:
            self.passing = [step]
        self.show(getattr(self, "passing", "gone"))

    def _note(self, value):
        self.show(value)


class InProcesses(Scene):
    @sp.process
    def literals(self):
        self.list, self.dict, self.set, self.deque = [1], {"a": []}, {9, 1, 64}, deque([1], 3)
        for step in range(6):
            self.show(self.list, self.dict, self.set, self.deque)
            yield sp.wait(1)
            self.list.append({"step": [step]})
            self.dict["a"].append({step})
            self.set.add(-step)
            self.deque.append([step])

    @sp.process
    def a_local(self):
        jobs = ["first"]
        alias = jobs
        self.jobs = jobs
        for step in range(6):
            jobs.append(step)
            self.log(f"{self.jobs} {jobs} {alias}")
            self.show(jobs is self.jobs, alias is jobs, isinstance(jobs, list))
            yield sp.wait(1)
            self.jobs.append(-step)

    @sp.process
    def a_local_that_has_waited(self):
        table, line, seen = {"a": [1]}, deque([1]), {9, 1}
        yield sp.wait(3)
        self.table = table
        self.all = []
        self.all.append(line)
        self.seen = seen
        for step in range(3):
            table["a"].append(step)
            line.append(step)
            seen.add(step)
            yield sp.wait(1)
            self.show(self.table, table, self.all, line, self.seen, seen)

    @sp.process
    def a_copy_of_a_local(self):
        jobs = [0]
        for step in range(6):
            self.jobs = list(jobs)
            jobs.append(step)
            yield sp.wait(1)
            self.show(jobs, self.jobs)

    @sp.process
    def globals_in_a_process(self):
        self.route, self.stock = ROUTE, TEMPLATE
        for step in range(6):
            self.route.append(step)
            self.stock["bolts"].append(step)
            yield sp.wait(1)
            self.show(self.route, ROUTE, self.stock, TEMPLATE)

    @sp.process
    def immutables_in_a_process(self):
        self.held = (Leg("oslo", []), Order(2, ["nut"]))
        self.plane = Plane("p", [0])
        for step in range(6):
            legs = self.plane.legs
            yield sp.wait(1)
            legs.append([step])
            self.held[0].stops.append(step)
            self.show(self.held, self.plane, legs)

    @sp.process
    def through_a_plain_method(self):
        for step in range(6):
            self._keep(step)
            yield sp.wait(1)
            self.show(self.kept)

    def _keep(self, step):
        self.kept = {"step": [step]}


def build(sim):
    declare(sim, InHandlers, InProcesses)
