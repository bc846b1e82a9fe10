"""Holding off the cyclic garbage collector."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def no_collection() -> Iterator[None]:
    """Making many objects sets off collections that can find nothing."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@contextmanager
def rare_collections() -> Iterator[None]:
    """Events come and go by the thousand, which at Python's threshold keeps the collector busy."""
    thresholds = gc.get_threshold()
    if not 0 < thresholds[0] < 20_000:
        yield
        return
    gc.set_threshold(20_000, *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
