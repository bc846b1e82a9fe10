"""``self.later``: a call within an object. The object holds it until then, so nothing is copied."""

from typing import Any

from speedpy.errors import ScheduleError
from speedpy.kernel.engine import RUNNING, Engine
from speedpy.kernel.event import Handle
from speedpy.kernel.handlers import internal
from speedpy.kernel.journaled import put, take
from speedpy.rollback.adoption import adopt


def defer(
    engine: Engine, time: float, function: Any, args: tuple[Any, ...], priority: int = 0
) -> Handle:
    actor = engine.actor
    assert actor is not None
    if not callable(function):
        raise ScheduleError(
            "later takes a delay, a function and then its arguments, as in "
            f"self.later(5, self.finish, job); got {function!r}."
        )
    name = getattr(function, "__name__", None)
    name = name if type(name) is str else type(function).__name__
    call = adopt((function, *args), actor.instance, "later(...)")
    event = engine.post(time, priority, _LATER, (name,))
    put(actor.table("later"), event.sequence, call)
    return event.handle()


def _call(instance: Any, name: str) -> Any:
    engine = RUNNING.engine
    assert engine is not None and engine.actor is not None
    function, *args = take(engine.actor.table("later"), engine.event.sequence)
    return function(*args)


_LATER = internal("later", _call, describe=lambda _, name: (name, ()))
