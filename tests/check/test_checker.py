"""The check mode finds each kind of fault, and passes sound models."""

import argparse
import collections
import ctypes
import datetime
import enum
import functools
import itertools
import logging
import random
import re
import time
import uuid
import warnings
from dataclasses import dataclass
from time import time as wall

import numpy as np
import pytest

import speedpy as sp
from speedpy.check import checker
from speedpy.models import phold

COUNT = 0
SEEN = []
CACHE = {}
NESTED = {"rows": [[1, 2], [3, 4]]}
IDS = itertools.count()
PRIVATE = random.Random(1)
NUMPY = np.random.default_rng(1)
GRID = np.zeros((3, 3))
SHARED = sp.RB_list()
OPTIONS = argparse.Namespace(calls=0)
LAYERS = collections.ChainMap({})
Shift = enum.Enum("Shift", {"DAY": []})
C_APPEND = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.py_object, ctypes.py_object)(
    ("PyList_Append", ctypes.pythonapi)
)
LOGGER = logging.getLogger("speedpy.test.check")


class Bits(sp.Rollbackable):
    def __init__(self):
        self.bits = [0, 0]

    def set_and_undo_wrongly(self):
        self.on_undo(self.bits.__setitem__, 0, 0)
        self.bits[1] = 1

    def set_and_fail_to_undo(self):
        self.on_undo(self.bits.__setitem__, 7, 0)


class Node(sp.SimObject):
    """Calls `act` in its third event, or in __init__ or start."""

    made = 0

    def __init__(self, act, when, table):
        self.act, self.when, self.table = act, when, table
        self.bits, self.jobs = Bits(), []
        self.own = sp.constant({"a": [1]})
        if when == "__init__" and self.index:
            act(self)

    def start(self):
        self.every(1.0, Node.tick)
        if self.when == "start" and self.index:
            self.act(self)

    def tick(self):
        if self.now == self.when and self.index:
            self.act(self)


def check(act, when=3.0, table=None, until=5.0):
    def build(sim):
        sim.add_group("node", Node, 2, sp.constant(act), when, sp.constant(table or [1, 2]))

    return sp.run(build, until=until, mode="check")


def count(_):
    global COUNT
    COUNT += 1


def count_on_class(node):
    type(node).made += 1


def remember(node, seen=[]):  # noqa: B006
    seen.append(node.now)


def count_on_function(_):
    count_on_function.calls = getattr(count_on_function, "calls", 0) + 1


def counter():
    calls = 0

    def bump(_):
        nonlocal calls
        calls += 1

    return bump


def store(read):
    return lambda node: setattr(node, "x", read())


