"""Undo and commit: the engine of every mode that may run an event too early.

Each object has a chain of its executed events, and each of those holds its changes and the events
it sent. Rolling an object back may annihilate events that other objects have executed; they wait
their turn in a list, so nothing recurses.
"""

from __future__ import annotations

from operator import attrgetter, methodcaller
from typing import Any

from speedpy.errors import RunError
from speedpy.kernel import event as events
from speedpy.kernel import keys
from speedpy.kernel.engine import Engine
from speedpy.kernel.event import Actor, Event
from speedpy.kernel.keys import Key
from speedpy.kernel.placement import Placement
from speedpy.kernel.simulation import Simulation
from speedpy.native import events as hints
from speedpy.native import primitives as native
from speedpy.rollback.journal import JOURNAL

_PENDING = events.PENDING
_PROCESSED = events.PROCESSED
_SENT = events.SENT
_HELD = events.HELD
_DEAD = events.DEAD
_EVERYONE = events.EVERYONE


class OptimisticEngine(Engine):
    def __init__(self, sim: Simulation, placement: Placement, until: float) -> None:
        Engine.__init__(self, sim, placement, until)
        self.gvt = events.marker(keys.FIRST)
        self.holding = False  # whether events for other ranks are held back
        self.horizon = events.marker(keys.NEVER)  # the least held event
        self._held: list[Event] = []
        self._executed: list[Event] = []  # includes those since undone
        self._received: dict[int, Event] = {}  # by serial number, until they commit
        # Events in their objects' past, or annihilated after they ran: each calls for a rollback.
        self._stragglers: list[Event] = []
        self.uncommitted = 0
        #: How many executed events lie between GVT and the next event: the rank's optimism.
        self.ahead = 0
        self.overrun = False  # set by the watchdog when it breaks off the running event
        self.caution = events.marker(keys.NEVER)  # an event that may run only once it is safe
        self.rolled_back_by_object: dict[int, int] = {}  # a created one counts for its home

    # Sending and receiving

    def accept(self, event: Event) -> None:
        self.queue.push(event)
        if event.target == _EVERYONE:
            self._audience(event).open(event)
        elif event.actor.last is not None and event.precedes(event.actor.last):
            self._stragglers.append(event)

    def reconsider(self, event: Event) -> None:
        self._stragglers.append(event)

    def dispatch(self, event: Event, rank: int) -> None:
        if not (self.holding and JOURNAL.active):
            Engine.dispatch(self, event, rank)
            return
        self.outbox.address(event, rank)
        event.state = _HELD
        self._held.append(event)
        if event.precedes(self.horizon):
            self.horizon = event

    def receive(self, batch: bytes) -> None:
        Engine.receive(self, batch)
        if self._stragglers:
            self._roll_back()

    def arrive(self, event: Event) -> None:
        if event.precedes(self.gvt):
            raise RunError(
                f"A message with key {event.key()} arrived below GVT, {self.gvt.key()}. "
                "This is a fault in speedpy; the sequential mode does not have it."
            )
        if event.args is None:  # an anti-message
            self._annihilate(self._received.pop(event.serial))
        else:
            self._received[event.serial] = event
            Engine.arrive(self, event)

    # Executing

    def _loop(self) -> None:
        while self._left > 0:
            event = self.queue.pop_before(self._bound)
            if event is None:
                break
            if event.state == _DEAD:
                self.garbage -= 1
                continue
            if _reaches(event, self.horizon) or _reaches(event, self.caution):
                self.queue.push(event)
                break
            self._left -= 1
            event.state = _PROCESSED
            event.counted = False
            if not event.listed:
                event.listed = True
                self._executed.append(event)
            if event.target == _EVERYONE:
                continue
            event.previous = event.actor.last
            event.actor.last = event
            event.old_hash = event.actor.hash
            self.uncommitted += 1
            self.ahead += 1
            self.event = event
            JOURNAL.begin()
            event.counted = self.execute(event)
            event.changes = JOURNAL.end()
            if self.overrun or self._stragglers:
                self._roll_back_after(event)

    def _break_off(self, error: BaseException) -> None:
        Engine._break_off(self, error)
        self.event.counted = True
        self.event.changes = JOURNAL.end()
        self._roll_back_after(self.event)

    def _roll_back_after(self, event: Event) -> None:
        """Does the rollbacks that an event has called for; they must wait until it has ended."""
        if self.overrun:
            self.overrun = False
            self.caution = events.marker(event.key())
            self._stragglers.append(event)
        self._roll_back()

    # Rolling back

    def _roll_back(self) -> None:
        """Takes each straggler's object back to before it, which may make more stragglers."""
        had_marks = bool(self.marks)
        while self._stragglers:
            event = self._stragglers.pop()
            actor = event.actor
            while actor.last is not None and not actor.last.precedes(event):
                self._undo_event(actor, actor.last)
        if had_marks:
            self.set_window(self._window)
        if self.horizon.state == _DEAD:
            self._find_horizon()

    def _undo_event(self, actor: Actor, event: Event) -> None:
        actor.last = event.previous
        event.previous = None
        actor.hash = event.old_hash
        changes = event.changes
        event.changes = 0
        JOURNAL.undo(changes)
        child = event.children
        event.children = None
        while child is not None:
            actor.sent = child.sequence
            self._annihilate(child)
            child = _unlink(child)
        if event.state == _PROCESSED:
            event.state = _PENDING
            self.queue.push(event)
        self.uncommitted -= 1
        self.ahead -= self.ahead > 0
        if event.counted:
            self.rolled_back += 1
            tally = self.rolled_back_by_object
            tally[actor.home] = tally.get(actor.home, 0) + 1

    def _annihilate(self, event: Event) -> None:
        state = event.state
        event.state = _DEAD
        if state == _SENT:
            self._send_antimessage(event)
        elif state != _HELD:
            self.garbage += state == _PENDING
            if event.target == _EVERYONE:
                for delivery in self._audience(event).close(event):
                    self._annihilate(delivery)
            elif state == _PROCESSED:
                self._stragglers.append(event)

    def _send_antimessage(self, event: Event) -> None:
        self.outbox.add(event, True)
        self.antimessages += 1

    def retreat(self) -> None:
        self.retreat_to(keys.FIRST)

    def retreat_to(self, key: Key) -> None:
        """Undoes the uncommitted events from ``key`` on."""
        start = events.marker(key)
        for event in self._executed:
            if event.state == _PROCESSED and not event.precedes(start):
                if event.target == _EVERYONE:
                    event.state = _PENDING
                    self.queue.push(event)
                else:
                    self._stragglers.append(event)
        self._roll_back()

    def footprint(self) -> tuple[list[Actor], list[Any]]:
        """The objects that have uncommitted events, and what those events have sent."""
        actors: dict[Actor, None] = {}
        sent: list[Any] = []
        for event in sorted(self._executed, key=methodcaller("key")):  # a retreat reorders them
            if event.state == _PROCESSED and event.target != _EVERYONE:
                actors[event.actor] = None
                child = event.children
                while child is not None:
                    if child.args:
                        sent.append(child.args)
                    if child.state != _PROCESSED:  # the hashes speak for the rest
                        sent.append(child.key())
                    child = child.sibling
        return list(actors), sent + list(map(attrgetter("hash"), actors))

    # Committing

    def least(self) -> Key:
        return min(Engine.least(self), self.horizon.key())

    def commit(self, gvt: Key) -> list[tuple[Key, int, int, Any]]:
        self.gvt = events.marker(gvt)
        if not self.gvt.precedes(self.caution):
            self.caution = events.marker(keys.NEVER)
        self._collect_fossils(events.marker(Engine.least(self)))
        if self._held:
            self._find_horizon()
        return Engine.commit(self, gvt)

    def _collect_fossils(self, following: Event) -> None:
        kept = []
        self.ahead = 0
        for place in range(len(self._executed)):
            JOURNAL.prefetch(hints.prefetch_fossils(self._executed, place))
            event = native.exchange(self._executed, place, None)
            if event.state != _PROCESSED:
                event.listed = False
            elif _reaches(event, self.gvt):
                kept.append(event)
                self.ahead += not _reaches(event, following)
            else:
                self._commit_event(event)
        self._executed = kept

    def _commit_event(self, event: Event) -> None:
        if event.serial:
            del self._received[event.serial]
        if event.target == _EVERYONE:
            self._audience(event).close(event)
            return
        self.uncommitted -= 1
        if event.counted:
            self.committed += 1
            self.last_time = max(self.last_time, event.time)
        if event.actor.last is event:
            event.actor.last = None
        event.previous = None
        event.args = ()
        JOURNAL.forget(event.changes)
        event.changes = 0
        child = event.children
        event.children = None
        while child is not None:
            if child.state == _HELD:
                self._release(child)
            child = _unlink(child)

    def _release(self, event: Event) -> None:
        event.state = _SENT
        self.outbox.add(event, False)

    def release_held(self, count: int) -> None:
        """Takes the risk of sending what the first ``count`` uncommitted events have held."""
        if not self._held:
            return
        for event in self._executed[:count]:
            child = event.children
            while child is not None:
                if child.state == _HELD:
                    self._release(child)
                child = child.sibling
        self._find_horizon()

    def _find_horizon(self) -> None:
        held = []
        self.horizon = events.marker(keys.NEVER)
        for event in self._held:
            if event.state == _HELD:
                held.append(event)
                if event.precedes(self.horizon):
                    self.horizon = event
        self._held = held

    def discard(self, event: Event) -> None:
        self._received.pop(event.serial, None)

    def close(self) -> None:
        JOURNAL.forget(JOURNAL.end())  # of an event that Ctrl-C broke off
        for event in self._executed:
            event.previous = None
            JOURNAL.forget(event.changes)
            event.changes = 0
            child = event.children
            event.children = None
            while child is not None:
                child = _unlink(child)
        self._executed = []
        self._received.clear()
        Engine.close(self)


def _reaches(event: Event, bound: Event) -> bool:
    return event.time >= bound.time and not event.precedes(bound)


def _unlink(child: Event) -> Event | None:
    """Takes a child off its chain, so that freeing the chain does not recurse."""
    following = child.sibling
    child.sibling = None
    return following
