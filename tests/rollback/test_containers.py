"""RB_list, RB_deque, RB_dict and RB_set against the built-ins."""

import collections.abc as abc
import copy
import heapq
import operator as op
import os
import random
import subprocess
import sys
import threading
from collections import deque

import pytest
from hypothesis import given
from hypothesis import strategies as st

from speedpy.check.custodian import custody
from speedpy.errors import StateError
from speedpy.rollback.cells import RB_int
from speedpy.rollback.rb_deque import RB_deque
from speedpy.rollback.rb_dict import RB_dict
from speedpy.rollback.rb_list import RB_list
from speedpy.rollback.rb_object import RB_object
from speedpy.rollback.rb_set import RB_set
from tests.rollback.support import compare, content, frozen, outcome, seeded, undone

seeds = st.integers(0, 2**32).map(random.Random)


def failing(*values):
    yield from values
    raise ValueError


def view(value):
    if isinstance(value, abc.Mapping):
        return list(value.items()), list(reversed(value)), len(value)
    if isinstance(value, abc.Set):
        return sorted(value), len(value)
    if isinstance(value, abc.MutableSequence):
        return list(value), list(reversed(value)), len(value), getattr(value, "maxlen", None)
    return value


SEQUENCE = [
    lambda s, a, b, c: s.append(a),
    lambda s, a, b, c: s.extend([a, b, c]),
    lambda s, a, b, c: s.extend(failing(a, b)),
    lambda s, a, b, c: s.extend(x for x in (a, b, a) if x not in s),
    lambda s, a, b, c: s.extend(s) if len(s) < 9 else s.clear(),
    lambda s, a, b, c: s.insert(a, b),
    lambda s, a, b, c: s.pop(),
    lambda s, a, b, c: s.remove(a),
    lambda s, a, b, c: s.reverse(),
    lambda s, a, b, c: op.setitem(s, a, b),
    lambda s, a, b, c: op.delitem(s, a),
    lambda s, a, b, c: op.iadd(s, (a, b)),
    lambda s, a, b, c: op.imul(s, a % 3) if len(s) < 9 else None,
    lambda s, a, b, c: s[a],
    lambda s, a, b, c: s.index(a, b),
    lambda s, a, b, c: (s.count(a), a in s, bool(s)),
    lambda s, a, b, c: s * a,
    lambda s, a, b, c: a * s,
    lambda s, a, b, c: s + s.copy(),
    lambda s, a, b, c: [s.pop() for x in s if x > a],
]
COMPARISONS = (op.eq, op.ne, op.lt, op.le, op.gt, op.ge)
LIST = [
    lambda s, a, b, c: s.pop(a),
    lambda s, a, b, c: s[a:b:c],
    lambda s, a, b, c: op.setitem(s, slice(a, b), [c] * (c % 4)),
    lambda s, a, b, c: op.setitem(s, slice(a, None, c), range(len(s[a::c]))),
    lambda s, a, b, c: op.setitem(s, slice(a, b, c), [1, 2]),
    lambda s, a, b, c: op.delitem(s, slice(a, b, c)),
    lambda s, a, b, c: op.delitem(s, slice(None, None, c)),
    lambda s, a, b, c: s.sort(key=abs, reverse=a > 0),
    lambda s, a, b, c: s.sort(key=lambda x: 1 / (x - a)),
    lambda s, a, b, c: op.add([a], s),
    lambda s, a, b, c: [(f(s, [a, b]), f([a], s), f(s, s.copy())) for f in COMPARISONS],
]
DEQUE = [
    lambda s, a, b, c: s.appendleft(a),
    lambda s, a, b, c: s.extendleft([a, b]),
    lambda s, a, b, c: s.popleft(),
    lambda s, a, b, c: s.rotate(a),
    lambda s, a, b, c: deque([a]) + s,
    lambda s, a, b, c: [(f(s, deque([a, b])), f(s, s.copy())) for f in COMPARISONS],
]
DICT = [
    lambda d, a, b, c: op.setitem(d, a, b),
    lambda d, a, b, c: op.delitem(d, a),
    lambda d, a, b, c: d.update({a: b, c: a}),
    lambda d, a, b, c: d.update(failing((a, b), (b, c))),
    lambda d, a, b, c: op.ior(d, [(a, b), (c, c), (b, 0)]),
    lambda d, a, b, c: d.setdefault(a, b),
    lambda d, a, b, c: d.pop(a),
    lambda d, a, b, c: d.pop(a, None),
    lambda d, a, b, c: d.popitem(),
    lambda d, a, b, c: d.pop(next(iter(d), 0)),
    lambda d, a, b, c: d.clear() if a > 3 else d.copy(),
    lambda d, a, b, c: [op.setitem(d, key, a) for key in d],
    lambda d, a, b, c: [d.pop(key) for key in d if key > a],
    lambda d, a, b, c: d[a],
    lambda d, a, b, c: (d.get(a), d.get(b, c), a in d, a in d.values(), (a, b) in d.items()),
    lambda d, a, b, c: d | {a: b},
    lambda d, a, b, c: {a: b} | d,
    lambda d, a, b, c: (d == dict(reversed(d.items())), d != {a: b}, d.keys() == {a}),
    lambda d, a, b, c: [view(f(d.keys(), {a, b})) for f in (op.and_, op.or_, op.sub, op.xor)],
    lambda d, a, b, c: [view(f({a, b}, d.keys())) for f in (op.and_, op.or_, op.sub, op.xor)],
    lambda d, a, b, c: d.fromkeys([a, b], c),
]
SET = [
    lambda s, a, b, c: s.add(a),
    lambda s, a, b, c: s.discard(a),
    lambda s, a, b, c: s.remove(a),
    lambda s, a, b, c: s.update([a, b], {c}),
    lambda s, a, b, c: s.update(failing(a, b)),
    lambda s, a, b, c: s.difference_update([a], [b]),
    lambda s, a, b, c: s.intersection_update(range(a - 6, 7), range(-6, b + 6)),
    lambda s, a, b, c: s.symmetric_difference_update([a, b, a]),
    lambda s, a, b, c: s.clear() if a > 3 else s.copy(),
    lambda s, a, b, c: (op.ior, op.isub, op.ixor, op.iand)[c % 4](s, {a, b} if a else s),
    lambda s, a, b, c: (op.or_, op.sub, op.xor, op.and_)[c % 4](s, {a, b}),
    lambda s, a, b, c: (op.or_, op.sub, op.xor, op.and_)[c % 4](frozenset({a, b}), s),
    lambda s, a, b, c: (s.issubset(range(a, 7)), s.issuperset([a]), s.isdisjoint([a, b])),
    lambda s, a, b, c: [(f(s, {a, b}), f({a}, s), f(s, s.copy())) for f in COMPARISONS],
]


