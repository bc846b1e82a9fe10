"""Bringing the ranks of a run to one view, so that all go on or all give up."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from speedpy.kernel.failure import Failure
from speedpy.kernel.notices import Notices
from speedpy.sync.notices import exchange
from speedpy.transport.base import Steps, Transport
from speedpy.transport.collectives import decide

T = TypeVar("T")
V = TypeVar("V")


class Agreed(Exception):
    """A failure that every rank raises at the same step, so that none is left waiting."""

    def __init__(self, failure: Failure) -> None:
        self.failure = failure


def together(
    transport: Transport, place: str, action: Callable[[], T], judge: Callable[[list[T]], V]
) -> Steps[V]:
    """What ``judge`` makes of the action's value on each rank. A failure raises ``Agreed``."""

    def verdict(outcomes: list[Any]) -> V | Failure:
        return next((o for o in outcomes if isinstance(o, Failure)), None) or judge(outcomes)

    outcome: T | Failure
    try:
        outcome = action()
    except Exception as error:
        outcome = Failure(error, place)
    value = yield from decide(transport, outcome, verdict)
    if isinstance(value, Failure):
        raise Agreed(value)
    return value


def heed(transport: Transport, notices: Notices) -> Steps[None]:
    """Tells the notices that any rank has. In a strict run, all raise ``Agreed`` for one."""
    yield from exchange(transport, notices)
    if (failure := notices.failure()) is not None:
        raise Agreed(failure)
