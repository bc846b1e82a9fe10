"""Writing a rank's objects and their events to its part."""

from __future__ import annotations

from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from speedpy.checkpoint.parts import CREATED, OBJECTS, PUBLICATIONS, RETIRED, SHARED
from speedpy.checkpoint.values import Packer, state_of
from speedpy.kernel import event as events
from speedpy.kernel.engine import Engine
from speedpy.kernel.event import Actor, Event
from speedpy.kernel.keys import Key

#: The last argument of these handlers is the model's arguments, captured.
CARRIERS = ("<deliver>", "<recur>", "<share>")
_DEAD = events.DEAD
_EVERYONE = events.EVERYONE
_CREATED = events.CREATED


class Saver:
    """``everywhere`` has the publications that are open on any rank, and who writes each."""

    def __init__(
        self, engine: Engine, packer: Packer, writer: Any, everywhere: dict[Key, int]
    ) -> None:
        self._engine = engine
        self._packer = packer
        self._writer = writer
        self._everywhere = everywhere
        self.current: Actor | None = None

    def write(self, with_shared: bool) -> None:
        engine = self._engine
        declared: list[Any] = [[] for _ in engine.actors]  # a dict would miss the cache far more
        created: dict[Actor, list[Event]] = {}
        number = 0
        for event in engine.queue.events():
            if event.state == _DEAD:
                continue
            if event.target >= _CREATED:
                created.setdefault(event.actor, []).append(event)
            elif event.target != _EVERYONE:
                declared[engine.placement.slot(event.target)].append(event)
            elif self._everywhere[event.key()] == engine.placement.rank:
                self._writer.add(PUBLICATIONS, (number, self._event(event)))
                number += 1
        for slot, actor in enumerate(engine.actors):
            self._writer.add(OBJECTS, (actor.number, *self.fields(actor, declared[slot])))
            declared[slot] = None  # while its events are in the cache
        for actor in sorted(engine.population.known(), key=attrgetter("home")):
            fields = self.fields(actor, created.get(actor, ()))
            if actor.absent != events.RETIRED or fields[-1]:
                address = self._packer.pack(actor.ref)
                self._writer.add(CREATED, (actor.home, address, actor.absent, *fields))
        self.current = None
        self._write_leavings(with_shared)

    def _write_leavings(self, with_shared: bool) -> None:
        engine, pack = self._engine, self._packer.pack
        findings = engine.population.findings
        if findings.digest:
            self._writer.add(RETIRED, (0, pack([findings.digest, None])))
        for number, report in enumerate(findings.reports, 1):
            self._writer.add(RETIRED, (number, pack([0, report])))
        if with_shared:
            for number, (name, value) in enumerate(engine.proxies.final_values()):
                self._writer.add(SHARED, (number, name, pack(value)))

    def fields(self, actor: Actor, pending: Iterable[Event]) -> tuple[Any, ...]:
        self.current = actor
        saved = []
        for event in pending:
            # Cancellations are final now, and opening a publication makes its deliveries.
            is_void: Any = actor.cancelled and event.identity() in actor.cancelled
            is_void = is_void or (actor.absent and self._engine.population.lapses(event))
            if not is_void and not (self._everywhere and self._is_delivery(event)):
                saved.append(self._event(event))
        state = None if actor.absent else self._packer.pack(state_of(actor), actor.instance)
        return actor.sent, actor.hash, state, saved

    def _is_delivery(self, event: Event) -> bool:
        return (*event.key()[:5], _EVERYONE) in self._everywhere

    def _event(self, event: Event) -> tuple[Any, ...]:
        name, data = event.handler.name, None
        if event.args:
            # Not the captured bytes, which the run would later decode without any vetting.
            args = self._engine.codec.release(event.args)
            if name in CARRIERS:
                args = (*args[:-1], self._engine.codec.release(args[-1]))
            data = self._packer.pack(list(args), None)
        saved = (event.time, event.depth, event.priority, event.sender, event.sequence, name, data)
        return saved if event.origin is None else (*saved, event.origin)


def publications(engine: Engine) -> list[Key]:
    found = []
    for event in engine.queue.events():
        if event.target == _EVERYONE and event.state != _DEAD:
            found.append(event.key())
    return found
