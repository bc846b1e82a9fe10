"""Steps that all ranks take together, with Python values.

The ranks of one job trust each other, so these may pickle. No rank but the first does work for
each of the others.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar, cast

from speedpy.transport.base import Steps, Transport, wait

T = TypeVar("T")
V = TypeVar("V")


def anyone(transport: Transport, claim: bool) -> Steps[bool]:
    """Whether the claim holds on some rank."""
    if transport.size == 1:
        return claim
    return (yield from wait(transport.start_reduce(bytes([claim]), max))) != b"\0"


def meet(transport: Transport) -> Steps[None]:
    """Ends once every rank has come this far."""
    yield from anyone(transport, False)


def gather(transport: Transport, value: T) -> Steps[list[T]]:
    """Every rank's value on rank 0, and an empty list on the others."""
    if transport.size == 1:
        return [value]
    import pickle

    data = pickle.dumps(value) if transport.rank else b""
    parts = yield from wait(transport.start_gather(data))
    return [] if transport.rank else [value, *map(pickle.loads, parts[1:])]


def broadcast(transport: Transport, value: T) -> Steps[T]:
    """Rank 0's value."""
    if transport.size == 1:
        return value
    import pickle

    data = yield from wait(
        transport.start_broadcast(b"" if transport.rank else pickle.dumps(value))
    )
    return pickle.loads(data) if transport.rank else value


def decide(transport: Transport, value: T, judge: Callable[[list[T]], V]) -> Steps[V]:
    """What ``judge``, on rank 0, makes of every rank's value."""
    values = yield from gather(transport, value)
    verdict = yield from broadcast(transport, judge(values) if values else None)
    return cast(V, verdict)
