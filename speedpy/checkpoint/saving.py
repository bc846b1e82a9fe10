"""Writing a rank's objects and their events to its part."""

from __future__ import annotations

from typing import Any

from speedpy.checkpoint.parts import OBJECTS, PUBLICATIONS, Writer
from speedpy.checkpoint.values import Packer, state_of
from speedpy.kernel import event as events
from speedpy.kernel.engine import Engine
from speedpy.kernel.event import Actor, Event
from speedpy.kernel.keys import Key
from speedpy.kernel.topics import DELIVER

#: The last argument of these handlers is the model's arguments, captured.
CARRIERS = ("<deliver>", "<recur>")
_DEAD = events.DEAD
_EVERYONE = events.EVERYONE


class Saver:
    """``everywhere`` has the publications that are open on any rank, and who writes each."""

    def __init__(
        self, engine: Engine, packer: Packer, writer: Writer, everywhere: dict[Key, int]
    ) -> None:
        self._engine = engine
        self._packer = packer
        self._writer = writer
        self._everywhere = everywhere
        self.current: Actor | None = None

    def write(self) -> None:
        engine = self._engine
        pending: list[Any] = [None] * len(engine.actors)
        number = 0
        for event in engine.queue.events():
            if event.state == _DEAD:
                continue
            if event.target != _EVERYONE:
                slot = engine.placement.slot(event.target)
                if pending[slot] is None:
                    pending[slot] = []
                pending[slot].append(event)
            elif self._everywhere[event.key()] == engine.placement.rank:
                self._writer.add(PUBLICATIONS, (number, self._event(event)))
                number += 1
        for slot in range(len(pending)):
            self._write_object(engine.actors[slot], pending[slot] or [])

    def _write_object(self, actor: Actor, pending: list[Event]) -> None:
        self.current = actor
        saved = []
        for event in pending:
            # Cancellations are final now, and opening a publication makes its deliveries.
            is_cancelled = actor.cancelled and event.identity() in actor.cancelled
            if not is_cancelled and not (self._everywhere and self._is_delivery(event)):
                saved.append(self._event(event))
        state = self._packer.pack(state_of(actor), actor.instance)
        self._writer.add(OBJECTS, (actor.number, actor.sent, actor.hash, state, saved))

    def _is_delivery(self, event: Event) -> bool:
        return (*event.key()[:5], _EVERYONE) in self._everywhere

    def _event(self, event: Event) -> tuple[Any, ...]:
        name, data = DELIVER.name if event.target == _EVERYONE else event.handler.name, None
        if event.args:
            # Not the captured bytes, which the run would later decode without any vetting.
            args = self._engine.codec.release(event.args)
            if name in CARRIERS:
                args = (*args[:-1], self._engine.codec.release(args[-1]))
            data = self._packer.pack(list(args), None)
        return (event.time, event.depth, event.priority, event.sender, event.sequence, name, data)


def publications(engine: Engine) -> list[Key]:
    found = []
    for event in engine.queue.events():
        if event.target == _EVERYONE and event.state != _DEAD:
            found.append(event.key())
    return found
