"""Plain containers, adopted in place, against ones that are left alone."""

import collections
import copy
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from speedpy.check.custodian import custody
from speedpy.rollback.adoption import adopt
from speedpy.rollback.journal import JOURNAL
from tests.rollback.support import seeded, undone

DICTS = (dict, collections.OrderedDict, collections.Counter, collections.defaultdict)


def change(table, rng):
    key = rng.choice([str, int])(rng.randrange(40))
    match rng.randrange(8):
        case 0 | 1 | 2:
            table[key] = rng.random()
        case 3 | 4 | 5:
            table.pop(key, None)
        case 6 if table:
            table.popitem()
        case 7 if key in table and hasattr(table, "move_to_end"):
            table.move_to_end(key, rng.random() < 0.5)


@seeded
@pytest.mark.parametrize("kind", DICTS)
@given(st.integers(0, 2**32))
def test_undoing_puts_each_key_back_in_its_place(kind, seed):
    rng, history = random.Random(seed), []
    with custody():
        table, plain = adopt(kind()), kind()
        for step in range(300):
            if history and rng.random() < 0.15:
                for _ in range(rng.randint(1, min(len(history), 30))):
                    changes, plain = history.pop()
                    JOURNAL.undo(changes)
            else:
                before = copy.copy(plain)
                JOURNAL.begin()
                for target in (table, plain):
                    same = random.Random(seed + step)
                    for _ in range(3):
                        change(target, same)
                history.append((JOURNAL.end(), before))
            assert list(table.items()) == list(plain.items())
            assert list(reversed(table)) == list(reversed(plain))
            assert all(key in table for key in plain)


def test_a_run_leaves_the_classes_that_it_hooked_as_they_were():
    class Job:
        pass

    before = dict(vars(Job))
    with custody():
        job = adopt(Job())
        with undone():
            job.size = vars(job)["rank"] = 1
        assert vars(job) == {}
    assert dict(vars(Job)) == before
    with undone():
        job.size = 2
    assert job.size == 2
