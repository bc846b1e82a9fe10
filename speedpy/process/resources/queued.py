"""The resources and stores of an object at which processes have had to wait.

Processes in a deadlock may be reachable from nothing but one another. This table keeps them for the
notice at the end of the run, through garbage collections and checkpoints.
"""

from __future__ import annotations

from typing import Any

from speedpy.kernel.engine import RUNNING
from speedpy.kernel.event import Actor
from speedpy.kernel.journaled import put, take
from speedpy.rollback.journal import JOURNAL

_TABLE = "queues"
_SWEEP = -1  # its entry holds the next number, and the size at which to sweep again
# A job may drop a store of its own while a helper still waits at it. Those must not pile up.
_MOST_STORES = 100


def note(exchange: Any) -> None:
    """It is not in the running object's table yet."""
    assert RUNNING.engine is not None and RUNNING.engine.actor is not None
    table = RUNNING.engine.actor.table(_TABLE)
    number, limit = table.get(_SWEEP, (0, 16))
    if len(table) > limit:
        _sweep(table)
        limit = 2 * len(table) + 16
    put(table, _SWEEP, (number + 1, limit))
    put(table, number, exchange)
    _mark(exchange, True)


def _mark(exchange: Any, is_noted: bool) -> None:
    if JOURNAL.active:
        JOURNAL.record(type(exchange)._mark_noted, exchange, exchange._is_noted, None)
    exchange._mark_noted(is_noted)


def _has_queue(exchange: Any) -> bool:
    return bool(exchange._puts.size or exchange._gets.size)


def _sweep(table: dict[int, Any]) -> None:
    stores = 0
    for number in sorted(table.keys() - {_SWEEP}):
        exchange = table[number]
        is_store = not hasattr(exchange, "users")
        if _has_queue(exchange) and not (is_store and stores >= _MOST_STORES):
            stores += is_store
        else:
            _mark(take(table, number), False)


def of(actor: Actor) -> list[Any]:
    """Those at which something waits now, in the order in which they were noted."""
    if not (table := actor.extras and actor.extras.get(_TABLE)):
        return []
    noted = {id(table[number]): table[number] for number in sorted(table) if number != _SWEEP}
    return [exchange for exchange in noted.values() if _has_queue(exchange)]
