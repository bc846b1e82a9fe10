import contextlib
import operator as op
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from speedpy.errors import StateError
from speedpy.rollback.rb_array import RB_array
from tests.rollback.support import compare, frozen, rebuilt, seeded, undone


def add_at(x, index, value):
    x[index] += value


OPERATIONS = [
    lambda x, a, b, c: op.setitem(x, a, b),
    lambda x, a, b, c: op.setitem(x, (a, b % 3), c),
    lambda x, a, b, c: op.setitem(x[a], b % 3, c),
    lambda x, a, b, c: op.setitem(x, slice(a, b, c), a),
    lambda x, a, b, c: op.setitem(x[::-1, 1:].T, (a % 2, slice(b, None)), c),
    lambda x, a, b, c: op.setitem(x, [a, b, a], c),
    lambda x, a, b, c: op.setitem(x, [], c),
    lambda x, a, b, c: op.setitem(x, x > a, b),
    lambda x, a, b, c: op.setitem(x, slice(1, None), x[:-1]),
    lambda x, a, b, c: add_at(x, np.s_[a:b], c),
    lambda x, a, b, c: add_at(x, x < a, c),
    lambda x, a, b, c: op.isub(x, a),
    lambda x, a, b, c: np.negative(x, out=x, where=x > a),
    lambda x, a, b, c: np.add.at(x, [a % 4, b % 4, a % 4], c),
    lambda x, a, b, c: x[a % 4].fill(b),
    lambda x, a, b, c: x.sort(axis=a % 2),
    lambda x, a, b, c: np.put(x, [a], b),
    lambda x, a, b, c: x[a:b:c],
    lambda x, a, b, c: x[None, ..., a],
    lambda x, a, b, c: x[[a, b]],
    lambda x, a, b, c: 2 * x - x @ np.ones((3, 3)),
    lambda x, a, b, c: (x.sum(), np.mean(x), x.shape, a in x, [row.tolist() for row in x]),
]


@seeded
@given(st.integers(0, 2**32))
def test_array_matches_numpy(seed):
    def view(value):
        return value.tolist() if isinstance(value, RB_array | np.ndarray) else value

    plain = np.arange(12.0).reshape(4, 3)
    compare(RB_array(plain), plain, random.Random(seed), OPERATIONS, view, np.copy, steps=25)


def test_growth_and_shrinking_are_undone():
    array = RB_array([1, 2, 3])
    with undone():
        array[0] = 7
        array.resize(1)
        array.resize(3)
        array.extend(range(4, 20))
        array.append(20)
        array[1] = 9
        assert array.tolist() == [7, 9, 0, *range(4, 21)]
    assert array.tolist() == [1, 2, 3]


def test_a_view_follows_its_array_through_growth_and_a_checkpoint():
    array = RB_array(np.zeros((2, 2)))
    array, row = rebuilt((array, array[1]))
    array.extend(np.ones((5, 2)))
    row[0] = 4
    assert array[1, 0] == 4
    array.resize(1)
    with pytest.raises(IndexError, match="shrank"):
        row[0]


@pytest.mark.parametrize(
    "route",
    [
        lambda x: x[:],
        lambda x: x.T,
        lambda x: x[0, 0, ...],
        lambda x: next(iter(x)),
        lambda x: x.base,
        lambda x: x.flat,
        lambda x: x.real,
        lambda x: x.data.obj,
        lambda x: x.view(),
        lambda x: x.reshape(-1).base,
        lambda x: x.__getstate__()[0],
        lambda x: np.add(x, 1, out=x),
        lambda x: np.nditer(x).operands[0],
        np.asarray,
        np.ravel,
        np.transpose,
        np.array,
    ],
)
def test_no_write_escapes_the_journal(route):
    array = RB_array([[1.0, 2.0], [3.0, 4.0]])
    with undone():
        reached = route(array)
        with contextlib.suppress(AttributeError, ValueError):
            reached.flags.writeable = True
        with contextlib.suppress(TypeError, ValueError):
            reached[...] = 9
    assert array.tolist() == [[1, 2], [3, 4]]


def test_a_write_to_a_copy_that_numpy_would_share_is_not_lost_silently():
    with pytest.raises(ValueError, match="read-only"):
        RB_array([[1, 2]]).ravel()[0] = 5


def test_a_view_made_while_frozen_is_not_scratch():
    array = RB_array([1, 2])
    with frozen(), pytest.raises(StateError):
        array[:][0] = 5


def test_an_index_array_may_change_after_the_write():
    array, index = RB_array([1, 2, 3]), np.array([0])
    with undone():
        array[index] = 9
        index[0] = 2
    assert array.tolist() == [1, 2, 3]


@pytest.mark.parametrize("data", [[object()], ["text"], 5])
def test_other_content_is_refused(data):
    with pytest.raises(StateError, match="RB_array"):
        RB_array(data)


def test_rows_of_the_wrong_shape_are_refused():
    array = RB_array(np.zeros((0, 2)))
    with pytest.raises(ValueError, match="shape"):
        array.append([1, 2, 3])
    array.append([1, 2])
    assert array.shape == (1, 2)
