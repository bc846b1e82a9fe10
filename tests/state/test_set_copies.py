"""Plain sets that are made from stored ones: their order shows how they were made."""

import copy
import functools
import operator
import pickle

import pytest

import speedpy as sp
from tests.state.everywhere import report_of
from tests.state.recipes import Recipe, check

NUMBERS = list(range(0, 200, 10))


def copies(members):
    grown, shrunk = {5}, set(range(50))
    aliases = grown, shrunk
    grown |= members
    shrunk -= members
    made = set(members), frozenset(members), {*members}, {5}.union(members), *aliases
    return [list(each) for each in made]


def test_an_rb_set_is_copied_as_in_the_release():
    class Loop(list):
        """As RB_set then was to Python: an iterable, which sets are updated with."""

        def __ror__(self, other):
            other.update(self)
            return other

        def __rsub__(self, other):
            other.difference_update(self)
            return other

    assert copies(sp.RB_set(NUMBERS)) == copies(Loop(NUMBERS))


class Asking(sp.SimObject):
    @sp.process
    def start(self):
        self.kinds, members = [], {1}
        yield sp.wait(1)
        self.kinds += [isinstance(members, set), isinstance(members, list | dict)]
        yield sp.wait(1)

    def report(self):
        return list(self.kinds)


def test_an_rb_set_is_a_set_to_the_model():
    assert report_of(Asking) == [True, False]


class Beds(set):
    def __contains__(self, bed):
        return set.__contains__(self, bed) and super().__len__() > 0


class Churn(sp.Object):
    def __init__(self, kind, size):
        self.free = {"set": set, "subclass": Beds}[kind](range(0, 64 * size, 64))

    def start(self):
        for number in range(6):
            self.later(number, self.churn, number)

    def churn(self, number):
        for each in range(3 + number % 2):
            self.free.pop()
            self.log(copies(self.free)[0])
            self.free.add(4096 * (7 * number + each + 50))
        if number % 2:
            self.free.pop()
        else:
            self.free.update([number + 1, number + 17][: number // 2])

    def report(self):
        return copies(self.free)


@pytest.mark.parametrize("kind", ["set", "subclass"])
@pytest.mark.parametrize("size", [10, 64, 65, 66, 300])
def test_the_order_of_a_copy_is_the_same_in_every_mode(kind, size):
    report_of(Churn, kind, size)


class Large(Recipe):
    def setup(self):
        self.a, self.b, self.beds = set(range(100)), set(range(50, 150)), Beds(range(100))

    def step(self, number):
        a, b, few = self.a, self.b, {1, 99, 500}
        a.discard(number)
        set.add(b, -number)
        made = [
            *(set.union(a, b), set.intersection(b, a), copy.copy(a), copy.deepcopy(self.beds)),
            *(pickle.loads(pickle.dumps(a)), functools.reduce(set.__or__, [a, b]), a - few),
            *(few.intersection(a), few.difference(a), dict.fromkeys(few).keys() & a),
            *(
                operation(left, a)
                for operation in (operator.or_, operator.and_, operator.sub, operator.xor)
                for left in (few, frozenset(few), b)
            ),
        ]
        tests = [
            test(*pair)
            for test in (operator.eq, operator.ne, operator.lt, operator.le, set.issubset)
            for pair in [(a, b), (a, set(a)), (set(a), a), ({99}, a), (a, self.beds), (a, a)]
        ]
        kinds = isinstance(a, set), type(a) is set, few.isdisjoint(a), 5 in self.beds
        return [(each.__class__, sorted(each)) for each in made], tests, kinds, repr(a)[:2]


def test_a_large_set_is_still_a_set():
    check(Large)


class InPlace(Recipe):
    def setup(self):
        self.large = set(range(100))

    def step(self, number):
        plain = {5, 500}
        operation = (operator.ior, operator.iand, operator.isub, operator.ixor)[number]
        return operation(plain, self.large) is plain, sorted(plain)


def test_a_plain_set_changes_in_place_by_a_large_one():
    check(InPlace)
