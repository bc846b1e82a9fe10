"""Withdrawing events.

A cancelled event stays in the queue. Its target holds a journaled note of it, with the time of the
cancellation, and the event is void when its turn comes; so a cancellation rolls back like any other
change. ``Engine.purge`` frees such events early when they come to fill the queue.
"""

from typing import Any

from speedpy.kernel.engine import RUNNING, Engine
from speedpy.kernel.event import Handle, created_target, marker
from speedpy.kernel.handlers import internal
from speedpy.kernel.journaled import take


def cancel(engine: Engine, handle: Handle) -> None:
    actor = engine.actor
    assert actor is not None
    event = marker(handle._key())
    target = created_target(handle)
    if event.target != actor.number or (target is not None and target != actor.ref):
        target = target or engine.directory.ref(event.target)
        engine.send_to(engine.event.time, 0, target, CANCEL, (handle,))
        return
    # The handle of a recurrent event stands for whichever occurrence is next.
    series = actor.extras.get("recurrent") if actor.extras else None
    if series and handle in series:
        event = marker(take(series, handle)._key())
    if not engine.event.precedes(event):
        return
    calls = actor.extras.get("later") if actor.extras else None
    if calls and event.sender == actor.number and event.sequence in calls:
        take(calls, event.sequence)
    engine.withdraw(event)


def _cancel_for_another(_: Any, handle: Handle) -> None:
    assert RUNNING.engine is not None
    cancel(RUNNING.engine, handle)


CANCEL = internal("cancel", _cancel_for_another)