@seeded
@given(seeds)
def test_list_matches_the_builtin(rng):
    compare(RB_list(range(5)), list(range(5)), rng, SEQUENCE + LIST, view, copy.copy)


@seeded
@given(seeds, st.sampled_from([None, None, 0, 1, 4]))
def test_deque_matches_the_builtin(rng, maxlen):
    ours, plain = RB_deque(range(5), maxlen), deque(range(5), maxlen)
    compare(ours, plain, rng, SEQUENCE + DEQUE, view, copy.copy)


@seeded
@given(seeds)
def test_dict_matches_the_builtin(rng):
    compare(RB_dict({1: 2, 0: 3}), {1: 2, 0: 3}, rng, DICT, view, copy.copy)


@seeded
@given(seeds)
def test_set_matches_the_builtin(rng):
    compare(RB_set([3, 1]), {3, 1}, rng, SET, view, copy.copy)


PAIRS = [(RB_list, list), (RB_deque, deque), (RB_dict, dict), (RB_set, set)]


@pytest.mark.parametrize(("ours", "plain"), PAIRS)
def test_interface_is_the_builtins(ours, plain):
    assert [name for name in dir(plain) if name[0] != "_" and not hasattr(ours, name)] == []
    assert issubclass(ours, plain) == (plain is not set)  # see test_set_copies.py
    for kind in (abc.MutableSequence, abc.MutableMapping, abc.MutableSet, abc.Hashable):
        assert isinstance(ours(), kind) == isinstance(plain(), kind)
    assert type(ours[int]()) is ours


def test_heapq_cannot_go_behind_the_journal():
    heap = RB_list([2, 3])
    with custody(), undone():
        heapq.heappush(heap, 1)
        assert heap == [1, 3, 2]
    assert heap == [2, 3]


