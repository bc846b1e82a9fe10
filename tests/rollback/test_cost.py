"""One change to a container of a million items takes little memory to make and to undo."""

import gc
import operator as op
import tracemalloc

import numpy as np
import pytest

from speedpy.rollback.binary_tree import RB_binary_tree
from speedpy.rollback.priority_tree import RB_priority_tree
from speedpy.rollback.rb_array import RB_array
from speedpy.rollback.rb_deque import RB_deque
from speedpy.rollback.rb_dict import RB_dict
from speedpy.rollback.rb_list import RB_list
from speedpy.rollback.rb_set import RB_set
from tests.rollback.support import undone

SIZE = 1_000_000
HALF = SIZE // 2

CHANGES = {
    RB_list: (lambda n: n, lambda s: (s.pop(), s.insert(HALF, 1), op.setitem(s, slice(1), [2]))),
    RB_deque: (lambda n: (n, SIZE), lambda s: (s.append(1), s.rotate(3), s.pop())),
    RB_dict: (lambda n: (n, n), lambda d: (d.pop(HALF), d.popitem(), d.setdefault(-1))),
    RB_set: (lambda n: n, lambda s: (s.remove(HALF), s.pop(), s.add(-1))),
    RB_binary_tree: (lambda n: (n, n), lambda t: (t.pop(HALF), t.setdefault(-1))),
    RB_priority_tree: (
        lambda n: (list(enumerate(n)), n, SIZE),
        lambda t: (t.pop(), t.insert(HALF, 1)),
    ),
    RB_array: (
        lambda n: (np.zeros(SIZE), None),
        lambda a: (op.setitem(a, HALF, 1), op.iadd(a[5:9], 1), a.resize(SIZE - 1), a.append(1)),
    ),
}


@pytest.fixture(autouse=True)
def no_collection():
    gc.disable()  # it would take most of the time that building the containers does
    yield
    gc.enable()


@pytest.mark.parametrize("cls", CHANGES)
def test_the_undo_record_is_small(cls):
    stored_form, change = CHANGES[cls]
    container = cls.__new__(cls)
    container.__setstate__(stored_form(range(SIZE)))
    tracemalloc.start()
    try:
        with undone():
            change(container)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert len(container) == SIZE
    assert peak < 20_000  # a copy would take 8,000,000
