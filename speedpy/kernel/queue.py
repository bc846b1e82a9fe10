# cython: boundscheck=False, wraparound=False, cdivision=True
"""The pending events of one rank: a calendar of unsorted days, with heaps for the awkward cases.

Time is cut into days that hold an event or two. The ``_days`` days from ``_today`` on are chains
in a ring. A few days at a time are sorted into a short *run*, from which events are taken. What is
due before ``_today`` but has missed the run, or would crowd it, goes to the *near* heap; what lies
beyond the ring waits in the *far* heap. So a badly chosen day costs speed, down to that of one
heap, but never order.

A large model waits on memory more than on anything else. The events of a run, and their objects,
are fetched side by side, ahead of their turn.
"""

from __future__ import annotations

from typing import Any

from speedpy.kernel.event import Event
from speedpy.kernel.heap import Heap
from speedpy.native import events as hints
from speedpy.native import primitives as native

_BATCH = 16
_RUN = 32  # the room in a run
_SMALL = 128  # up to this size a heap alone is quicker
_EVENTS_A_DAY = 1.5
_LAST_DAY = 2.0**50  # days are counted exactly in a float up to here


class EventQueue:
    def __init__(self) -> None:
        self.size = 0
        self._run: list[Any] = [None] * _RUN
        self._next = self._end = 0  # the part of the run that is still to come
        self._near = Heap()
        self._far = Heap()
        self._ring: list[Any] = []  # the head of each day's chain, which goes on by `link`
        self._days = 0
        self._in_ring = 0
        self._today = 0
        self._per_time = 0.0  # days in a unit of time; 0 puts everything in the near heap
        # The rate of events is measured over a stretch of work, to choose the length of a day.
        self._work_left = _SMALL
        self._stretch = _SMALL
        self._pops = 0
        self._since = 0.0

    def events(self) -> list[Event]:
        """All of them, in no order."""
        events = self._run[self._next : self._end] + self._near.events() + self._far.events()
        for event in self._ring:
            while event is not None:
                events.append(event)
                event = event.link
        return events

    def replace(self, events: list[Event]) -> None:
        """Use it to empty a queue, too: dropping a long chain whole would recurse in C."""
        self._rebuild(events, self._per_time)

    def first(self) -> Event:
        """The least event. The queue must not be empty."""
        if self._is_in_run():
            event: Event = self._run[self._next]
            return event
        return self._near.first()

    def _is_in_run(self) -> bool:
        """Whether the least event is in the run; if not, it is in the near heap."""
        if self._next == self._end and not self._near.size:
            self._refill()
        if self._next == self._end or not self._near.size:
            return self._next != self._end
        return not self._near.first().precedes(self._run[self._next])

    def pop(self) -> Event:
        event: Any = self.pop_before(None)
        return event  # type: ignore[no-any-return]

    def pop_before(self, bound: Event | None) -> Event | None:
        """Takes the least event, if there is one and it precedes ``bound``."""
        if not self.size:
            return None
        in_run = self._is_in_run()
        event: Event = self._run[self._next] if in_run else self._near.first()
        if bound is not None and event.time >= bound.time and not event.precedes(bound):
            return None
        if in_run:
            native.exchange(self._run, self._next, None)
            self._next += 1
        else:
            self._near.pop()
        self.size -= 1
        self._pops += 1
        self._work_left -= 1
        if self._pops == 1:
            self._since = event.time
        if self._work_left <= 0:
            self._review(event.time)
        return event

    def push(self, event: Event) -> None:
        self.size += 1
        day = event.time * self._per_time
        if not (self._days and day >= self._today):
            self._near.push(event)
        elif day < self._today + self._days:
            event.link = native.exchange(self._ring, native.floor(day) & (self._days - 1), event)
            self._in_ring += 1
        else:
            self._far.push(event)

    def _refill(self) -> None:
        last = self._days - 1
        end = 0
        latest = -1.0
        while self._in_ring and end < _BATCH:
            hints.prefetch_days(self._ring, self._today, last)
            event = native.exchange(self._ring, self._today & last, None)
            self._today += 1
            self._work_left -= event is None
            while event is not None:
                self._in_ring -= 1
                if end == _RUN:
                    self._near.push(event)
                else:
                    native.exchange(self._run, end, event)
                    if event.time <= latest:
                        self._sort_in(event, end)
                    latest = max(latest, event.time)
                    end += 1
                following = event.link
                event.link = None
                event = following
        self._next, self._end = 0, end
        if not end:
            day = self._far.first().time * self._per_time
            if not day < _LAST_DAY:
                self._rebuild(self.events(), 0.0)
                return
            self._today = max(self._today, native.floor(day) + 1)
        while self._far.size and self._far.first().time * self._per_time < self._today:
            self._near.push(self._far.pop())
        hints.prefetch_targets(self._run, end)

    def _sort_in(self, event: Event, place: int) -> None:
        while place:
            other: Event = self._run[place - 1]
            if other.time < event.time or other.precedes(event):
                break
            native.swap(self._run, place - 1, place)
            place -= 1

    def _review(self, now: float) -> None:
        """Changes the length of a day if it is far off. Stretches grow to pay for that."""
        rate = self._pops / (now - self._since) / _EVENTS_A_DAY if now > self._since else 0.0
        if self.size < _SMALL:
            if self._days:
                self._rebuild(self.events(), 0.0)
        elif rate and not (
            0.4 * rate < self._per_time < 2.5 * rate
            and self.size < self._days < 8 * self.size
            and 2 * self._near.size < self.size
        ):
            self._rebuild(self.events(), rate)
        self._stretch = max(min(16 * self._stretch, 4 * self.size), 8 * _SMALL)
        self._work_left = self._stretch
        self._pops = 0

    def _rebuild(self, events: list[Event], per_time: float) -> None:
        for event in self._ring:
            while event is not None:
                following = event.link
                event.link = None
                event = following
        start = _LAST_DAY
        for event in events:
            start = min(start, event.time * per_time) if per_time else start
        self._per_time = per_time if start < _LAST_DAY else 0.0
        self._today = native.floor(start) if self._per_time else 0
        self._days = 1 << (2 * len(events)).bit_length() if self._per_time else 0
        self._ring = [None] * self._days
        self._run = [None] * _RUN
        self._next = self._end = 0
        self._near = Heap()
        self._far = Heap()
        self.size = self._in_ring = 0
        for event in events:
            self.push(event)