def test_containers_match_patterns():
    match RB_list([1, {"a": 2}]):
        case [first, {"a": second}]:
            found = first, second
    assert found == (1, 2)


def test_augmented_assignment_changes_a_plain_container_in_place():
    items = same_items = [1]
    items += RB_list([2])
    members = same_members = {1}
    members |= RB_set([2])
    assert items is same_items and members is same_members
    assert (items, members) == ([1, 2], {1, 2})


def test_setdefault_returns_the_stored_value():
    table = RB_dict()
    table.setdefault("a", []).append(1)
    assert table == {"a": [1]}


def test_set_keeps_insertion_order_and_pops_the_oldest():
    members = RB_set("cab")
    with undone():
        assert members.pop() == "c"
        members.add("c")
        assert list(members) == ["a", "b", "c"]
    assert list(members) == ["c", "a", "b"]


def test_an_index_cell_that_changes_later_does_not_mislead_the_undo():
    items, index = RB_list([1, 2, 3]), RB_int(0)
    with undone():
        items[index] = 9
        index.__setstate__((2,))  # a change that the journal will not take back first
    assert items == [1, 2, 3]


@pytest.mark.parametrize(
    ("made", "operations"),
    [
        (RB_list(range(5)), SEQUENCE + LIST),
        (RB_deque(range(5)), SEQUENCE + DEQUE),
        (RB_dict({1: 2, 3: 4}), DICT),
        (RB_set([1, 3]), SET),
    ],
)
def test_a_frozen_journal_stops_every_change_before_it_is_made(made, operations):
    before = content(made)
    for operation in operations:
        trial = made.copy()
        outcome(operation, trial, 1, 2, 4)
        if content(trial) != before:
            with frozen(), pytest.raises(StateError):
                operation(made, 1, 2, 4)
            assert content(made) == before


def test_a_copy_made_while_frozen_may_change():
    items = RB_list([2, 1])
    with frozen():
        scratch = items.copy()
        scratch.sort()
    assert (scratch, items) == ([1, 2], [2, 1])


def test_swapping_a_key_during_iteration_always_raises():
    table = RB_dict(a=1, b=2)
    with pytest.raises(RuntimeError, match="during iteration"):
        for key in table:
            table[key * 2] = table.pop(key)


def test_bad_keys_are_refused_and_nothing_changes():
    table = RB_dict()
    with pytest.raises(TypeError, match="unhashable"):
        table[[1]] = 1
    with pytest.raises(StateError, match="cannot be rolled back"):
        table[threading.Lock()] = 1
    with pytest.raises(StateError, match="NaN"):
        table[1, float("nan")] = 1
    assert not table


def test_a_plain_set_of_objects_has_no_order_to_take():
    with pytest.raises(StateError, match="no repeatable order"):
        RB_set({RB_object(), RB_object()})


def test_containers_that_hold_themselves_print():
    table = RB_dict()
    table["me"] = [table]
    assert repr(table) == "RB_dict({'me': RB_list([...])})"


ORDERS = """
import dataclasses, datetime, enum
from speedpy.rollback.admission import admit
from speedpy.rollback.rb_dict import RB_dict
from speedpy.rollback.rb_list import RB_list
from speedpy.rollback.rb_set import RB_set

Point = dataclasses.make_dataclass("Point", ["name"], frozen=True)
words = set("the quick brown fox jumps over a lazy dog".split())
mixed = {None, 1.5, 2, b"x", ("a", 1), ("a", "b"), Point("p"), Point("q"), *words}
mixed |= {datetime.date(2000, 1, 1), datetime.date(2001, 1, 1), *enum.Enum("Colour", "R G B")}
ours, table = RB_set(["zebra", "fox"]), RB_dict(dog=1, fox=2, cat=3)
print(list(words))
print(admit(mixed, None, None), RB_list(words), RB_dict.fromkeys(words))
print(ours | words, words | ours, words - ours, ours ^ words, words & ours)
print(table.keys() | words, words - table.keys(), table.keys() ^ words)
"""


def test_order_does_not_depend_on_the_hash_seed():
    def run(seed):
        environment = {**os.environ, "PYTHONHASHSEED": seed}
        output = subprocess.check_output([sys.executable, "-c", ORDERS], env=environment, text=True)
        return output.splitlines()

    first, second = run("1"), run("2")
    assert first[0] != second[0]  # a plain set's does
    assert first[1:] == second[1:]
