"""Writing a rank's objects and events to its part, and reading them from any number of parts."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from speedpy.checkpoint import parts
from speedpy.checkpoint.parts import OBJECTS, PUBLICATIONS, VALUES, Reader, Shelf, Writer
from speedpy.checkpoint.saving import CARRIERS, Saver, publications
from speedpy.checkpoint.trust import Trusted
from speedpy.checkpoint.values import Finder, Packer, Path, Pointer, Record, Unpacker
from speedpy.errors import ScheduleError, StateError, UsageError
from speedpy.kernel import lifecycle
from speedpy.kernel.engine import RUNNING, Engine
from speedpy.kernel.event import EVERYONE, UNBORN, Actor, Event, new_event
from speedpy.kernel.handlers import Handler, internal_for, text_hash
from speedpy.kernel.keys import Key
from speedpy.kernel.objects import give_stream, incarnate
from speedpy.kernel.placement import Placement
from speedpy.model.reach import Reach
from speedpy.rollback import adoption, routing, shadows
from speedpy.rollback.adoption import CUSTODY
from speedpy.rollback.attributes import put_fields, replace_attributes

_BLANK: dict[str, Any] = {"sent": 0, "hash": 0, "absent": 0}
_BLANK |= dict.fromkeys(["cancelled", "extras", "extension", "shadows"], None)


@contextmanager
def _about(name: Callable[[], str], verb: str, kind: type[Exception]) -> Iterator[None]:
    try:
        yield
    except (OSError, MemoryError):
        raise
    except Exception as error:
        cause = error if isinstance(error, StateError) else f"{type(error).__name__}: {error}"
        raise kind(f"{name()} cannot be {verb}. {cause}") from None


def _name_of(actor: Actor | None) -> str:
    return "A publication or a shared value" if actor is None else actor.name


class Objects:
    def __init__(self, engine: Engine, reach: Reach, names: Trusted | None = None) -> None:
        self._engine = engine
        self._reach = reach
        self.names = names or Trusted(reach)
        #: Those that the run began with, from which constructors draw when they are run again.
        self.first_streams = engine.streams
        self._finder = Finder(reach, self.names)
        self._beginnings: dict[int, tuple[Any, Path]] = {}
        self._remade: dict[int, list[Any]] = {}
        self._current: Actor | None = None

    def current_class(self) -> str | None:
        """Of the object that is being restored, if any."""
        return None if self._current is None else self._current.block.kind.cls.__name__

    def _name(self) -> str:
        return _name_of(self._current)

    def _local(self, number: int) -> Actor | None:
        numbers = self._engine.placement.local()
        slot = bisect_left(numbers, number)
        return (
            self._engine.actors[slot] if slot < len(numbers) and numbers[slot] == number else None
        )

    def _adopt_for(self, actor: Actor | None) -> None:
        """What is adopted from now on is this object's."""
        self._engine.actor = actor
        if self._engine.hosting is not None:
            self._engine.hosting.adopt_for(actor)

    def note_beginnings(self) -> None:
        """Follows ``start``, before any event."""
        with _about(self._name, "saved", StateError):
            for actor in self._engine.actors:
                self._current = actor
                if not actor.absent:
                    self._note(actor)

    def _note(self, actor: Actor) -> list[Any]:
        found = self._finder.find(actor)
        for place, value in enumerate(found):
            self._beginnings.setdefault(id(value), (value, (actor.number, place)))
        return found

    def _remake(self, number: int, place: int) -> Any:
        if number not in self._remade:
            self._remade[number] = self._begin_again(number)
        values = self._remade[number]
        return values[place] if place < len(values) else None

    def _begin_again(self, number: int) -> list[Any]:
        """Runs an object's ``__init__`` and ``start`` on an engine that leads nowhere."""
        engine = self._engine
        stage = Engine(engine.sim, Placement(engine.directory.size, 1, 1), engine.until[0])
        stage.streams, stage.hosting = self.first_streams, engine.hosting
        lifecycle.equip(stage)
        # A closure made there may capture the instance, so that must be the real one.
        actor = self._local(number)
        if actor is None or actor.instance is None:
            blocks = engine.directory.blocks
            actor = Actor(blocks[bisect_right(blocks, number, key=lambda b: b.first) - 1], number)
            incarnate(actor, stage.streams.default(actor))
        attributes = dict(routing.attributes(actor.instance))
        kept = {name: getattr(actor, name) for name in _BLANK}
        rng = actor.rng
        _become(actor, {}, _BLANK, stage.streams.default(actor))
        stage.actors = [actor]
        running, fresh = RUNNING.engine, CUSTODY.fresh[:]  # another object is half restored
        CUSTODY.fresh.clear()
        try:
            lifecycle.construct(stage)
            lifecycle.start(stage)
            for _, failure in stage.marks.values():
                if failure is not None:
                    raise failure.error()
            return self._note(actor)
        finally:
            stage.actors = []
            stage.close()
            RUNNING.engine, CUSTODY.fresh[:] = running, fresh
            self._adopt_for(engine.actor)
            _become(actor, attributes, kept, rng)

    # Saving

    def write(self, writer: Writer, everywhere: dict[Key, int]) -> None:
        """``everywhere`` has the publications that are open on any rank, and who writes each."""
        self._write(Packer, writer, everywhere, self._engine.placement.rank == 0)

    def shelve(self) -> Shelf:
        """All that this rank has, for another engine of this process and model."""
        engine, shelf = self._engine, Shelf()
        mine = dict.fromkeys(publications(engine), engine.placement.rank)
        self._write(Pointer, shelf, mine, True)
        return shelf

    def _write(
        self, kind: type[Packer], writer: Writer | Shelf, everywhere: dict[Key, int], shared: bool
    ) -> None:
        def add(key: int, record: Record) -> None:
            writer.add(VALUES, (key, *record))

        engine = RUNNING.engine = self._engine
        packer = kind(self._reach, self._beginnings, add, self.names)
        saver = Saver(engine, packer, writer, everywhere)
        with _about(lambda: _name_of(saver.current), "saved", StateError):
            saver.write(shared)

    # Loading

    def read(
        self,
        readers: Sequence[Reader | Shelf],
        mine: Sequence[Reader | Shelf],
        visit: Callable[[list[Any]], object] | None = None,
    ) -> list[str]:
        """Returns the paths of the values that the model now makes otherwise.

        It takes what the retired have left from ``mine`` alone. ``visit`` is the Unpacker's.
        """
        engine, names = self._engine, self.names
        changed: list[str] = []
        opened: list[Event] = []
        count = 0
        with _about(self._name, "restored", UsageError):
            for reader in readers:
                read = partial(_record_of, reader)
                unpacker = Unpacker(self._reach, names, engine.directory, read, self._remake)
                unpacker.visit, self._current = visit, None
                for _, saved in reader.records(PUBLICATIONS):
                    handler = internal_for(text_hash(saved[5]))
                    opened.append(self._revive(unpacker, saved, EVERYONE, handler))
                for _, name, data in reader.records(parts.SHARED):
                    engine.proxies.restore(name, unpacker.unpack(data))
                if reader in mine:
                    self._read_retired(unpacker, reader)
                for number, *fields in reader.records(OBJECTS, engine.placement.local()):
                    if (actor := self._local(number)) is not None:
                        self._current = actor
                        self._restore(unpacker, actor, *fields)
                        count += 1
                for home, *fields in reader.records(parts.CREATED, engine.placement.local()):
                    if self._local(home) is not None:
                        self._restore_created(unpacker, *fields)
                changed += unpacker.changed
        if count != len(engine.actors):
            raise UsageError("The checkpoint lacks some of the objects. Start a new run.")
        for event in opened:
            engine.accept(event)
        self._remade.clear()
        return changed

    def _read_retired(self, unpacker: Unpacker, reader: Reader | Shelf) -> None:
        findings = self._engine.population.findings
        for _, data in reader.records(parts.RETIRED):
            digest, report = unpacker.unpack(data)
            findings.digest += digest
            if report is not None:
                findings.reports.append(report)

    def _restore_created(self, unpacker: Unpacker, address: bytes, absent: int, *rest: Any) -> None:
        actor = self._current = self._engine.population.enrol(unpacker.unpack(address))
        actor.absent = absent
        if not absent:
            self._engine.population.incarnate(actor)
        self._restore(unpacker, actor, *rest)

    def _restore(
        self,
        unpacker: Unpacker,
        actor: Actor,
        sent: int,
        digest: int,
        state: bytes | None,
        events: Any,
    ) -> None:
        actor.sent, actor.hash = sent, digest
        if state is not None:
            self._restore_state(unpacker, actor, state)
        elif actor.absent != UNBORN:
            self._engine.population.remove(actor)
        for saved in events:
            event = self._revive(unpacker, saved, actor.number, _handler(actor, saved[5]))
            event.actor = actor
            self._engine.queue.push(event)

    def _restore_state(self, unpacker: Unpacker, actor: Actor, state: bytes) -> None:
        engine = self._engine
        RUNNING.engine = engine
        self._adopt_for(actor)
        try:
            attributes, rng, actor.extras, actor.extension = unpacker.unpack(state, actor.instance)
            give_stream(actor, rng or engine.streams.default(actor))
            put_fields(actor.instance, attributes)
            for name, value in attributes.items():
                adoption.adopt(value, actor.instance, name)
            adoption.adopt_each((actor.extras or {}).get("later", {}).values(), actor.instance)
            shadows.end_event(actor.shadows)
        finally:
            self._adopt_for(None)
            adoption.forget_event()
        for topic in (actor.extras or {}).get("subscriptions", ()):
            self._engine.topics.join(actor, topic)

    def _revive(self, unpacker: Unpacker, saved: Any, target: int, handler: Handler) -> Event:
        capture = self._engine.codec.capture
        time, depth, priority, sender, sequence, _, data, *origin = saved
        event = new_event(time, depth, priority, sender, sequence, target)
        event.handler = handler
        event.origin = origin[0] if origin else None
        if data is None:
            event.args = ()
        elif handler.name in CARRIERS:
            *args, carried = unpacker.unpack(data)
            event.args = (*args, capture(tuple(carried)))
        else:
            event.args = capture(tuple(unpacker.unpack(data)))
        return event


def _become(actor: Actor, attributes: dict[str, Any], fields: dict[str, Any], rng: Any) -> None:
    give_stream(actor, rng)
    replace_attributes(actor.instance, attributes)
    for name, value in fields.items():
        setattr(actor, name, value)


def _record_of(reader: Reader | Shelf, key: int) -> Any:
    return reader.value(key)[1:]


def _handler(actor: Actor, name: str) -> Handler:
    kind = actor.block.kind
    if name.startswith("<"):
        return kind.decode(text_hash(name))
    try:
        return kind.named(name)
    except ScheduleError:
        raise StateError(
            f"An event waits for {kind.cls.__name__}.{name}, which is no longer a handler. "
            "Restore the source, or start a new run."
        ) from None
