"""The trees against sorted lists."""

import copy
import math
import operator as op
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from speedpy.errors import StateError
from speedpy.rollback.binary_tree import RB_binary_tree
from speedpy.rollback.cells import RB_int
from speedpy.rollback.priority_tree import RB_priority_tree
from tests.rollback.support import compare, seeded, undone


class SortedDict(dict):
    def range(self, low=-99, high=99, reverse=False):
        return sorted((item for item in self.items() if low <= item[0] < high), reverse=reverse)

    def peekitem(self, index):
        return self.range()[index]

    def popitem(self, index):
        key = self.peekitem(index)[0] if self else None
        return key, self.pop(key)

    def floor(self, key):
        return max(self.range(high=key + 1), default=None)

    def ceiling(self, key):
        return min(self.range(low=key), default=None)


class SortedQueue(list):
    inserted = 0

    def insert(self, priority, item):
        self.append((priority, self.inserted, item))
        self.sort()
        self.inserted += 1
        return priority, self.inserted - 1

    def peek(self):
        return self[0][::2]

    def pop(self):
        return super().pop(0)[::2]

    def retract(self, handle):
        size = len(self)
        self[:] = [entry for entry in self if entry[:2] != handle]
        return len(self) < size

    def find(self, priority):
        return next((item for found, _, item in self if found == priority), None)


def view(value):
    if isinstance(value, SortedDict):
        return value.range()
    if isinstance(value, RB_binary_tree):
        return list(value.items())
    if isinstance(value, SortedQueue):
        return [entry[::2] for entry in value]
    return list(value) if isinstance(value, RB_priority_tree) else value


MAP = [
    lambda t, a, b, c: op.setitem(t, a, b),
    lambda t, a, b, c: t.update({a * b: c, b * c: a, c: 0}),
    lambda t, a, b, c: op.delitem(t, a),
    lambda t, a, b, c: t.setdefault(a, b),
    lambda t, a, b, c: t.pop(a, None),
    lambda t, a, b, c: t.popitem(a),
    lambda t, a, b, c: t.peekitem(a),
    lambda t, a, b, c: t.clear() if a == 6 else t[a],
    lambda t, a, b, c: (t.floor(a), t.ceiling(a), a in t, len(t)),
    lambda t, a, b, c: list(t.range(a, b, reverse=c > 0)),
]
QUEUE = [
    lambda q, a, b, c: (q.insert(a, b), q.insert(c // 3, a)),
    lambda q, a, b, c: q.pop(),
    lambda q, a, b, c: q.peek(),
    lambda q, a, b, c: [q.retract((a // 3, count)) for count in range(b + 6, 60, 3)],
    lambda q, a, b, c: (q.find(a), len(q)),
]


@seeded
@given(st.integers(0, 2**32))
def test_binary_tree_matches_a_sorted_dict(seed):
    compare(RB_binary_tree(), SortedDict(), random.Random(seed), MAP, view, copy.copy)


def clone(queue):
    made = SortedQueue(queue)
    made.inserted = queue.inserted
    return made


@seeded
@given(st.integers(0, 2**32))
def test_priority_tree_matches_a_sorted_list(seed):
    compare(RB_priority_tree(), SortedQueue(), random.Random(seed), QUEUE, view, clone)


def height(node):
    if node is None:
        return 0
    left, right = height(node.left), height(node.right)
    assert abs(left - right) <= 1
    return max(left, right) + 1


@pytest.mark.parametrize("order", [sorted, lambda keys: sorted(keys, reverse=True), list])
def test_the_tree_stays_balanced(order):
    keys = random.Random(1).sample(range(1500), 1500)
    tree = RB_binary_tree((key, None) for key in order(keys))
    assert height(tree._root) <= 1.45 * math.log2(len(tree))
    for key in order(keys)[:1000]:
        del tree[key]
    assert height(tree._root) <= 1.45 * math.log2(len(tree))


@pytest.mark.parametrize("key", [math.nan, (1, math.nan), None, [1], frozenset(), (RB_int(1),)])
def test_a_key_without_a_fixed_place_is_refused(key):
    with pytest.raises(StateError, match="no fixed place"):
        RB_priority_tree().insert(key, "item")
    with pytest.raises(StateError, match="no fixed place"):
        RB_binary_tree()[key] = "item"


def test_a_cell_gives_its_value_as_priority():
    queue, priority = RB_priority_tree(), RB_int(1)
    queue.insert(priority, "a")
    priority += 5
    assert queue.peek() == (1, "a")


def test_a_failed_comparison_changes_nothing():
    queue = RB_priority_tree()
    queue.insert(1, "a")
    with pytest.raises(TypeError):
        queue.insert("high", "b")
    assert queue.insert(1, "c") == (1, 1)


def test_a_loop_sees_the_tree_as_it_began():
    tree = RB_binary_tree({2: "b", 1: "a"})
    with undone():
        assert [(tree.clear(), item)[1] for item in tree.items()] == [(1, "a"), (2, "b")]
    assert list(reversed(tree)) == [2, 1]
