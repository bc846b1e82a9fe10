"""The calls of ``__init__`` and ``start`` as events, which can be undone and so checked."""

from __future__ import annotations

from functools import partial
from typing import Any

from speedpy.kernel import keys
from speedpy.kernel.engine import Engine
from speedpy.kernel.event import marker
from speedpy.kernel.handlers import Handler


def queue_beginnings(engine: Engine) -> None:
    """The checker gives each its argument, the object's hash, when its turn comes."""
    for depth, name in ((keys.CONSTRUCTING, "__init__"), (keys.STARTING, "start")):
        handler = Handler(name, partial(_begin, engine, name))
        for actor in engine.actors:
            if getattr(actor.block.kind.cls, name, None) is not None:
                event = marker((0.0, depth, 0, actor.number, 0, actor.number))
                event.actor, event.handler, event.args = actor, handler, ()
                engine.queue.push(event)


def _begin(engine: Engine, name: str, instance: Any, old_hash: int) -> Any:
    actor = engine.event.actor
    actor.hash = old_hash  # these calls are no events to the digest
    method = getattr(actor.block.kind.cls, name)
    if name == "start":
        return method(instance)
    arguments = actor.block.arguments
    args, kwargs = arguments if type(arguments) is tuple else arguments()
    method(instance, *args, **kwargs)
    return None
