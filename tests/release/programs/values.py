"""The classes and globals that the programs store and send."""

import enum
from dataclasses import dataclass, field
from typing import NamedTuple

import speedpy as sp

TEMPLATE = {"bolts": [1, 2], "sizes": {30, 10, 20}}
ROUTE = ["cut", "weld"]
TIMETABLE = sp.constant({"early": [6, 7], "late": [22, 23]})


class Colour(enum.Enum):
    RED = 1
    GREEN = 2
    BLUE = 3


class Leg(NamedTuple):
    to: str
    stops: list


@dataclass(frozen=True)
class Order:
    number: int
    lines: list


@dataclass
class Letter:
    text: str
    enclosed: list


@dataclass
class Plane(sp.RB_object):
    name: str
    legs: list = field(default_factory=list)

    def fly(self, leg):
        self.legs.append(leg)

    @property
    def flown(self):
        return len(self.legs)


class Route(sp.RB_list):
    __slots__ = ()

    def last(self):
        return self[-1]


class Bits(sp.Rollbackable):
    def __init__(self, size):
        self._bytes = bytearray(size)

    def set(self, bit):
        self.on_undo(self._bytes.__setitem__, bit // 8, self._bytes[bit // 8])
        self._bytes[bit // 8] |= 1 << bit % 8

    def __getstate__(self):
        return bytes(self._bytes)

    def __setstate__(self, content):
        self._bytes = bytearray(content)


class Stack(sp.Rollbackable):
    """Journals a plain list itself, and is saved by its attributes."""

    def __init__(self):
        self.items = []

    def push(self, item):
        self.on_undo(self.items.pop)
        self.items.append(item)


class JamError(Exception):
    pass


def double(number):
    return 2 * number
