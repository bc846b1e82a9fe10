"""Idioms of the language and the standard library, against Python itself."""

import collections
import contextlib
import dataclasses
import datetime
import decimal
import fractions
import functools
import graphlib
import itertools
import types
from collections import OrderedDict, defaultdict, deque

import pytest

import speedpy as sp
from tests.state.everywhere import report_of
from tests.state.recipes import Recipe, check, recipes_in


class Patient:
    n = 0


# Bound methods


class BoundNext(Recipe):
    def setup(self):
        self.counter = itertools.count()
        self.after = self.counter.__next__
        shifts = itertools.cycle("abc")
        self.before, self.shifts = shifts.__next__, shifts
        self.alone = iter([5, 6, 7, 8]).__next__
        self.ids = defaultdict(itertools.count(1).__next__)

    def step(self, number):
        return (
            *(self.after(), next(self.counter), self.before(), next(self.shifts)),
            *(self.alone(), self.ids[number]),
        )


class Dot(dict):
    __getattr__ = dict.get
    __setattr__ = dict.__setitem__
    __delattr__ = dict.__delitem__


class Relay(dict):
    def __setitem__(self, key, value):
        super().__setitem__(key, value)


class ItemsAsAttributes(Recipe):
    def setup(self):
        self.dot = Dot(n=0, spare=1)

    def step(self, number):
        self.dot.n += 1
        if number == 2:
            del self.dot.spare
        unstored, other = Dot(), Relay()
        unstored.k = other["k"] = number
        return unstored, other

    def view(self):
        return self.dot


class Slotted:
    __slots__ = ("late", "n")


class EveryKindOfAssignment(Recipe):
    """After the first of each, these take the short cut, which keeps the order of attributes."""

    def setup(self):
        self.patients, self.slotted = [], Slotted()
        self.slotted.n = 0

    def step(self, number):
        patient = Patient()
        self.patients.append(patient)
        names = ["a", "b", "n"]
        for name in names[number % 3 :] + names[: number % 3]:
            setattr(patient, name, [None, 1.5, self.patients[0], {3, 1}][number])
        self.slotted.n += 1
        if number:
            self.slotted.late = patient
        return hasattr(self.slotted, "late")

    def view(self):
        return [list(vars(patient)) for patient in self.patients], self.slotted.n


class BoundSetattr(Recipe):
    def setup(self):
        patient = Patient()
        self.before, self.drop, self.patient = patient.__setattr__, patient.__delattr__, patient
        self.after = patient.__setattr__

    def step(self, number):
        self.before("n", self.patient.n + 1)
        self.after("m", number)
        if number == 2:
            self.drop("n")

    def view(self):
        return vars(self.patient)


class Doubling(list):
    def __init__(self):
        self.early = super().append

    def bind(self):
        self.late = super().append

    def append(self, item):
        self.early(item)
        self.late(item)


class BoundThroughSuper(Recipe):
    def setup(self):
        self.items = Doubling()
        self.items.bind()

    def step(self, number):
        self.items.append(number)

    def view(self):
        return self.items


class LaterSetattr(sp.Object):
    def start(self):
        self.patient = Patient()
        self.later(1, int)
        self.later(2, self.patient.__setattr__, "n", 4)

    def report(self):
        return self.patient.n


def test_a_call_of_setattr_can_wait():
    assert report_of(LaterSetattr) == 4


# Subclasses of containers


class Stack(list):
    push = __call__ = list.append
    __setitem__ = list.__setitem__

    def reset(self, items):
        super().__init__(items)

    def push_twice(self, item):
        Stack.push(self, item)
        self.push(item)


class Fifo(deque):
    put, get = deque.append, deque.popleft

    def grow(self):
        super().__init__(list(self), maxlen=(self.maxlen or 1) + 1)


class Ledger(dict):
    put = dict.__setitem__

    def merge(self, **items):
        dict.__init__(self, **items)


class Tags(set):
    tag = set.add

    def reset(self, items):
        super().__init__(items)


class Groups(defaultdict):
    def restart(self, factory, key):
        super().__init__(factory, {key: factory()})


class Recent(OrderedDict):
    touch = OrderedDict.move_to_end


class Aliases(Recipe):
    def setup(self):
        self.all = Stack(), Fifo(), Ledger(), Tags(), Recent(a=1, b=2, c=3)
        self.push = self.all[0].push

    def step(self, number):
        stack, fifo, ledger, tags, recent = self.all
        stack.push_twice(number)
        stack(number)
        stack[0] = stack[0] + 1
        self.push(-number)
        fifo.put(number)
        fifo.put(fifo.get())
        ledger.put(number, [])
        tags.tag(number)
        recent.touch(next(iter(recent)))

    def view(self):
        return self.all


