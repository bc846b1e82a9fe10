"""Runs changes as events, to be undone."""

import contextlib
import pickle

import numpy as np
from hypothesis import HealthCheck, settings

from speedpy.rollback.base import Rollbackable
from speedpy.rollback.journal import JOURNAL

seeded = settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)


@contextlib.contextmanager
def undone():
    """An event that is rolled back at the end of the block."""
    JOURNAL.begin()
    try:
        yield
    finally:
        JOURNAL.undo(JOURNAL.end())


@contextlib.contextmanager
def frozen():
    JOURNAL.freeze("frozen")
    try:
        yield
    finally:
        JOURNAL.forget(JOURNAL.end())


def content(value):
    """A value's stored form, to any depth, in a shape that compares order too."""
    if isinstance(value, Rollbackable):
        return type(value).__name__, content(value.__getstate__())
    if isinstance(value, dict):
        return [(key, content(item)) for key, item in value.items()]
    if isinstance(value, list | tuple):
        return [content(item) for item in value]
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    return value


def rebuilt(value):
    """A copy by way of __getstate__ and __setstate__."""
    return pickle.loads(pickle.dumps(value))


def outcome(operation, *args):
    try:
        return operation(*args)
    except (LookupError, ValueError, ArithmeticError, RuntimeError) as error:
        return type(error)


def compare(ours, plain, rng, operations, view, clone, steps=60):
    """Applies random operations to both, in events of which random numbers are undone.

    Each of ``operations`` takes a container and three small integers. ``view`` turns a container
    or a result into something to compare.
    """
    history = []
    journaled = rng.random() < 0.85
    for _ in range(steps):
        if history and rng.random() < 0.2:
            for _ in range(rng.randint(1, min(4, len(history)))):
                changes, plain, before = history.pop()
                JOURNAL.undo(changes)
                assert content(ours) == before
        elif rng.random() < 0.04:
            ours, before = rebuilt(ours), content(ours)
            assert content(ours) == before
            history.clear()
        else:
            saved = clone(plain), content(ours)
            if journaled:
                JOURNAL.begin()
            try:
                for operation in rng.choices(operations, k=rng.randint(1, 3)):
                    numbers = [rng.randint(-6, 6) for _ in range(3)]
                    got = view(outcome(operation, ours, *numbers))
                    expected = view(outcome(operation, plain, *numbers))
                    assert got == expected, (operation.__code__, numbers)
            finally:
                changes = JOURNAL.end()
            if journaled:
                history.append((changes, *saved))
        assert view(ours) == view(plain)
