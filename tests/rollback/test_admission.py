"""What a SimObject or an RB type stores as it is, copies, and refuses."""

import collections
import dataclasses
import datetime
import decimal
import enum
import fractions
import math
import pathlib
import random
import subprocess
import sys
import threading
import typing

import numpy as np
import pytest

from speedpy.check.custodian import custody
from speedpy.errors import StateError
from speedpy.rollback.admission import admit
from speedpy.rollback.binary_tree import RB_binary_tree
from speedpy.rollback.cells import RB_ref, RB_str
from speedpy.rollback.constant import HELD, constant, constants, is_constant
from speedpy.rollback.priority_tree import RB_priority_tree
from speedpy.rollback.rb_array import RB_array
from speedpy.rollback.rb_deque import RB_deque
from speedpy.rollback.rb_dict import RB_dict
from speedpy.rollback.rb_list import RB_list
from speedpy.rollback.rb_object import RB_object
from speedpy.rollback.rb_set import RB_set
from speedpy.rollback.statistics import Level, Series, Tally


class Pair(typing.NamedTuple):
    first: object
    second: object = None


@dataclasses.dataclass(frozen=True)
class Frozen:
    value: object


@dataclasses.dataclass(frozen=True, slots=True)
class Slotted:
    value: object


class Thawed(Frozen):
    pass


class Timetable:
    def next(self):
        pass


class Metres(float):
    __slots__ = ()


class Airport(RB_object):
    def greet(self):
        return super().__repr__()

    def note(self, value):
        self.board["today"].append(value)


def subclass(base):
    return type("Mine", (base,), {})


def read_only(array):
    array.flags.writeable = False
    return array


def store(value):
    return admit(value, Airport(), "board")


@pytest.mark.parametrize(
    "value",
    [
        *(None, True, 2**70, 1.5, 1j, "a", b"a", range(3), Metres(1)),
        *(decimal.Decimal(1), fractions.Fraction(1, 2), pathlib.Path("a")),
        *(datetime.datetime(2000, 1, 1), datetime.timedelta(1), enum.Enum("Colour", "RED").RED),
        *(np.float64(1), np.int8(1), np.True_, np.datetime64("2000"), read_only(np.zeros(2))),
        *(Timetable, store, lambda x=(1, 2): x, len, math.sin, str.lower, "a".join),
        *(Airport.greet, Airport().greet, RB_list().append, Airport()),
        *((1, (2, (3, (4, (5,))))), Pair(1), frozenset({(1, "a")}), Frozen((1,)), Slotted(1)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_cannot_change_unseen_is_stored_as_it_is(value):
    assert store(value) is value


@pytest.mark.parametrize(
    "value",
    [
        *(Timetable(), Thawed(1), bytearray(), random.Random(), np.random.default_rng()),
        *(np.zeros(2), read_only(np.array([None])), np.ma.array([1])),
        *(collections.defaultdict(list), collections.Counter(), collections.OrderedDict()),
        *(subclass(base)() for base in (int, str, tuple, np.float64, list, RB_list)),
        *((lambda seen: lambda: seen)([]), lambda seen=[]: seen, [].append, Timetable().next),
        *(iter([]), RB_dict().keys()),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_is_no_plain_container_is_not_copied(value):
    with custody():
        assert store(value) is value


def test_every_rb_type_is_stored_as_it_is():
    containers = RB_list(), RB_deque(), RB_dict(), RB_set(), RB_binary_tree(), RB_priority_tree()
    for value in (*containers, RB_array(), RB_str(), RB_ref(), Tally(), Level(), Series()):
        assert store(value) is value


def test_a_refusal_gives_the_path_within_the_value():
    with pytest.raises(StateError, match=r"Airport\.board\[1\]\['a'\]\.value\[0\]: a lock"):
        store([0, {"a": Frozen((threading.Lock(),))}])


def test_a_refusal_by_a_container_names_its_attribute():
    airport = Airport()
    airport.board = {"today": []}
    with pytest.raises(StateError, match=r"Airport\.board\['today'\]: a lock"):
        airport.note(threading.Lock())


def test_plain_containers_are_copied_at_any_depth():
    original = {"a": [Pair({1}, collections.deque([Frozen([]), Slotted({})], maxlen=3))]}
    stored = store(original)
    pair = stored["a"][0]
    assert stored == original
    parts = [stored, stored["a"], pair, *pair, *(holder.value for holder in pair.second)]
    assert list(map(type, parts)) == [RB_dict, RB_list, Pair, RB_set, RB_deque, RB_list, RB_dict]
    assert pair.second.maxlen == 3
    assert type(original["a"][0].second[0].value) is list


@pytest.mark.parametrize("cls", [Pair, Frozen, Slotted])
def test_a_record_type_seen_before_is_still_examined(cls):
    store(cls(1))
    with pytest.raises(StateError):
        store(cls(threading.Lock()))


def test_sharing_and_cycles_are_kept():
    row = []
    ring = (row, row)
    row.append(ring)
    stored = store(ring)
    assert stored[0] is stored[1]
    assert stored[0][0] is stored
    for made in (RB_list([row, row]), list(RB_dict(a=row, b=row).values())):
        assert made[0] is made[1]


def test_endless_nesting_is_refused():
    value = []
    for _ in range(5000):
        value = [value]
    with pytest.raises(StateError, match="more than 100 deep"):
        store(value)


def test_a_read_only_view_of_writable_memory_is_copied():
    base = np.zeros(3)
    stored = store(read_only(base[:]))
    base[0] = 1
    assert stored[0] == 0
    assert not stored.flags.writeable


@pytest.mark.parametrize("value", [[1], {"a": []}, Timetable(), np.zeros(2), ([],)])
def test_a_constant_is_let_through(value):
    assert not is_constant(value)
    assert constant(value) is value
    assert store(value) is store([value])[0] is value
    assert any(found is value for found in constants())


def test_dropped_constants_are_forgotten():
    kept = constant([])
    before = len(constants())
    for _ in range(2000):
        constant([])
        cycle = constant(Timetable())
    assert len(HELD) <= 2 * before + 16
    assert len(constants()) <= before + 1
    assert is_constant(kept) and is_constant(cycle)


def test_admission_does_not_load_numpy():
    script = (
        "import sys; from speedpy.rollback import admission, binary_tree, cells, statistics\n"
        "admission.admit([{1, 'a'}, len], None, None); sys.exit('numpy' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
