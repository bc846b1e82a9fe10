"""A run that is parallel, checkpointed or replicated tells of state outside the objects."""

import functools
import itertools
import random
import re

import numpy as np
import pytest
import scipy.stats

import speedpy as sp
from speedpy.check import watch
from tests.support import run_on_virtual_ranks, speedpy

RESULTS, SEEN, COUNTS, FIRST, LATE, WRITTEN = [], {}, {}, {}, [], []
SQUARES, PAIRS = {}, {}
TOTAL, TABLE = 0, None
IDS = itertools.count()
GRID = np.zeros((2000, 500))
SERVICE = scipy.stats.gamma(2)
SERVICE.random_state = np.random.default_rng(1)
ROWS = [{"n": n} for n in range(30_000)]


class Patient:
    made = 0

    def __init__(self):
        Patient.made += 1


def model(act):
    class Station(sp.Object):
        def __init__(self, table):
            self.table = table

        def start(self):
            self.every(1, Station.tick)

        def tick(self):
            act(self)

        def report(self):
            return self.now

    def build(sim):
        sim.until = 20
        sim.add_group("station", Station, 4, sp.constant([0]))

    return build


def add_up(_):
    global TOTAL
    TOTAL += 1


def remember(station, seen=[]):  # noqa: B006
    seen.append(station.now)


def count(key):
    if key not in COUNTS:
        COUNTS[key] = 0
    COUNTS[key] += 1
    return COUNTS[key]


def first_time(key, now):
    if key not in FIRST:
        FIRST[key] = now
    return FIRST[key]


def is_new(key):
    if key not in SEEN:
        SEEN[key] = True
        return True
    return False


def fresh():
    return next(IDS)


BROKEN = {
    "the global .*RESULTS": lambda station: RESULTS.append(station.now),
    "the global .*TOTAL": add_up,
    "the class attribute Patient.made": lambda _: Patient(),
    "the default of remember's seen": remember,
    "the global .*IDS": lambda _: fresh(),
    "the global .*GRID": lambda station: GRID.fill(GRID[0, 0] + 1),
    "the global .*ROWS": lambda _: ROWS.append({}),
    "the global .*SERVICE": lambda _: SERVICE.rvs(),
    "the global .*LATE": lambda station: station.now == 19 and LATE.append(1),
    "the global .*COUNTS": lambda station: count(len(ROWS)),
    "the global .*FIRST": lambda station: first_time(station, station.now),
    "the global .*SEEN": lambda station: is_new(station),
    "Station holds a list .*Drop speedpy.constant": lambda station: station.table.append(1),
    "global generator of random": lambda _: random.random(),
    "global generator of numpy.random": lambda _: np.random.rand(),
}


def in_parallel(build, _):
    return run_on_virtual_ranks(build, ranks=2)


def checkpointed(build, folder):
    return sp.run(build, checkpoint=folder)


def replicated(build, _):
    return sp.replicate(build, 2)


@pytest.mark.parametrize("run", [in_parallel, checkpointed, replicated])
@pytest.mark.parametrize("pattern", BROKEN)
def test_what_changed_is_named_once(pattern, run, tmp_path):
    (text,) = run(model(BROKEN[pattern]), tmp_path).notices
    assert re.search(pattern, text)


def test_a_plain_run_is_told_only_of_what_it_holds_and_of_the_global_generators():
    told = {pattern for pattern, act in BROKEN.items() if sp.run(model(act)).notices}
    assert told == {pattern for pattern in BROKEN if not pattern.startswith("the ")}


def test_a_draw_in_a_report_counts_and_one_in_build_does_not():
    class Late(sp.Object):
        def report(self):
            return random.random()

    (text,) = sp.run(lambda sim: sim.add("late", Late)).notices
    assert "seed does not govern" in text
    assert sp.run(lambda sim: sim.add(f"{random.random()}", sp.Object)).notices == []


def square(number):
    if number not in SQUARES:
        SQUARES[number] = number**2
    return SQUARES[number]


def product(a, b):
    key = (a, b)
    if key in PAIRS:
        return PAIRS[key]
    answer = a * b
    PAIRS[key] = answer
    return answer


def table():
    global TABLE
    if TABLE is None:
        TABLE = [1, 2, 3]
    return TABLE


@functools.cache
def cube(number):
    return number**3


def write(line):
    WRITTEN.append(line)
    if line[1] > 15:
        LATE.append(random.random())


def sound(station):
    station.total = square(station.now) + product(station.now, 2) + table()[0] + cube(station.now)
    station.on_commit(write, (station.name, station.now))


@pytest.mark.parametrize("credit", [0, 1])
@pytest.mark.parametrize("run", [in_parallel, checkpointed, replicated])
def test_caches_and_on_commit_functions_are_exempt(run, credit, tmp_path, monkeypatch):
    monkeypatch.setattr(watch, "_OPENING_SECONDS", credit)
    monkeypatch.setitem(globals(), "TABLE", None)
    for filled in (SQUARES, PAIRS, WRITTEN):
        filled.clear()
    assert run(model(sound), tmp_path).notices == []
    assert SQUARES and PAIRS and TABLE and WRITTEN


def test_a_change_is_found_among_on_commit_calls():
    def both(station):
        station.on_commit(WRITTEN.append, 1)
        RESULTS.append(1)

    (text,) = in_parallel(model(both), None).notices
    assert "RESULTS" in text


MODEL = """
import speedpy as sp
import helper

class Station(sp.Object):
    def start(self):
        self.every(1, Station.tick)

    def tick(self):
        helper.note(self.now)

def build(sim):
    sim.until = 10
    sim.add_group("station", Station, 2)
"""


@pytest.mark.parametrize("folder", ["plain", "my-packages"])
def test_a_helper_module_is_the_models_own_in_any_folder(tmp_path, folder):
    (home := tmp_path / folder).mkdir()
    (home / "model.py").write_text(MODEL)
    (home / "helper.py").write_text("TIMES = []\ndef note(time):\n    TIMES.append(time)\n")
    checked = speedpy("run", home / "model.py", "--mode", "check")
    assert checked.returncode == 1
    parallel = speedpy("run", home / "model.py", "--ranks", 2)
    assert parallel.returncode == 0
    assert "the global helper.TIMES" in checked.stderr
    assert parallel.stderr.count("the global helper.TIMES") == 1


class Numbering(sp.Object):
    def __init__(self, counts):
        class Job:
            made = 0

            def __init__(self):
                Job.made += counts

        self.kind, self.jobs = Job, [Job()]
        self.later(1, self.add)

    def add(self):
        self.jobs.append(self.kind())


@pytest.mark.parametrize("counts", [0, 1])
def test_a_counter_on_a_class_that_an_event_has_defined(counts):
    notices = sp.run(lambda sim: sim.add("it", Numbering, counts), mode="timewarp").notices
    assert ["class attribute Job.made" in notice for notice in notices] == [True] * counts
