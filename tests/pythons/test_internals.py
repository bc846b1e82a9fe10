"""State stays sound where Pythons differ within."""

import gc
import itertools
from collections import defaultdict

import pytest

import speedpy as sp
from speedpy.rollback import iterators, routing
from tests.support import same_in_every_mode

MAKERS = [lambda: iter([1]), lambda: iter((1,)), lambda: iter(range(1)), lambda: [].append]


@pytest.mark.parametrize("in_a_cycle", [False, True])
@pytest.mark.parametrize("make", MAKERS)
def test_a_new_value_inherits_nothing_from_freed_state(make, in_a_cycle):
    real, seen = id(type(make())), {}

    def describe(values):
        return {(id(type(value)) == real, routing.is_marked(value)) for value in values}

    class Holder(sp.Object):
        def start(self):
            self.held = [make() for _ in range(20)]
            seen["stored"] = describe(self.held)
            if in_a_cycle:
                self.held.append(self.held)
            self.schedule(1, self, Holder.drop)

        def drop(self):
            self.held = None
            self.schedule(1, self, Holder.look)

        def look(self):
            gc.collect(1)  # a full collection would empty Python's lists of spares
            seen["new"] = describe([make() for _ in range(200)])

    sp.run(lambda sim: sim.add("holder", Holder))
    assert seen == {"stored": {(False, False)}, "new": {(True, False)}}


ITERATORS = [
    *(itertools.count, lambda: itertools.count(2**70, -0.5), lambda: itertools.cycle("abc")),
    *(lambda: itertools.repeat(None, 4), lambda: itertools.repeat(7)),
    *(lambda: itertools.chain("ab", "", "cd"), lambda: itertools.islice("abcdefgh", 1, 7, 2)),
    lambda: itertools.islice("abcd", 1, None),
]


@pytest.mark.parametrize("make", ITERATORS)
def test_an_iterator_of_itertools_is_taken_up_wherever_it_stands(make):
    for taken in range(8):
        native = make()
        list(itertools.islice(native, taken))
        rest = itertools.islice(iterators.walk_of(native), 9)
        assert list(rest) == list(itertools.islice(make(), taken, taken + 9))


class Line(list):
    def __init__(self, name):
        self.name, self.served = name, 0


class Visits(defaultdict):
    def __missing__(self, key):
        return defaultdict.__missing__(self, key)


class Desk(sp.Object):
    def start(self):
        self.lines = [Line("a"), Line("b")]
        self.visits = [defaultdict(list), Visits(list)]
        self.schedule(self.rng.random(), self, Desk.serve)

    def serve(self):
        self.lines[0].served += 1
        self.lines[1].append(self.now)
        for visits in self.visits:
            visits[self.now].append(1)
        self.schedule(self.rng.random(), self.rng.choice(self.find_group("desk")), Desk.serve)

    def report(self):
        visits = [sum(map(len, each.values())) for each in self.visits]
        return {line.name: [line.served, len(line)] for line in self.lines} | {"visits": visits}


def test_subclasses_of_containers_keep_their_attributes_and_roll_back():
    result = same_in_every_mode(lambda sim: sim.add_group("desk", Desk, 4), ranks=[2], until=9)
    for report in result.reports.values():
        assert report["a"][::-1] == report["b"] != [0, 0]
        assert report["visits"] == [report["a"][0]] * 2