class InitAgain(Recipe):
    def setup(self):
        self.all = Stack(), Fifo(), Ledger(), Tags(), Groups(), []

    def step(self, number):
        stack, fifo, ledger, tags, groups, items = self.all
        stack.reset([*stack, [number]])
        stack[0].append(number)
        fifo.grow()
        fifo.extend([number] * 2)
        ledger.merge(**{f"k{number}": number})
        tags.reset([*tags, number])
        groups.restart([int, list][number % 2], number)
        items.__init__([*items, number])

    def view(self):
        return self.all


PUSH_LEFT = deque.appendleft
MOVES = {"turn": deque.rotate, "add": functools.partial(max, 0)}


class UnboundInGlobals(Recipe):
    def setup(self):
        self.items = deque()

    def step(self, number):
        PUSH_LEFT(self.items, number)
        MOVES["turn"](self.items)

    def view(self):
        return self.items


class Last(list):
    def __gt__(self, other):
        return True


class Layer(dict):
    def __ror__(self, other):
        return "layered"


class SubclassOnTheRight(Recipe):
    def setup(self):
        self.base, self.items, self.last = {"a": 1}, [9], Last([1])
        self.others = defaultdict(int, b=2), OrderedDict(c=3), collections.Counter(d=4), Layer()

    def view(self):
        merged = [self.base | other for other in (*self.others, defaultdict(list), {"e": 5})]
        return merged, self.items < self.last, self.items < Last(), self.items < [1]


# Subclasses of what never changes


class Vec(tuple):
    def __new__(cls, x, y):
        return super().__new__(cls, (x, y))


class Cents(int):
    def __new__(cls, euros):
        return super().__new__(cls, euros * 100)


class Money(float):
    def __new__(cls, amount, currency):
        made = super().__new__(cls, amount)
        made.currency = currency
        return made


class Code(str):
    def __new__(cls, ward, bed):
        return super().__new__(cls, f"{ward}-{bed}")


class Pair(frozenset):
    def __new__(cls, first, second):
        return super().__new__(cls, (first, second))


class Day(datetime.date):
    def __new__(cls, number):
        return super().__new__(cls, 2000, 1, number)


class Price(decimal.Decimal):
    def __new__(cls, euros, cents):
        return super().__new__(cls, f"{euros}.{cents:02}")


class OwnConstructors(Recipe):
    def setup(self):
        self.money = Money(1, ["EUR"])
        self.all = [Vec([], 2), Cents(3), self.money, Code("a", 1), Pair(1, 2), Day(3), Price(1, 5)]

    def step(self, number):
        self.all[0][0].append(number)
        self.money.currency.append(number)

    def view(self):
        return [(each.__class__, each) for each in self.all], self.all[2].currency


class Half(fractions.Fraction):
    __slots__ = ()

    def __new__(cls):
        return super().__new__(cls, 1, 2)


class Halving(sp.Object):
    def start(self):
        self.later(1, self.halve)

    def halve(self):
        self.half = Half()
        self.later(1, int)

    def report(self):
        return None


def test_what_could_not_be_restored_is_not_saved():
    with pytest.raises(sp.StateError, match=r"cannot be saved.*Half"):
        report_of(Halving)


# Assigned dicts


class AttrDict(dict):
    def __init__(self, **items):
        super().__init__(**items)
        self.__dict__ = self


class Bunch:
    def __init__(self, fields):
        self.__dict__ = fields


@dataclasses.dataclass
class Record:
    n: int


SETTINGS = {"n": 5}
FIRST = Record(1)


class BorrowedDict(Recipe):
    def setup(self):
        self.settings, self.first = Bunch(SETTINGS), FIRST

    def view(self):
        return vars(self.settings) is SETTINGS, self.first is FIRST


class SharedDicts(Recipe):
    def setup(self):
        self.itself, fields, space = AttrDict(n=0), {"n": 0}, types.SimpleNamespace(n=0)
        self.views = [Bunch(fields), Bunch(fields), Record(0), Bunch(vars(space)), space]
        self.views[2].__dict__ = self.fields = fields
        self.odd = Bunch(OrderedDict(n=0)), Bunch({1: 2, "n": 0})

    def step(self, number):
        for each in (self.itself, *self.views, *self.odd):
            each.n += 1
        self.itself[number] = number

    def view(self):
        counts = [each.n for each in (*self.views, *self.odd)]
        return self.itself, self.fields, counts, [vars(each).__class__ for each in self.odd]


class Precedence(Recipe):
    def setup(self):
        self.jobs = graphlib.TopologicalSorter({job: [job - 1] for job in range(1, 8)})
        self.jobs.prepare()

    def step(self, number):
        ready = self.jobs.get_ready()
        self.jobs.done(*ready)
        return ready


@pytest.mark.parametrize("recipe", recipes_in(globals()))
def test_it_means_what_python_means(recipe):
    check(recipe)


@contextlib.contextmanager
def timed():
    yield


class Timed(sp.Object):
    @sp.process
    def start(self):
        with timed():
            yield sp.wait(1)


def test_a_contextmanager_round_a_wait_is_refused_with_its_own_fix():
    with pytest.raises(sp.StateError, match="class with __enter__ and __exit__"):
        sp.run(lambda sim: sim.add("it", Timed))
