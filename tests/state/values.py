"""The classes and closures of the generated programs. None of them knows about speedpy."""

import enum
import random
from collections import Counter, OrderedDict, defaultdict, deque
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

NOTHING = object()
TABLE = (1, "two", (3.0, None))


class Colour(enum.Enum):
    RED = 1


class Plain:
    def __init__(self, a=0):
        self.a = a
        self.parts = []

    def grow(self, part=1):
        self.parts.append(part)
        self.size = len(self.parts)


class Slotted:
    __slots__ = ("a", "b", "parts")

    def __init__(self, a=0):
        self.a, self.parts = a, []


class Mixed(Slotted):
    """It has both slots and a dict."""


@dataclass
class Record:
    a: Any = 0
    parts: list = field(default_factory=list)


@dataclass(slots=True)
class Compact:
    a: Any = 0
    b: Any = None
    parts: list = field(default_factory=list)


@dataclass(eq=False)
class Entity:
    a: Any = 0
    parts: list = field(default_factory=list)


@dataclass(frozen=True)
class Frozen:
    a: Any = 0
    parts: Any = ()


@dataclass(order=True)
class Ranked:
    rank: int
    a: Any = field(compare=False)


class Lazy(Plain):
    @cached_property
    def summary(self):
        return [len(self.parts)]


class Gauge:
    def __init__(self):
        self._level, self.parts = 0, []

    @property
    def a(self):
        return self._level

    @a.setter
    def a(self, level):
        self.parts.append(self._level)
        self._level = level

    @a.deleter
    def a(self):
        self._level = None


class Audited(Plain):
    writes = 0

    def __setattr__(self, name, value):
        super().__setattr__("writes", self.writes + 1)
        object.__setattr__(self, name, value)


class Direct(Plain):
    def __setattr__(self, name, value):
        self.__dict__[name] = value
        self.__dict__["latest"] = name

    def __delattr__(self, name):
        self.__dict__.pop(name, None)


class Sampler:
    def __init__(self, seed):
        self.generator = np.random.default_rng(seed)
        self._legacy, self._python = np.random.RandomState(seed), random.Random(seed)

    def sample(self, which):
        return (self.generator, self._legacy, self._python)[which % 3].random()


class Route(list):
    calls = 0

    def append(self, item):
        self.calls += 1
        super().append(item)


class Registry(dict):
    calls = 0

    def __setitem__(self, key, value):
        self.calls += 1
        super().__setitem__(key, value)

    def __missing__(self, key):
        self[key] = made = []
        return made


class Team(set):
    calls = 0

    def add(self, member):
        self.calls += 1
        super().add(member)


class Line(deque):
    calls = 0

    def popleft(self):
        self.calls += 1
        return super().popleft()


class Groups(defaultdict):
    calls = 0

    def __missing__(self, key):
        self.calls += 1
        return super().__missing__(key)


class Votes(Counter):
    calls = 0

    def subtract(self, other):
        self.calls += 1
        super().subtract(other)


class Recent(OrderedDict):
    def __setitem__(self, key, value):
        super().__setitem__(key, value)
        if len(self) > 5:
            self.popitem(last=False)


class Stop(NamedTuple):
    number: int
    parts: list


class Pair(NamedTuple):
    """A value, and an iterator, view or method of it. Only its own kind's edits reach either."""

    source: Any
    tool: Any


def constantly(value):
    return lambda: value


def counter(count):
    def step():
        nonlocal count
        count += 1
        return count

    return step


def collector():
    seen = []
    return lambda: seen.append(len(seen)) or list(seen)


def account(balance):
    """Two closures over one variable."""

    def pay(amount):
        nonlocal balance
        balance += amount

    return Pair(lambda: balance, pay)


def note(into, item=0):
    into.append(item)
    return len(into)


def seeded(distribution, generator):
    distribution.random_state = generator
    return distribution
