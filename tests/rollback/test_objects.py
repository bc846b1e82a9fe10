"""RB_object, and types of the user's own."""

import dataclasses
import functools
import heapq
import threading

import pytest

from speedpy.check.custodian import custody
from speedpy.errors import StateError
from speedpy.rollback.admission import admit
from speedpy.rollback.base import Rollbackable
from speedpy.rollback.rb_list import RB_list
from speedpy.rollback.rb_object import RB_object
from tests.rollback.support import content, frozen, rebuilt, undone


@dataclasses.dataclass
class Plane(RB_object):
    name: str
    legs: list = dataclasses.field(default_factory=list)

    @property
    def title(self):
        return self.name.title()

    @title.setter
    def title(self, title):
        self.name = title.lower()


@dataclasses.dataclass(frozen=True)
class Ticket(RB_object):
    number: int
    stamps: list = dataclasses.field(default_factory=list)
    first: dataclasses.InitVar[str] = "issued"

    def __post_init__(self, first):
        self.stamps.append(first)


@dataclasses.dataclass(frozen=True)
class Return(Ticket):
    days: tuple = ()


def test_attributes_are_undone_in_their_order():
    plane = Plane("a")
    before = content(plane)
    with undone():
        plane.title = "B"
        plane.legs.append(1)
        plane.pilot = "c"
        assert plane == Plane("b", [1])
        del plane.name
    assert content(plane) == before


def test_a_cycle_is_rebuilt():
    plane = Plane("a")
    plane.legs.append(plane)
    copy = rebuilt(plane)
    assert copy.legs[0] is copy


@pytest.mark.parametrize("cls", [Return, Ticket])
def test_a_frozen_dataclass_admits_its_fields(cls):
    ticket = cls(1)
    assert type(ticket.stamps) is RB_list
    with undone():
        ticket.stamps.append("used")
    assert rebuilt(ticket) == ticket == cls(1)
    assert dataclasses.replace(ticket, number=2).number == 2
    with pytest.raises(dataclasses.FrozenInstanceError):
        ticket.number = 2
    with pytest.raises(StateError, match="stamps: a lock"):
        cls(1, threading.Lock())


def test_a_frozen_dataclass_may_set_a_field_of_its_own():
    @dataclasses.dataclass(frozen=True)
    class Derived(RB_object):
        def __post_init__(self):
            object.__setattr__(self, "items", [])

    with custody():
        derived = Derived()
        with undone():
            derived.items.append(1)
        assert derived.items == []


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({"__slots__": ("x",)}, "__slots__"),
        ({"x": functools.cache(len)}, "cache of a method"),
    ],
)
def test_ways_past_the_journal_are_refused_with_the_class(body, cause):
    with pytest.raises(StateError, match=cause):
        type("Bad", (RB_object,), body)


def test_a_dataclass_with_slots_is_refused():
    with pytest.raises(StateError, match="slots=True"):
        dataclasses.make_dataclass("Bad", ["x"], bases=(RB_object,), slots=True)


def test_arguments_need_a_constructor():
    with pytest.raises(TypeError, match="takes no arguments"):
        RB_object(x=1)


class Heap(Rollbackable):
    def __init__(self):
        self.items = []

    def push(self, item):
        self.on_undo(setattr, self, "items", self.items[:])
        heapq.heappush(self.items, item)


def test_on_undo_makes_a_type_of_ones_own():
    heap = Heap()
    heap.push(2)
    assert admit(heap, None, None) is heap
    with undone():
        heap.push(1)
        heap.push(0)
        assert rebuilt(heap).items == [0, 2, 1]
    with frozen(), pytest.raises(StateError):
        heap.push(1)
    assert heap.items == [2]


def test_slots_are_not_silently_left_out_of_the_stored_form():
    with pytest.raises(StateError, match="__getstate__"):
        type("Slotted", (Rollbackable,), {"__slots__": ("x", "__dict__")})().__getstate__()
