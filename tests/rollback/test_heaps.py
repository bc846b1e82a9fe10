"""heapq on a list that is state, against heapq on a plain one."""

import heapq
import random

import pytest

from speedpy.check.custodian import custody
from speedpy.rollback.adoption import adopt
from speedpy.rollback.journal import JOURNAL

NAN = float("nan")
PARTS = {
    "floats and ties": [0.5, 1.5, -0.0, 0.0, 2.5],
    "ints of any size": [-1, 0, 1000, 2**63, -(2**70), 2**70],
    "mixed numbers": [1, 1.0, True, 2**53 + 1, 2.0**53, NAN, float("nan")],
    "some that cannot be compared": [1, 2, 3, 4, 5, 6, 7, "a", None],
}


def _outcome(operation, *args):
    try:
        return id(operation(*args))
    except (TypeError, IndexError) as error:
        return repr(error)


def _ids(items):
    return list(map(id, items))


@pytest.mark.parametrize("parts", PARTS.values(), ids=PARTS)
def test_each_item_goes_where_heapq_puts_it_and_comes_back(parts):
    rng = random.Random(1)
    with custody():
        ours, plain, history = adopt([]), [], []
        for step in range(600):
            item = tuple(rng.choices(parts, k=rng.randint(0, 3)))
            grows = rng.random() < (0.7 if step < 250 else 0.1)
            operation = heapq.heappush if grows else heapq.heappop
            if rng.random() < 0.2:
                operation = rng.choice([heapq.heapreplace, heapq.heappushpop])
            args = () if operation is heapq.heappop else (item,)
            before = list(plain)
            JOURNAL.begin()
            got = _outcome(operation, ours, *args)
            history.append((JOURNAL.end(), before))
            assert got == _outcome(operation, plain, *args)
            assert _ids(ours) == _ids(plain)
        for changes, before in reversed(history):
            JOURNAL.undo(changes)
            assert _ids(ours) == _ids(before)
