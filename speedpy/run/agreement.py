"""Bringing the ranks of a run to one view, so that all go on or all give up."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from speedpy.kernel.failure import Failure
from speedpy.kernel.notices import Notices
from speedpy.sync.notices import exchange
from speedpy.transport.base import Steps, Transport, wait

T = TypeVar("T")


class Agreed(Exception):
    """A failure that every rank raises at the same step, so that none is left waiting."""

    def __init__(self, failure: Failure) -> None:
        self.failure = failure


def share(transport: Transport, value: T) -> Steps[list[T]]:
    """Every rank's value. The ranks of one job trust each other, so this may pickle."""
    if transport.size == 1:
        return [value]
    import pickle

    parts = yield from wait(transport.start_share(pickle.dumps(value)))
    return [pickle.loads(part) for part in parts]


def together(transport: Transport, place: str, action: Callable[[], T]) -> Steps[list[T]]:
    """What the action gives on each rank. If it fails on any, all raise ``Agreed``."""
    outcome: T | Failure
    try:
        outcome = action()
    except Exception as error:
        outcome = Failure(error, place)
    values = []
    for value in (yield from share(transport, outcome)):
        if isinstance(value, Failure):
            raise Agreed(value)
        values.append(value)
    return values


def heed(transport: Transport, notices: Notices) -> Steps[None]:
    """Tells the notices that any rank has. In a strict run, all raise ``Agreed`` for one."""
    yield from exchange(transport, notices)
    if (failure := notices.failure()) is not None:
        raise Agreed(failure)
