"""The journal: what the running event has changed, and how to take it back.

A rollback-able type records each change before it makes it::

    if JOURNAL.active:
        JOURNAL.record(_restore_item, self._items, index, self._items[index])
    self._items[index] = value

Events run one at a time, so one journal serves the process. It is off in sequential runs.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from speedpy.errors import StateError
from speedpy.native import classes as types
from speedpy.native import primitives as native

_POOL_SIZE = 4096


class Change:
    """One undoable change. An event's changes are chained, the latest first."""

    __slots__ = ("earlier",)
    earlier: Change | None

    def undo(self) -> None:
        raise NotImplementedError

    def recycle(self) -> None:
        """It is done with. A kind that nearly every event makes goes back to its pool."""


class Pool:
    """Spare records of one kind. They have gone cold since their last use, so are fetched ahead."""

    __slots__ = ("_items", "size")

    def __init__(self) -> None:
        self._items: list[Any] = [None] * _POOL_SIZE
        self.size = 0

    def put(self, item: object) -> None:
        if self.size < _POOL_SIZE:
            native.exchange(self._items, self.size, item)
            self.size += 1

    def take(self) -> Any:
        """It must not be empty."""
        self.size -= 1
        native.prefetch_item(self._items, max(self.size - 4, 0))
        return native.exchange(self._items, self.size, None)


class _Call(Change):
    __slots__ = ("a", "b", "c", "function")
    function: Any
    a: Any
    b: Any
    c: Any

    def undo(self) -> None:
        self.function(self.a, self.b, self.c)

    def recycle(self) -> None:
        self.a = self.b = self.c = self.function = None
        _SPARE.put(self)


_SPARE = Pool()


class Pocket:
    """Room in an event for the two commonest changes, which then need no records of their own.

    They are an assignment that is the event's first change, and the state of the first stream that
    it draws from. Committing is bound by memory traffic, and this halves it for a light event.
    """

    __slots__ = ("draws", "instance", "name", "old", "stream", "x0", "x1", "x2", "y0", "y1", "y2")
    instance: Any  # None while there is no assignment
    name: Any
    old: Any
    stream: Any  # None while there is no stream
    x0: int
    x1: int
    x2: int
    y0: int
    y1: int
    y2: int
    draws: int

    def undo_pocket(self) -> None:
        """Comes after the event's other changes are undone."""
        if self.instance is not None:
            types.set_attribute(self.instance, self.name, self.old)
        if self.stream is not None:
            self.stream._rewind(self.x0, self.x1, self.x2, self.y0, self.y1, self.y2, self.draws)
        self.empty_pocket()

    def empty_pocket(self) -> None:
        self.instance = self.old = self.stream = None


class Journal:
    """Collects the changes of the running event.

    ``epoch`` is 0 while the journal is off, and otherwise different for every execution. A type
    that saves its whole state once an event does so when ``active`` and the epoch is new to it.
    """

    __slots__ = ("_epochs", "_frozen", "active", "epoch", "latest", "pocket", "scratch")

    def __init__(self) -> None:
        self.active = False
        self.epoch = 0
        self.latest: Change | None = None
        self.pocket: Pocket | None = None  # the running event's, if it has one
        self._epochs = 0
        self._frozen: str | None = None
        #: By id, the containers made while frozen. They are no state, so they may change.
        self.scratch: dict[int, Any] = {}

    def begin(self) -> None:
        self._epochs += 1
        self.epoch = self._epochs
        self.active = True

    def freeze(self, message: str) -> None:
        """Until ``end``, any change to state raises a StateError with this message."""
        self.begin()
        self._frozen = message
        self.scratch = {}
        self.pocket = None

    def end(self) -> Change | None:
        """Stops recording. The caller must pass the result to ``undo`` or ``forget``."""
        changes = self.latest
        self.latest = None
        self.pocket = None
        self.active = False
        self.epoch = 0
        self._frozen = None
        return changes

    def push(self, change: Change) -> None:
        if self._frozen is not None:
            raise StateError(self._frozen)
        change.earlier = self.latest
        self.latest = change

    def record(self, function: Callable[[Any, Any, Any], object], a: Any, b: Any, c: Any) -> None:
        """Undoing the event will call ``function(a, b, c)``, with the journal off."""
        call: Any = _SPARE.take() if _SPARE.size else _Call.__new__(_Call)
        call.function = function
        call.a = a
        call.b = b
        call.c = c
        self.push(call)

    def record_in(
        self, function: Callable[[Any, Any, Any], object], a: Any, b: Any, c: Any
    ) -> None:
        """As ``record``, for a change to the container ``a``."""
        if self._frozen is None or id(a) not in self.scratch:
            self.record(function, a, b, c)

    def note_new(self, container: Any) -> None:
        if self._frozen is not None:
            self.scratch[id(container)] = container

    def undo(self, change: Change | None) -> None:
        while change is not None:
            change.undo()
            earlier = change.earlier
            change.earlier = None
            change = earlier

    def forget(self, change: Change | None) -> None:
        """Frees a chain link by link; dropping its head would recurse in C."""
        while change is not None:
            earlier = change.earlier
            change.earlier = None
            change.recycle()
            change = earlier


JOURNAL = Journal()
