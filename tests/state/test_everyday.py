"""What public models do with their state, on both base classes where both allow it."""

import collections
import functools
import heapq
import itertools
import json
import logging
import operator
import os
import random
import re
import subprocess
import sys
import uuid

import numpy as np
import pandas as pd
import pytest
import scipy.stats

import speedpy as sp
from tests.state.everywhere import everywhere, report_of
from tests.support import ROOT

NOTHING = object()
ORDERS = pd.DataFrame({"gap": [1.0, 2.0, 3.0]})


class Patient:
    def __init__(self):
        self.visits = []


class Ward(sp.Object):
    def start(self):
        self.rows, self.by_id = [], {}
        for number in range(3):
            self.later(number, self.admit, number)

    def admit(self, number):
        row = {"id": number}
        self.rows.append(row)
        self.by_id[number] = row
        row["in"] = self.now
        self.later(1.5, row.__setitem__, "out", True)
        if number == 1:
            self.cancel(self.later(1, row.clear))

    def report(self):
        return json.dumps([self.rows, all(map(operator.is_, self.rows, self.by_id.values()))])


def test_a_row_stays_one_row():
    rows = [{"id": number, "in": float(number), "out": True} for number in range(3)]
    assert report_of(Ward) == json.dumps([rows, True])


class Deferring(sp.Object):
    def start(self):
        self.seen = []
        self.schedule(1, self, Deferring.note, "scheduled")
        self.later(1, lambda: self.note("lambda"))
        self.later(2, self.nap, self.seen)

    def note(self, text):
        self.seen.append((self.now, text))

    @sp.process
    def nap(self, seen):
        yield sp.wait(1)
        seen.append((self.now, "process"))

    def report(self):
        return self.seen[:]


def test_later_takes_any_callable_and_keeps_the_order_of_events():
    assert report_of(Deferring) == [(1, "scheduled"), (1, "lambda"), (3, "process")]


class Watched(sp.Resource):
    def __init__(self):
        super().__init__(1)
        self.samples = []

    def request(self):
        self.samples.append(self.count)
        return super().request()


class Shelf(sp.Store):
    puts = 0

    def put(self, item):
        self.puts += 1
        return super().put(item)


class Tagging(sp.Object):
    def start(self):
        self.desk, self.shelf, self.bell = Watched(), Shelf(), sp.Signal()
        self.bell.rung_by = []
        for number in range(3):
            self.spawn(self.visit(number))

    @sp.process
    def visit(self, number):
        with self.desk.request() as turn:
            turn.owner = patient = Patient()
            yield turn
            yield sp.wait(1)
            turn.owner.visits.append(number)
            self.bell.rung_by.append(patient.visits)
            yield self.shelf.put(patient)

    def report(self):
        return repr((self.desk.samples, self.shelf.puts, self.bell.rung_by))


def test_subclasses_of_resources_and_tags_are_state():
    assert report_of(Tagging) == "([0, 1, 1], 3, [[0], [1], [2]])"


def scale(mean):
    return lambda x: mean * x


MAKERS = (
    *(Patient, Watched, itertools.count, lambda: scale(2.0), lambda: functools.partial(max, 1)),
    *(lambda: random.Random(7), lambda: np.random.SeedSequence(7), lambda: scipy.stats.gamma(2)),
    *(lambda: np.zeros(3), ORDERS.copy, lambda: logging.getLogger("model"), lambda: np.mean),
    *(lambda: pd.Timestamp("2020-01-01"), lambda: uuid.UUID(int=1), lambda: re.compile("x")),
    *(lambda: operator.itemgetter(0), lambda: np.dtype(float), collections.Counter, object),
)


class Keeping:
    @sp.process
    def start(self):
        self.kept = []
        for make in MAKERS:
            self.value = value = make()
            yield sp.wait(1)
            self.kept.append(self.value is value)

    def report(self):
        return list(self.kept)


class Reading:
    def start(self):
        self.columns, self.route, self.heap = {"a": [1, 2], "b": [3, 4]}, ["a"], [3]
        self.missing, self.nothing = np.nan, NOTHING
        self.spawn(self.follow())

    @sp.process
    def follow(self):
        for gap in np.array([1.0, 2.0]):
            yield sp.wait(gap)
        for order in list(ORDERS.itertuples()):
            yield sp.wait(order.gap)
            heapq.heappush(self.heap, -order.Index)
        self.log([self.missing is np.nan, self.nothing is NOTHING, isinstance(self.route, list)])

    def report(self):
        return pd.DataFrame(self.columns).values.tolist(), json.dumps(self.heap)


class KeepingObject(Keeping, sp.Object):
    pass


class KeepingSimObject(Keeping, sp.SimObject):
    pass


class ReadingObject(Reading, sp.Object):
    pass


class ReadingSimObject(Reading, sp.SimObject):
    pass


@pytest.mark.parametrize("cls", [KeepingObject, KeepingSimObject])
def test_everyday_values_stay_themselves(cls):
    assert report_of(cls) == [True] * len(MAKERS)


@pytest.mark.parametrize("cls", [ReadingObject, ReadingSimObject])
def test_libraries_read_stored_values(cls):
    result = everywhere(cls)
    assert result.reports["it"] == ([[1, 3], [2, 4]], "[-2, -1, 0, 3]")
    assert [(entry.time, entry.text) for entry in result.log] == [(9, "[True, True, True]")]


class Unbound(sp.Object):
    def start(self):
        self.items, self.table = [], {}
        self.every(1, Unbound.tick)

    def tick(self):
        list.append(self.items, type(self.items) is list)
        dict.setdefault(self.table, self.now, type(self.table) is dict)
        if self.now == 2:
            self.stop()

    def report(self):
        return repr((self.items, self.table))


def test_a_built_in_method_called_through_its_class_rolls_back():
    assert report_of(Unbound) == "([True, True], {1.0: True, 2.0: True})"


class Link:
    def __init__(self, before):
        self.before = before


class Chain(sp.Object):
    def start(self):
        self.last = functools.reduce(lambda link, _: Link(link), range(5000), None)
        for delay in (1, 2):
            self.later(delay, self.shorten)

    def shorten(self):
        self.last = self.last.before

    def report(self):
        link, length = self.last, 0
        while link:
            link, length = link.before, length + 1
        return length


def test_a_long_chain_does_not_recurse():
    assert report_of(Chain) == 4998


SKILLS = """
import speedpy as sp

class Worker(sp.Object):
    def __init__(self, skills):
        self.orders = [list(skills)]

    def start(self):
        self.schedule(1, self, Worker.learn, {"weld", "paint", "drill", "saw"})

    def learn(self, skills):
        self.skills = {"cut", "sand", "glue", "nail"}
        self.orders += [list(skills), list(self.skills)]

    def report(self):
        return self.orders

print(list({"weld", "paint", "drill", "saw"}))
print(sp.run(lambda sim: sim.add("w", Worker, {"a", "b", "c", "d"})).reports)
"""


def test_sets_iterate_alike_under_any_hash_seed():
    def run(seed):
        environment = {**os.environ, "PYTHONHASHSEED": seed}
        command = [sys.executable, "-c", SKILLS]
        return subprocess.check_output(command, env=environment, cwd=ROOT).splitlines()

    plain, ours = zip(*map(run, "123"), strict=True)
    assert len(set(plain)) > 1
    assert len(set(ours)) == 1
