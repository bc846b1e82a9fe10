"""Scheduling and executing events on one rank. optimistic.py adds undo.

This engine alone serves the modes that never roll back: it leaves the journal off.
"""

from __future__ import annotations

from typing import Any

from speedpy.errors import ScheduleError
from speedpy.kernel import event as events
from speedpy.kernel import extension, journaled, keys
from speedpy.kernel.codec.arguments import Codec
from speedpy.kernel.directory import Ref
from speedpy.kernel.event import Actor, Event
from speedpy.kernel.failure import Failure, Overrun
from speedpy.kernel.handlers import Handler, internal_for
from speedpy.kernel.keys import Key
from speedpy.kernel.mailbox import Inbox, Outbox
from speedpy.kernel.notices import Notices
from speedpy.kernel.placement import Placement
from speedpy.kernel.queue import EventQueue
from speedpy.kernel.simulation import Simulation
from speedpy.native import primitives as native
from speedpy.native import records
from speedpy.rollback import shadows
from speedpy.rollback.adoption import CUSTODY
from speedpy.rollback.clock import CLOCK
from speedpy.rollback.journal import JOURNAL

_PENDING = events.PENDING
_DEAD = events.DEAD
_SENT = events.SENT
_EVERYONE = events.EVERYONE
_CREATED = events.CREATED
# Zero-delay events are counted only from this depth on, which spares ordinary models the cost.
_DEEP = 4


class Running:
    """The engine at work. Virtual ranks take turns in one process, so it is set at each entry."""

    def __init__(self) -> None:
        self.engine: Engine | None = None


RUNNING = Running()


