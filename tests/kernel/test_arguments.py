import collections
import datetime
import decimal
import enum
import fractions
import math
import threading
import uuid
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np
import pytest

import speedpy as sp
from tests.kernel.support import Puppet, error_everywhere, everywhere, model


class Size(enum.IntEnum):
    SMALL = 1


class Access(enum.Flag):
    READ = 1
    WRITE = 2


class Point(NamedTuple):
    x: int
    y: list


@dataclass(frozen=True, slots=True)
class Tag:
    name: str


@dataclass
class Job(sp.RB_object):
    steps: list


def values(self):
    return [
        *(None, True, 0, -(2**63), 2**63, -(3**200), 0.1, -0.0, math.inf, math.nan, 1 + 2j),
        *("", "é\ud800", b"\0", bytearray(b"a"), range(1, 9, 2), (), (1, (2, (3, (4,)))), [(1,)]),
        {1: "a", (2, 3): [4], None: {}, self.all[1]: 0},
        *({3, 1, 2}, frozenset({(1, 2)}), collections.deque([1], 4), collections.Counter("aab")),
        *(collections.OrderedDict(b=1, a=2), collections.defaultdict(list, a=[1])),
        *(Size.SMALL, Access.READ | Access.WRITE, Point(1, [2]), Tag("t"), {Tag("k"): 1}, Job([1])),
        *(np.float32(0.1), np.float64(2), np.int8(-3), np.bool_(True), np.str_("a"), np.str_("")),
        *(np.arange(6.0).reshape(2, 3).T, np.zeros((0, 2)), np.array(5), np.datetime64("2001-02")),
        np.array([(1, 2.5)], dtype=[("a", "i4"), ("b", ">f8")]),
        *(decimal.Decimal("1.10"), fractions.Fraction(1, 3), uuid.UUID(int=5), PurePosixPath("a")),
        *(datetime.datetime(2001, 2, 3, tzinfo=datetime.UTC), datetime.timedelta(1, 2)),
        *(self.all[2], (self.all[0], 1), self.all[::-1], sp.random.Gamma(2.0, 3.0)),
        *(sp.RB_int(3), sp.RB_list([[1]]), sp.RB_dict({1: 2}), sp.RB_set("ba"), sp.RB_deque([1])),
    ]


class Receiver(Puppet):
    def take(self, place, value):
        expected = values(self)[place]
        assert type(value) is type(expected)
        assert repr(value) == repr(expected)
        self.log(place)

    def change(self, shared, cycle):
        assert shared[0] is shared[1] and cycle[0] is cycle
        shared[0].append(self.index)
        self.log(shared)


def test_arguments_arrive_the_same_from_every_rank():
    def script(self):
        for place, value in enumerate(values(self) if self.index == 0 else ()):
            self.schedule(1, self, Receiver.take, place, value)
            self.schedule(1, self.all[2], Receiver.take, place, value)

    assert len(everywhere(model(script, Receiver), ["timewarp"]).log) > 100


def test_a_mutable_argument_is_captured_at_the_call_with_its_shape():
    def script(self):
        inner, cycle = [], []
        cycle.append(cycle)
        for target in self.all if self.index == 0 else ():
            self.schedule(1, target, Receiver.change, [inner, inner], cycle)
        inner.append("too late")

    texts = [entry.text for entry in everywhere(model(script, Receiver)).log]
    assert texts == ["[[0], [0]]", "[[1], [1]]", "[[2], [2]]"]


def test_constructor_arguments_are_copied_unless_constant():
    table = sp.constant({"big": "table"})
    seen = []

    class Keeper(sp.SimObject):
        def __init__(self, items, name):
            items.append(self.index)
            seen.append((items, name is table))

    def build(sim):
        items = ["a"]
        sim.add_group("k", Keeper, 2, items, name=table)
        items.append("too late")

    sp.run(build)
    assert seen == [(["a", 0], True), (["a", 1], True)]


def nested(depth):
    value = 1
    for _ in range(depth):
        value = (value,)
    return value


def doubled(times):
    value = 1
    for _ in range(times):
        value = (value, value)
    return value


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda self: threading.Lock(), "A lock cannot travel"),
        (lambda self: [lambda: 1], "A function cannot travel"),
        (lambda self: self, "self.ref"),
        (lambda self: np.array([threading.Lock()]), "cannot travel"),
        (lambda self: "x" * 2_000, "larger than 1,000 bytes.*sim.max_argument_bytes"),
        (lambda self: np.zeros(200), "larger than 1,000 bytes"),
        (lambda self: doubled(18), "larger than 1,000 bytes"),
        (lambda self: nested(5_000), "nested more than 20 deep.*sim.max_argument_depth"),
    ],
)
def test_what_cannot_travel_is_refused_at_the_call(make, message):
    def script(self):
        self.schedule(1, self, Puppet.say, make(self))

    error = error_everywhere(model(script, max_argument_bytes=1000, max_argument_depth=20))
    with pytest.raises(sp.StateError, match=message):
        raise error


def test_the_limits_can_be_raised():
    def script(self):
        self.schedule(1, self.all[0], Puppet.say, nested(190))

    assert len(everywhere(model(script, max_argument_depth=200), ["timewarp"]).log) == 3
