"""Reaching an object from outside the model, while the run stands at GVT."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from hashlib import blake2b
from typing import Any, TypeVar

from speedpy.kernel.engine import RUNNING, Engine
from speedpy.kernel.event import Actor, new_event
from speedpy.kernel.handlers import Handler
from speedpy.rollback import adoption, shadows
from speedpy.rollback.journal import JOURNAL

T = TypeVar("T")

#: As a sender's number. So, at equal times and priorities, these come before the model's events.
OUTSIDE = -1


@dataclass(frozen=True)
class Sent:
    """What has come from outside: the number of events, and a hash of them and of each branch."""

    count: int = 0
    digest: bytes = b""
    #: The names of the script's classes and functions in the events, which the model may lack.
    brought: tuple[str, ...] = ()

    def with_one(self, brought: set[str], *content: object) -> Sent:
        names = tuple(sorted(brought.union(self.brought)))
        return replace(self.after(*content), count=self.count + 1, brought=names)

    def after(self, *content: object) -> Sent:
        text = ascii((self.digest, content)).encode()
        return replace(self, digest=blake2b(text, digest_size=16).digest())


def inject(
    engine: Engine,
    actor: Actor,
    time: float,
    priority: int,
    sequence: int,
    handler: Handler,
    args: tuple[Any, ...],
) -> None:
    event = new_event(time, 0, priority, OUTSIDE, sequence, actor.number)
    event.actor = actor
    event.handler = handler
    event.args = engine.codec.capture(args)
    event.origin = "<outside>"
    engine.accept(event)


def read(engine: Engine, actor: Actor, function: Callable[[Any], T]) -> T:
    """Calls ``function(object)``, and undoes all that it changes. So it must return a copy.

    The engine must have been served as one that is read.
    """
    RUNNING.engine = engine
    watched = actor.shadows
    if watched is not None:
        shadows.before_reading(watched)
    JOURNAL.begin()
    try:
        hosting = engine.hosting
        return function(actor.instance) if hosting is None else hosting.call(actor, function, ())
    finally:
        changes = JOURNAL.end()
        if watched is not None:
            shadows.after_reading(watched)
        JOURNAL.undo(changes)
        adoption.forget_event()
