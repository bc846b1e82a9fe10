"""An object's timers by their time. A dict would spend most of its time on boxing and hashing."""

from __future__ import annotations

from typing import Any

from speedpy.native import primitives as native
from speedpy.native import records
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


records.describe(Due, True)


class Timetable:
    __slots__ = ("_buckets", "_count")

    def __init__(self) -> None:
        self._buckets: list[Any] = [None] * 4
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
            JOURNAL.record(_TAKE_BACK, self, due, None)
        if self._count == native.size(self._buckets):
            self._grow()
        due.next = native.exchange(self._buckets, self._place(due.time), due)
        self._count += 1

    def take(self, time: float) -> Due | None:
        place = self._place(time)
        due: Due | None = native.item(self._buckets, place)
        if due is None:
            return None
        if due.time == time:
            native.exchange(self._buckets, place, due.next)
        else:
            while due.next is not None and due.next.time != time:
                due = due.next
            if due.next is None:
                return None
            before = due
            due = before.next
            before.next = due.next
        due.next = None
        self._count -= 1
        if JOURNAL.active:
            JOURNAL.record(_PUT_BACK, self, due, None)
        return due

    def _grow(self) -> None:
        entries = self.entries()
        self._buckets = [None] * (2 * self._count)
        for due in entries:
            due.next = native.exchange(self._buckets, self._place(due.time), due)

    def entries(self) -> list[Due]:
        """In no particular order."""
        found = []
        for due in self._buckets:
            while due is not None:
                found.append(due)
                due = due.next
        return found


def _put_back(table: Timetable, due: Due, _: None) -> None:
    table.add(due)


def _take_back(table: Timetable, due: Due, _: None) -> None:
    table.take(due.time)


_PUT_BACK = _put_back
_TAKE_BACK = _take_back