FAULTS = {
    "global": (count, r"the global \S*COUNT from \d+ to \d+"),
    "written only": (lambda n: SEEN.append(n.name), r"SEEN\[\d\] from absent to 'node\[1\]'"),
    "cache": (lambda _: CACHE.setdefault(len(CACHE), 1), r"CACHE\[\d\] from absent to 1"),
    "nested": (lambda _: NESTED["rows"][1].reverse(), r"NESTED\['rows'\]\[1\]\[0\] from \d to \d"),
    "options": (lambda _: setattr(OPTIONS, "calls", OPTIONS.calls + 1), "OPTIONS.calls from"),
    "chain": (lambda _: LAYERS.setdefault(len(LAYERS), 1), r"LAYERS.maps\[0\]\[\d\] from absent"),
    "enum": (lambda _: Shift.DAY.value.append(1), r"DAY.*\.value\[\d\] from absent to 1"),
    "class": (count_on_class, r"the class attribute Node.made from \d+ to \d+"),
    "default": (remember, r"the default of remember's seen\[\d\]"),
    "function": (count_on_function, "count_on_function.calls"),
    "closure": (counter(), r"the captured variable calls from \d to \d"),
    "counter": (lambda _: next(IDS), r"IDS from 'count\(\d\)'"),
    "random": (lambda _: random.random() < 2, "the random module"),
    "own generator": (lambda _: PRIVATE.random(), "PRIVATE"),
    "numpy": (lambda _: np.random.rand(), "numpy.random"),
    "numpy generator": (lambda _: NUMPY.random(), "NUMPY"),
    "array": (lambda _: np.add.at(GRID, (1, 2), 1), r"GRID\[1, 2\] from \d.0 to \d.0"),
    "clock": (store(lambda: time.time() // 1e6), r"wall clock, with time.time\(\)"),
    "renamed clock": (lambda _: wall() > 0, r"time.time\(\) in .*test_checker.py, line \d+"),
    "date": (lambda _: datetime.date.today(), r"date.today\(\)"),
    "year": (lambda _: time.strftime("%Y"), r"time.strftime\(\)"),
    "constant": (
        lambda n: n.table.append(3),
        r"constant node\[0\].table\[2\] from absent to 3",
    ),
    "global RB value": (lambda _: SHARED.append(1), r"SHARED\[\d\] from absent to 1"),
    "state": (store(lambda: uuid.uuid4().int), r"node\[1\].x is \d+.* and \d+.* after its second"),
    "log": (lambda n: n.log(uuid.uuid4()), r"the log\[0\] is"),
    "event": (
        lambda n: n.schedule(1 + np.random.default_rng().random(), n, Node.tick),
        r"the events sent\[\d\].time is",
    ),
    "exception": (lambda _: {}[uuid.uuid4().hex], "the exception is .KeyError"),
}
ONCE_BUILT = {
    "own constant": (lambda n: n.own["a"].clear(), r"node\[1\].own\['a'\]\[0\] from 1 to absent"),
    "wrong undo": (
        lambda n: n.bits.set_and_undo_wrongly(),
        r"node\[1\].bits.bits\[1\] was 0 before the event and is 1 after",
    ),
    "failing undo": (lambda n: n.bits.set_and_fail_to_undo(), "raised IndexError"),
    "behind the journal": (lambda n: C_APPEND(n.jobs, 1), r"node\[1\].jobs\[0\] was absent"),
}


@pytest.mark.parametrize(
    ("fault", "when"),
    [
        *((fault, 3.0) for fault in FAULTS | ONCE_BUILT),
        *((fault, "start") for fault in ("global", "random", "constant", "wrong undo")),
        *((fault, "__init__") for fault in ("class", "clock", "constant", "state")),
    ],
)
def test_names_the_event_and_the_fault(fault, when):
    act, pattern = (FAULTS | ONCE_BUILT)[fault]
    with pytest.raises(sp.CheckError, match=pattern) as caught:
        check(act, when)
    place = "tick at simulated time 3.0" if when == 3.0 else f"{when} at simulated time 0.0"
    assert f"node[1].{place}" in str(caught.value)


def test_finds_a_value_that_two_objects_hold():
    class Holder(sp.SimObject):
        def __init__(self):
            self.jobs = {"open": SHARED}

    with pytest.raises(sp.CheckError, match=r"b.jobs\['open'\] holding the very RB_list that a "):
        sp.run(lambda sim: [sim.add(name, Holder) for name in "ab"], mode="check")


def test_a_large_constant_is_watched_by_the_event_and_then_by_the_span(monkeypatch):
    def spoil(node):
        node.table[77_777] = -1

    with pytest.raises(sp.CheckError, match=r"^node\[1\].tick at simulated time 30.0 .*\[77777\]"):
        check(spoil, 30.0, list(range(100_000)), until=40)
    monkeypatch.setattr(checker, "_OPENING_CREDIT", 0)
    with pytest.raises(sp.CheckError, match=r"One of the events \(Node.tick\) from .*\[77777\]"):
        check(spoil, 30.0, list(range(100_000)), until=31)


class Colour(enum.Flag):
    RED = 1
    BLUE = 2


@dataclass
class Job(sp.RB_object):
    size: float
    after: object = None


@functools.cache
def square(number):
    return number * number


class Sound(sp.SimObject):
    def __init__(self, table, record):
        self.table, self.record = table, record
        self.peers = self.find_group("sound")
        self.jobs = {}
        self.last = self.timer = None
        self.waits = sp.Tally()
        self.grid = sp.RB_array(np.zeros(4))
        self.odd = (float("nan"), frozenset({"a", (1, 2)}), np.float32(1), self.ref)
        self.subscribe("news", Sound.hear)
        self.log(f"made {self.rng.random()}")

    def start(self):
        self.every(0.7, Sound.work)

    def work(self):
        LOGGER.warning("at %s", time.strftime("%Y", time.gmtime(self.now)))
        warnings.warn("noted in the module's globals", stacklevel=1)
        self.last = Job(square(self.rng.choice(self.table)), self.last)
        self.jobs[self.now] = (self.last, Colour.RED | Colour.BLUE, sp.constant([self.now]))
        self.waits.add(self.stream("waits").random())
        self.grid[self.index] += len(re.findall("o", self.name))
        self.publish(0.0, "news", [self.index])
        if self.timer:
            self.cancel(self.timer)
        self.timer = self.schedule(self.rng.exponential(1), self.rng.choice(self.peers), Sound.ring)
        self.on_commit(self.record, (self.name, self.now))

    def ring(self):
        self.log("ring")
        self.unsubscribe("news", Sound.hear)
        if self.now > 8:
            self.stop()

    def hear(self, senders):
        senders.append(0)
        self.log(senders)

    def report(self):
        return {"jobs": len(self.jobs), "waits": self.waits}


@pytest.mark.filterwarnings("ignore:noted")
def test_a_sound_model_passes_with_the_sequential_result(tmp_path):
    def build(sim):
        sim.add_group("sound", Sound, 3, sp.constant(range(10**5)), sp.constant(SEEN.append))

    outcomes = []
    for mode in ("sequential", "check"):
        SEEN.clear()
        result = sp.run(build, until=20, mode=mode, trace=tmp_path / mode)
        outcomes.append((result, result.stats.committed, SEEN[:], (tmp_path / mode).read_text()))
    SEEN.clear()
    assert outcomes[0] == outcomes[1]
    assert result.stop_reason == "stopped"
    assert result.stats.rolled_back == result.stats.committed > 50


def test_a_process_is_checked_too():
    seen = []

    class Walker(sp.SimObject):
        @sp.process
        def start(self):
            yield sp.wait(2.0)
            seen.append(self.now)

    with pytest.raises(sp.CheckError, match=r"^w.start at .* 2.0 changed the captured variable"):
        sp.run(lambda sim: sim.add("w", Walker), mode="check")


def test_phold_passes():
    options = {"until": 5, "params": {"objects": 8}}
    assert sp.run(phold.build, mode="check", **options) == sp.run(phold.build, **options)


@pytest.mark.parametrize("when", [3.0, "start", "__init__"])
def test_the_model_s_own_error_comes_through(when):
    with pytest.raises(ZeroDivisionError) as caught:
        check(lambda _: 1 / 0, when)
    assert f"node[1].{'tick' if when == 3.0 else when}" in caught.value.__notes__[0]


@pytest.mark.parametrize(
    "fault", ["global", "random", "clock", "constant", "state", "log", "event", *ONCE_BUILT]
)
def test_a_span_of_events_is_checked_as_a_whole(monkeypatch, fault):
    monkeypatch.setattr(checker, "_SINGLES_CREDIT", -1)
    act, pattern = (FAULTS | ONCE_BUILT)[fault]
    with pytest.raises(sp.CheckError, match=re.sub(r"\[\d", r"[\\d", pattern)) as caught:
        check(act, 700.0, until=1000)
    is_repeated = fault not in ("own constant", "wrong undo")  # these change nothing a second time
    first, last = re.search(r"time (\S+)(?: to (\S+))?", str(caught.value)).groups()
    assert (first, last) == ("700.0", None) if is_repeated else float(first) <= 700 <= float(last)


def test_a_sound_model_passes_in_spans(monkeypatch):
    monkeypatch.setattr(checker, "_SINGLES_CREDIT", -1)
    options = {"until": 400, "params": {"objects": 8}}
    result = sp.run(phold.build, mode="check", **options)
    assert result == sp.run(phold.build, **options)
    assert result.stats.rolled_back == result.stats.committed > 2000


class Relay(sp.Object):
    def start(self):
        self.hand_on(self.index)

    def hand_on(self, baton):
        onward = self.rng.choice(self.find_group("relay"))
        self.schedule(self.rng.exponential(1.0), onward, Relay.hand_on, baton)


def test_a_span_passes_whose_events_send_each_other_arguments(monkeypatch):
    monkeypatch.setattr(checker, "_SINGLES_CREDIT", -1)

    def build(sim):
        sim.add_group("relay", Relay, 20)

    assert sp.run(build, mode="check", until=100) == sp.run(build, until=100)
