"""Events that repeat at a fixed interval."""

from typing import Any

from speedpy.errors import ScheduleError
from speedpy.kernel.engine import RUNNING, Engine
from speedpy.kernel.event import Handle
from speedpy.kernel.handlers import Handler, internal
from speedpy.kernel.journaled import put


def begin(
    engine: Engine, first: float, interval: float, priority: int, handler: Handler, args: Any
) -> Handle:
    """Returns the first occurrence's handle, which names the whole series."""
    return engine.post(first, priority, _RECUR, (None, interval, 0, handler.name, args)).handle()


def _recur(instance: Any, series: Any, interval: float, count: int, name: str, args: Any) -> None:
    engine = RUNNING.engine
    assert engine is not None and engine.actor is not None
    event = engine.event
    series = series or event.handle()
    time = series.time + (count + 1) * interval  # no sum, so no drift
    if time <= event.time:
        raise ScheduleError(
            f"An interval of {interval!r} is too short to move time on from {event.time!r}."
        )
    # The next occurrence comes first, so that the handler can cancel it.
    following = engine.post(time, event.priority, _RECUR, (series, interval, count + 1, name, args))
    put(engine.actor.table("recurrent"), series, following.handle())
    engine.call(name, args)


def _describe(_: Any, *args: Any) -> tuple[str, tuple[Any, ...]]:
    assert RUNNING.engine is not None
    return args[3], RUNNING.engine.codec.release(args[4])


_RECUR = internal("recur", _recur, describe=_describe)
