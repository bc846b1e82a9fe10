"""State stays sound where Pythons differ within."""

import gc

import pytest

import speedpy as sp
from speedpy.rollback import routing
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


class Line(list):
    def __init__(self, name):
        self.name, self.served = name, 0


class Desk(sp.Object):
    def start(self):
        self.lines = [Line("a"), Line("b")]
        self.schedule(self.rng.random(), self, Desk.serve)

    def serve(self):
        self.lines[0].served += 1
        self.lines[1].append(self.now)
        self.schedule(self.rng.random(), self.rng.choice(self.find_group("desk")), Desk.serve)

    def report(self):
        return {line.name: [line.served, len(line)] for line in self.lines}


def test_a_container_keeps_the_attributes_that_it_had_before_it_was_stored():
    result = same_in_every_mode(lambda sim: sim.add_group("desk", Desk, 4), ranks=[2], until=9)
    for report in result.reports.values():
        assert report["a"][::-1] == report["b"] != [0, 0]
