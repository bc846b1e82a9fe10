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
from speedpy.native import undo_log

Undo = Callable[[Any, Any, Any], object]


class Journal:
    """Collects the changes of the running event.

    ``epoch`` is 0 while the journal is off, and otherwise different for every execution. A type
    that saves its whole state once an event does so when ``active`` and the epoch is new to it.
    """

    __slots__ = ("_epochs", "_frozen", "active", "breached", "epoch", "latest", "scratch")

    def __init__(self) -> None:
        self.active = False
        self.epoch = 0
        self.latest = 0  # see native/undo_log.py
        self._epochs = 0
        self._frozen: str | None = None
        #: Code that cannot raise has tried a change while the journal was frozen.
        self.breached = False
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
        self.breached = False

    def end(self) -> int:
        """Stops recording. The caller must pass the result to ``undo`` or ``forget``, once."""
        changes = self.latest
        self.latest = 0
        self.active = False
        self.epoch = 0
        self._frozen = None
        return changes

    def record(self, function: Undo, a: Any, b: Any, c: Any) -> None:
        """Undoing the event will call ``function(a, b, c)``, with the journal off."""
        if self._frozen is not None:
            raise StateError(self._frozen)
        self.latest = undo_log.append(self.latest, function, a, b, c, None)

    def save(self, cls: type, function: Undo | None, a: Any, b: Any, c: Any) -> None:
        """As ``record``; but first, ``a`` gets back the numbers in the fields of ``cls``."""
        if self._frozen is not None:
            raise StateError(self._frozen)
        self.latest = undo_log.append(self.latest, function, a, b, c, cls)

    def record_in(self, function: Undo, a: Any, b: Any, c: Any) -> None:
        """As ``record``, for a change to the container ``a``."""
        if self._frozen is None or id(a) not in self.scratch:
            self.record(function, a, b, c)

    def note_new(self, container: Any) -> None:
        if self._frozen is not None:
            self.scratch[id(container)] = container

    def undo(self, changes: int) -> None:
        try:
            undo_log.undo(changes)
        finally:
            undo_log.forget(changes)

    def forget(self, changes: int) -> None:
        undo_log.forget(changes)


JOURNAL = Journal()
