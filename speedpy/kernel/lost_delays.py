"""Delays above 0 that are too small to move the clock, which is a float.

Now and then a random draw or the rest of a subtraction is one, and no harm is done. It matters if
the delay was chosen, or if the lost delays add up to a time that the clock could have shown.
"""

from __future__ import annotations

import math
import sys

from speedpy.errors import ScheduleError
from speedpy.kernel.engine import RUNNING, Engine
from speedpy.kernel.event import Actor
from speedpy.kernel.journaled import put

# In ticks, a tick being the least step of the clock at its present time:
_TOO_MUCH = 8  # lost ...
_STRETCH = 1000  # ... while the clock moves this far
_FIX = "Count time from the start of the run, with sim.start_time for dates"


def note(span: float) -> None:
    """The running object has asked for this delay, and it leaves the clock where it is."""
    engine = RUNNING.engine
    if engine is None or engine.actor is None:
        return
    now = engine.event.time
    tick = math.ulp(now)
    adds_up = _add(engine, engine.actor, span, tick) >= _TOO_MUCH * tick
    if adds_up and tick > 1:
        raise ScheduleError(
            f"A delay of {span:g} is too small to move the clock from {now!r}, where its least "
            f"step is {tick:g}, and such delays are adding up. {_FIX}."
        )
    if adds_up or _is_round(span):
        engine.notices.from_event(
            f"A delay in {engine.actor.block.kind.cls.__name__} was above 0 but too small to move "
            f"the clock, which holds about 16 digits, so it took no time. {_FIX}; or write 0 if no "
            "delay is meant."
        )


def _add(engine: Engine, actor: Actor, span: float, tick: float) -> float:
    """The time lost of late. Delays that begin together overlap, so only the first counts."""
    table, step = actor.table("lost delays"), (engine.event.time, engine.event.depth)
    since, last, total = table.get(0, (-math.inf, None, 0.0))
    if step != last:
        if step[0] - since > _STRETCH * tick:
            since, total = step[0], 0.0
        total += span
        put(table, 0, (since, step, total))
    return float(total)


def _is_round(span: float) -> bool:
    """A number that someone wrote has few digits. So has one at the very end of the floats."""
    return span >= sys.float_info.min and float(f"{span:.6g}") == span