class Engine:
    def __init__(self, sim: Simulation, placement: Placement, until: float) -> None:
        self.sim = sim
        self.directory = sim._directory
        self.codec: Codec = sim._codec
        self.placement = placement
        self.actors: list[Actor] = []  # the declared ones
        self.queue = EventQueue()
        self.outbox = Outbox(placement.rank, placement.ranks, self.codec)
        self.inbox = Inbox(self.codec)
        self.topics: Any = None
        self.proxies: Any = None
        self.population: Any = None  # the created objects, and what the retired have left
        self.streams: Any = None
        self.notices = Notices(self)
        self.reach: Any = None  # what the model's code can reach
        self.hosting: Any = None  # if the model has hosting objects, it makes every call
        self.on_close: Any = None
        self.trace: Any = None  # called before each event
        self.least_delay = 0.0  # between two objects; 0 unless the protocol relies on it
        self.eager = False  # whether `advance` returns as soon as there are effects
        self.halted = False  # whether a side effect has failed, so that no later one may run

        self.actor: Actor | None = None  # the running object, and its event
        self.event = events.marker(keys.FIRST)
        #: Output and side effects that wait for their events to commit, by serial number.
        self.effects: dict[int, tuple[Key, int, int, Any]] = {}
        #: Where a stop (None) or a failure ends the run, if its event commits.
        self.marks: dict[int, tuple[Key, Failure | None]] = {}
        self._serial = 0
        self._left = 0  # of the events that `advance` may take
        self._executing = False
        self.until = keys.before(until)
        self.halt = keys.NO_HALT  # where a driven run waits for its next order
        self._window = keys.NEVER
        self._bound = events.marker(self.until)
        self.garbage = 0  # about how many queued events are dead or cancelled

        self.last_time = 0.0  # of the latest committed event
        self.processed = 0
        self.rolled_back = 0
        self.antimessages = 0
        self.committed = 0

    # Scheduling

    def send(self, time: float, priority: int, target: int, handler: Handler, args: Any) -> Event:
        """Schedules an event from the running object, for itself or for a declared object.

        ``args`` comes from ``codec.capture``.
        """
        event = _create(self, time, priority, target, handler, args)
        if target == event.sender:
            event.actor = self.actor  # type: ignore[assignment]
            self.queue.push(event)
        else:
            self._route(event)
        return event

    def send_to(
        self, time: float, priority: int, target: Ref, handler: Handler, args: Any
    ) -> Event:
        """As ``send``, for any object."""
        if target._number < _CREATED:
            return self.send(time, priority, target._number, handler, args)
        if target._block.kind.cls is object:
            raise ScheduleError(f"{target!r} came from a pickle. Keep the Ref or Handle itself.")
        event = _create(self, time, priority, target._number, handler, args)
        if self.placement.slot(target._block.home) >= 0:
            event.actor = self.population.actor_for(target._block)
            self.accept(event)
        else:
            event.actor = Actor(target._block, target._number)  # only to carry the address
            self.dispatch(event, self.placement.rank_of(target._block.home))
        return event

    def _route(self, event: Event) -> None:
        if event.target == _EVERYONE:
            self.accept(event)
        elif (slot := self.placement.slot(event.target)) >= 0:
            event.actor = native.item(self.actors, slot)
            self.accept(event)
        else:
            self.dispatch(event, self.placement.rank_of(event.target))

    def post(self, time: float, priority: int, handler: Handler, args: tuple[Any, ...]) -> Event:
        """Schedules an event from the running object to itself, with ``args`` as they are."""
        return self.send(time, priority, self.actor.number, handler, args)  # type: ignore[union-attr]

    def broadcast(self, time: float, priority: int, handler: Handler, args: Any) -> None:
        """Sends one event to every rank, for its ``topics`` or ``proxies``."""
        event = self.send(time, priority, _EVERYONE, handler, args)
        for rank in range(self.placement.ranks):
            if rank != self.placement.rank:
                copy = events.marker(event.key())
                copy.handler = handler
                copy.args = args
                copy.origin = event.origin
                if JOURNAL.active:
                    _adopt(self.event, copy)
                self.dispatch(copy, rank)

    def accept(self, event: Event) -> None:
        """Queues an event for a local object, or a publication."""
        self.queue.push(event)
        if event.target == _EVERYONE:
            self._audience(event).open(event)

    def _audience(self, event: Event) -> Any:
        """What deals with an event for everyone."""
        return self.proxies if event.handler is self.proxies.handler else self.topics

    def reconsider(self, event: Event) -> None:
        """Has an uncommitted event run again, since what it read has changed."""

    def dispatch(self, event: Event, rank: int) -> None:
        self.outbox.address(event, rank)
        event.state = _SENT
        self.outbox.add(event, False)

    def withdraw(self, event: Event) -> None:
        """Makes void the running object's event with this key, if it is still to come."""
        actor: Any = self.actor
        if actor.cancelled is None:
            actor.cancelled = {}
        name = event.identity()
        if self.event.precedes(event) and name not in actor.cancelled:
            journaled.put(actor.cancelled, name, self.event.time)
            self.garbage += 1

    def _watch_for_loop(self, actor: Actor, depth: int) -> None:
        # A loop that branches fills memory long before it is deep, so breadth is limited too.
        limit = self.sim.max_zero_delay_chain
        table = actor.table("burst")
        time, count = table.get(0, (-1.0, 0))
        count = count + 1 if time == self.event.time else 1
        if depth > limit or count > 10 * limit:
            what = f"a chain of {limit:,}" if depth > limit else f"{10 * limit:,}"
            raise ScheduleError(
                f"Time is stuck at {self.event.time!r} after {what} zero-delay events. Give one "
                "step of the loop a delay, or raise sim.max_zero_delay_chain in build."
            )
        journaled.put(table, 0, (self.event.time, count))

    def _refuse_delay(self, delay: float, target: int) -> None:
        whom = "a topic" if target == _EVERYONE else "a created object"
        if 0 <= target < _CREATED:
            whom = self.directory.ref(target).name
        raise ScheduleError(
            f"An event for {whom} has a delay of {delay:g}, less than the model's lookahead of "
            f"{self.least_delay:g}. Lower sim.lookahead, or use the timewarp mode."
        )

    # What waits for the running event to commit

    def add_effect(self, kind: int, content: Any, is_last: bool = False) -> None:
        """With ``is_last``, it comes after all the event's other effects."""
        self._serial += 1
        serial = self._serial + (2**62 if is_last else 0)
        journaled.put(self.effects, serial, (self.event.key(), serial, kind, content))

    def add_mark(self, limit: Key, failure: Failure | None) -> None:
        """No event at or above ``limit`` runs, unless the running event is rolled back."""
        self._serial += 1
        journaled.put(self.marks, self._serial, (limit, failure))
        if limit < self._bound.key():
            self._bound = events.marker(limit)

    def limit(self) -> Key:
        """Where the run ends or halts, as far as this rank knows."""
        least = min(self.until, self.halt)
        for mark in self.marks.values():
            least = min(least, mark[0])
        return least

    def set_window(self, end: Key) -> None:
        """Holds back the events at or above ``end``."""
        self._window = end
        self._bound = events.marker(min(end, self.limit()))

    def set_course(self, halt: Key, until: Key) -> None:
        self.halt = halt
        self.until = until
        self.set_window(self._window)

    # Executing

    def advance(self, count: int) -> int:
        """Takes up to ``count`` events from the queue, in order; returns how many it took."""
        RUNNING.engine = self
        self._left = count
        while True:
            try:  # here and not around each event, where it would cost time
                self._loop()
                return count - self._left
            except BaseException as error:
                if not self._executing or isinstance(error, KeyboardInterrupt):
                    self._executing = False
                    raise
                self._break_off(error)

    def _loop(self) -> None:
        while self._left > 0:
            event = self.queue.pop_before(self._bound)
            if event is None:
                break
            self._left -= 1
            self.event = event
            if event.target == _EVERYONE:
                self._audience(event).close(event)
                continue
            if self.execute(event):
                self.committed += 1
                self.last_time = event.time
                if self.eager and self.effects:
                    break

    def execute(self, event: Event) -> bool:
        """Runs the handler of ``self.event``, unless the event is void."""
        actor = event.actor
        if actor.cancelled is not None and self._was_cancelled(actor, event):
            return False
        CLOCK.now = event.time
        self._executing = True
        self.actor = actor
        if actor.absent and not self.population.admits(actor, event):
            self._executing = False
            self.actor = None
            return False
        args = event.args
        if type(args) is not tuple:
            args = self.codec.release(args)
        if event.handler.applies is not None and not event.handler.applies(actor.instance, *args):
            self._executing = False
            self.actor = None
            return False
        _digest(actor, event)
        if self.trace is not None:
            self.trace(self, event)
        if self.hosting is not None:
            self.hosting.call(actor, event.handler.function, args)
        elif (value := native.call(event.handler.function, actor.instance, args)) is not None:
            extension.handle_return(actor.instance, value)
        if CUSTODY.fresh or actor.shadows is not None:
            shadows.end_event(actor.shadows)
        self._executing = False
        self.actor = None
        self.processed += 1
        return True

    def go_on(self, time: float) -> bool:
        """For an event that its object posted, and that is about to post itself for a later time.

        If that one would run next, and nothing is undone, the running event becomes it.
        """
        if self._left <= 0 or not time < self._bound.time or self.trace is not None:
            return False
        if (self.eager and self.effects) or (self.queue.size and self.queue.first().time <= time):
            return False
        event, actor = self.event, self.event.actor
        if actor.absent:
            return False
        self._left -= 1
        self.processed += 1
        self.committed += 1
        self.last_time = event.time
        CLOCK.now = event.time = time
        event.depth = 0
        event.sequence = actor.sent
        actor.sent += 1
        _digest(actor, event)
        return True

    def _break_off(self, error: BaseException) -> None:
        """Ends the running event, whose handler has raised."""
        self._executing = False
        event = self.event
        shadows.break_off_event(event.actor.shadows)
        self.actor = None
        if not isinstance(error, Overrun):  # which is about to be undone
            self.fail(error, f"{event.actor.name}.{self.describe(event)[0]}", event.key())
        self.processed += 1

    def call(self, name: str, args: Any) -> None:
        """Runs one of the running object's handlers as part of the running event."""
        actor = self.actor
        assert actor is not None
        handler = actor.block.kind.named(name)
        actor.hash = native.mix(actor.hash, handler.code)
        value = native.call(handler.function, actor.instance, self.codec.release(args))
        if value is not None:
            extension.handle_return(actor.instance, value)

    def fail(self, error: BaseException, place: str, key: Key) -> None:
        self.add_mark(keys.after(key), Failure(error, f"in {place} at simulated time {key[0]!r}"))

    def describe(self, event: Event) -> tuple[str, tuple[Any, ...]]:
        """The handler's name and the arguments, as the model's author would know them."""
        try:
            args = self.codec.release(event.args)
        except Exception:  # the very error that is being reported
            return event.handler.name, ()
        if event.handler.describe is None:
            return event.handler.name, args
        described: tuple[str, tuple[Any, ...]] = event.handler.describe(event.actor.instance, *args)
        return described

    def _was_cancelled(self, actor: Actor, event: Event) -> bool:
        cancelled = actor.cancelled
        if not cancelled or (name := event.identity()) not in cancelled:
            return False
        journaled.take(cancelled, name)
        self.garbage -= 1
        return True

    # The protocols' view

    def receive(self, batch: bytes) -> None:
        self.inbox.open(batch)
        event = self.inbox.read()
        while event is not None:
            self.arrive(event)
            event = self.inbox.read()

    def arrive(self, event: Event) -> None:
        if event.target == _EVERYONE:
            event.handler = internal_for(self.inbox.code)
        else:
            if event.target < _CREATED:
                event.actor = self.actors[self.placement.slot(event.target)]
            else:
                event.actor = self.population.actor_for(self.inbox.target._block)
            event.handler = event.actor.block.kind.decode(self.inbox.code)
        self.accept(event)

    def least(self) -> Key:
        """The least key that is still to be executed or sent."""
        while self.queue.size and self.queue.first().state == _DEAD:
            self.queue.pop()
            self.garbage -= 1
        return min(self.queue.first().key(), keys.NEVER) if self.queue.size else keys.NEVER

    def commit(self, gvt: Key) -> list[tuple[Key, int, int, Any]]:
        """Makes everything below ``gvt`` final, and returns its effects in order."""
        if self.garbage > 256 and 2 * self.garbage > self.queue.size:
            self.purge(gvt[0])
        self.proxies.commit(gvt)
        if not self.effects:
            return []
        due = sorted([effect for effect in self.effects.values() if effect[0] < gvt])
        for effect in due:
            del self.effects[effect[1]]
        return due

    def purge(self, time: float) -> None:
        """Frees the queued events that are dead, cancelled before ``time``, or left over."""
        kept = []
        cancellers = set()
        awaited = set()
        for event in self.queue.events():
            if event.state == _DEAD:
                continue
            if event.target != _EVERYONE and event.actor.cancelled:
                cancellers.add(event.actor)
                name = event.identity()
                if event.actor.cancelled.get(name, time) < time:
                    del event.actor.cancelled[name]
                    self.discard(event)
                    continue
            if event.target != _EVERYONE and event.actor.absent:
                if self.population.is_left_over(event):
                    continue
                awaited.add(event.actor)
            kept.append(event)
        self.population.forget_all_but(awaited)
        for actor in cancellers:
            # What is left of its own events' final notes came from cancelling a freed event again.
            notes = actor.cancelled or {}
            for name, when in list(notes.items()):
                if when < time and events.sender_in(name) == actor.number:
                    del notes[name]
        self.queue.replace(kept)
        self.garbage = 0

    def discard(self, event: Event) -> None:
        """Notes that a cancelled event has been freed."""

    def retreat(self) -> None:
        """Undoes every event that has not committed."""

    def close(self) -> None:
        """Breaks the cycles that the garbage collector cannot see."""
        for actor in self.actors + ([] if self.population is None else self.population.known()):
            actor.instance = None
            actor.last = None
            actor.extras = None
            actor.extension = None
            actor.shadows = None
        self.actors = []
        self.queue.replace([])
        self.event = self._bound
        self.actor = None
        self.topics = self.proxies = self.population = self.reach = None
        self.effects.clear()
        self.marks.clear()
        if RUNNING.engine is self:
            RUNNING.engine = None
        on_close, self.on_close = self.on_close, None
        if on_close is not None:
            on_close()


