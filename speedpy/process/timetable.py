"""An object's timers by their time. A dict would spend most of its time on boxing and hashing."""

from __future__ import annotations

from typing import Any

from speedpy.native import primitives as native
from speedpy.rollback.journal import JOURNAL


class Due:
    """The kernel event of one time, and ``on``: its timer, or a dict of them by their numbers."""

    __slots__ = ("depth", "next", "number", "on", "owner", "sequence", "time")
    time: float
    depth: int
    owner: int
    sequence: int
    number: int  # of the timer, if there is only one
    on: Any
    next: Any  # in its bucket


class Timetable:
    __slots__ = ("_buckets", "_count")

    def __init__(self) -> None:
        self._buckets: list[Any] = [None] * 2
        self._count = 0

    def _place(self, time: float) -> int:
        return native.spread(native.float_bits(time)) & (native.size(self._buckets) - 1)

    def find(self, time: float) -> Due | None:
        due: Due | None = native.item(self._buckets, self._place(time))
        while due is not None and due.time != time:
            due = due.next
        return due

    def add(self, due: Due) -> None:
        if JOURNAL.active:
            JOURNAL.record(unlink, self, due, None)
        link(self, due, None)

    def remove(self, due: Due) -> None:
        if JOURNAL.active:
            JOURNAL.record(link, self, due, None)
        unlink(self, due, None)

    def entries(self) -> list[Due]:
        """In no particular order."""
        found = []
        for due in self._buckets:
            while due is not None:
                found.append(due)
                due = due.next
        return found


def link(table: Timetable, due: Due, _: None) -> None:
    """Past the journal."""
    if table._count == len(table._buckets):
        entries = table.entries()
        table._buckets = [None] * (2 * table._count)
        table._count = 0
        for entry in entries:
            link(table, entry, None)
    due.next = native.exchange(table._buckets, table._place(due.time), due)
    table._count += 1


def unlink(table: Timetable, due: Due, _: None) -> None:
    place = table._place(due.time)
    before = native.item(table._buckets, place)
    if before is due:
        native.exchange(table._buckets, place, due.next)
    else:
        while before.next is not due:
            before = before.next
        before.next = due.next
    due.next = None
    table._count -= 1
