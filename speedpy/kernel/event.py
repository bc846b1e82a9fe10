"""Events, their order, and the kernel's record of each object.

These classes are kept from the cyclic garbage collector. ``Engine.close`` breaks their cycles.
"""

from __future__ import annotations

from typing import Any

from speedpy.kernel.directory import Block, Ref
from speedpy.kernel.handlers import Handler
from speedpy.kernel.keys import Key
from speedpy.native import primitives as native
from speedpy.native import records
from speedpy.rollback.base import Immutable

# The states of an event.
PENDING = 0  # in this rank's queue
PROCESSED = 1  # executed, and either committed or open to rollback
SENT = 2  # gone to another rank; this copy is what an anti-message is made from
HELD = 3  # meant for another rank, and kept back until its sender is safer
DEAD = 4  # annihilated; whoever still lists it drops it on sight

#: The target of a publication, which has no actor.
EVERYONE = -1
#: The numbers of created objects begin here.
CREATED = _CREATED = 2**62

# Why an object is absent.
UNBORN = 1
RETIRED = 2


class Actor:
    """The kernel's side of one local object."""

    __slots__ = (
        "absent",
        "block",
        "cancelled",
        "extension",
        "extras",
        "hash",
        "home",
        "instance",
        "last",
        "number",
        "rng",
        "sent",
        "shadows",
    )

    def __init__(self, block: Block, number: int) -> None:
        self.block = block
        self.number = number
        self.home = number if block.home < 0 else block.home  # the declared object it lives with
        self.absent = 0
        self.instance: Any = None
        self.sent = 0  # the send count
        self.hash = 0  # of the keys, handlers and log entries so far
        self.last: Event | None = None  # the latest event that can be undone
        self.rng: Any = None
        self.cancelled: dict[int, float] | None = None  # see cancellation.py
        self.extras: dict[str, Any] | None = None
        self.shadows: Any = None  # see rollback/shadows.py
        self.extension: Any = None  # belongs to speedpy.process, which journals it

    @property
    def name(self) -> str:
        return self.block.name_of(self.number)

    @property
    def ref(self) -> Ref:
        return self.block.ref(self.number)

    def table(self, name: str) -> dict[Any, Any]:
        """One of the tables that most objects never need. An empty one is as good as none."""
        if self.extras is None:
            self.extras = {}
        table: dict[Any, Any] | None = self.extras.get(name)
        if table is None:
            table = self.extras[name] = {}
        return table


class Event:
    """``args`` is a tuple that needs no copying, or bytes from the codec."""

    __slots__ = (
        "actor",
        "args",
        "changes",
        "children",
        "counted",
        "depth",
        "handler",
        "link",
        "listed",
        "old_hash",
        "origin",
        "previous",
        "priority",
        "sender",
        "sequence",
        "serial",
        "sibling",
        "state",
        "target",
        "time",
    )
    time: float
    depth: int
    priority: int
    sender: int
    sequence: int
    target: int
    actor: Actor
    handler: Handler
    args: Any
    state: int
    link: Any  # belongs to the queue
    origin: str | None  # in a traced run, the name of a created sender
    # The rest serves rollback.
    counted: bool  # it was not void when it last ran
    listed: bool  # it is in the engine's list of executed events
    serial: int  # names this incarnation between two ranks; 0 for a local event
    old_hash: int
    changes: int  # from the journal
    previous: Event | None  # the same object's event before it
    children: Event | None  # the last event it sent; the others follow by ``sibling``
    sibling: Event | None

    def key(self) -> Key:
        return (self.time, self.depth, self.priority, self.sender, self.sequence, self.target)

    def identity(self) -> int:
        """Tells the event from all others for its target."""
        if not (self.sequence | self.sender) >> 31:
            return self.sequence << 32 | self.sender
        sequence: Any = self.sequence  # a Python int, which cannot overflow
        if self.sender >= _CREATED:
            return int(~(sequence << 64 | self.sender))
        return int(sequence << 32 | self.sender)

    def handle(self) -> Handle:
        global _last_handle
        # Most handles are dropped unread, and then the next can be the same object.
        handle = _last_handle
        if not native.is_unshared(handle, 2):
            handle = _last_handle = Handle.__new__(Handle)
        handle._time = self.time
        handle._depth = self.depth
        handle._priority = self.priority
        handle._sender = self.sender
        handle._sequence = self.sequence
        handle._target = self.target
        if self.target >= _CREATED:
            handle._block = None if self.actor is None else self.actor.block
        return handle

    def precedes(self, other: Event) -> bool:
        if self.time != other.time:
            return self.time < other.time
        if self.depth != other.depth:
            return self.depth < other.depth
        if self.priority != other.priority:
            return self.priority < other.priority
        if self.sender != other.sender:
            return self.sender < other.sender
        if self.sequence != other.sequence:
            return self.sequence < other.sequence
        return self.target < other.target


records.describe(Event, True)


def sender_in(identity: int) -> int:
    return identity & (2**32 - 1) if identity >= 0 else ~identity & (2**64 - 1)


def new_event(
    time: float, depth: int, priority: int, sender: int, sequence: int, target: int
) -> Event:
    event = records.new(Event)
    event.time = time
    event.depth = depth
    event.priority = priority
    event.sender = sender
    event.sequence = sequence
    event.target = target
    event.state = PENDING
    event.listed = False
    event.serial = 0
    event.changes = 0
    return event


def marker(key: Key) -> Event:
    """An event that only stands for a place in the order."""
    return new_event(key[0], key[1], key[2], key[3], key[4], key[5])


class Handle(Immutable):
    """Names a scheduled event, for ``cancel``. It can be stored and sent."""

    __slots__ = ("_block", "_depth", "_priority", "_sender", "_sequence", "_target", "_time")
    _time: float
    _depth: int
    _priority: int
    _sender: int
    _sequence: int
    _target: int
    _block: Block | None  # the target's, if that is a created object

    def __init__(self) -> None:
        raise TypeError("A Handle comes from schedule.")

    @property
    def time(self) -> float:
        """When the event is due."""
        return self._time

    def _key(self) -> Key:
        return (self._time, self._depth, self._priority, self._sender, self._sequence, self._target)

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Handle) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        return f"Handle(time={self._time!r}, sender={self._sender}, sequence={self._sequence})"

    def __reduce__(self) -> tuple[Any, ...]:
        return handle_at, (self._key(), created_target(self))

    def __copy__(self) -> Handle:
        return self

    def __deepcopy__(self, memo: object) -> Handle:
        return self


def key_of(handle: Handle) -> Key:
    return handle._key()


def created_target(handle: Handle) -> Ref | None:
    """The event's target, if it is one that its number does not lead to."""
    if handle._target < _CREATED or handle._block is None:
        return None
    return handle._block.ref(handle._target)


def handle_at(key: Key, target: Ref | None = None) -> Handle:
    handle = marker(key).handle()
    if target is not None:
        handle._block = target._block
    return handle


_last_handle = Handle.__new__(Handle)