def _create(
    engine: Engine, time: float, priority: int, target: int, handler: Handler, args: Any
) -> Event:
    actor: Any = engine.actor
    depth = 0
    if time == engine.event.time and engine.event.depth >= 0:
        depth = engine.event.depth + 1
        if depth >= _DEEP:
            engine._watch_for_loop(actor, depth)
    if time < engine.event.time + engine.least_delay and target != actor.number:
        engine._refuse_delay(time - engine.event.time, target)
    event = records.new(Event)  # as in new_event, which cannot be inlined here
    event.time = time
    event.depth = depth
    event.priority = priority
    event.sender = actor.number
    event.sequence = actor.sent
    event.target = target
    event.state = _PENDING
    event.listed = False
    event.serial = event.changes = 0
    event.handler = handler
    event.args = args
    actor.sent += 1
    if event.sender >= _CREATED and engine.trace is not None:
        event.origin = actor.block.name
    if JOURNAL.active:
        _adopt(engine.event, event)
    return event


def _digest(actor: Actor, event: Event) -> None:
    digest = native.mix(actor.hash, native.float_bits(event.time))
    digest = native.mix(native.mix(digest, event.depth), event.priority)
    digest = native.mix(native.mix(digest, event.sender), event.sequence)
    actor.hash = native.mix(digest, event.handler.code)


def _adopt(parent: Event, child: Event) -> None:
    """Notes that undoing one event must annihilate the other."""
    child.sibling = parent.children
    parent.children = child
