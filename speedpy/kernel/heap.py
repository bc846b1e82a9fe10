# cython: boundscheck=False, wraparound=False, cdivision=True
"""A heap of events: for what the calendar of the event queue cannot hold."""

from __future__ import annotations

import math
from array import array
from typing import Any

from speedpy.kernel.event import Event
from speedpy.native import primitives as native

_INFINITY = math.inf


class Heap:
    """A 4-ary heap. Times have an array of their own, so only a tie looks at an event.

    The unused times are infinite, and there are always four of them: every node has four children.
    """

    def __init__(self) -> None:
        self.size = 0
        self._events: list[Any] = [None] * 60
        self._store = array("d", [_INFINITY]) * 64
        self._times = native.doubles(self._store)
        self._capacity = 60

    def events(self) -> list[Event]:
        """All of them, in no order."""
        return self._events[: self.size]

    def first(self) -> Event:
        """The least event. The queue must not be empty."""
        event: Event = self._events[0]
        return event

    def push(self, event: Event) -> None:
        if self.size == self._capacity:
            self._store = self._store + array("d", [_INFINITY]) * self._capacity
            self._times = native.doubles(self._store)
            self._events += [None] * self._capacity
            self._capacity *= 2
        self._events[self.size] = event
        self.size += 1
        self._rise(self.size - 1, event.time)

    def pop(self) -> Event:
        # The least event sinks to a leaf along the least children; the last one takes its place.
        hole = 0
        child = 1
        while child < self.size:
            least = child + (self._times[child + 1] < self._times[child])
            other = child + 2 + (self._times[child + 3] < self._times[child + 2])
            least += (other - least) * (self._times[other] < self._times[least])
            time = self._times[least]
            equal = (
                (self._times[child] == time)
                + (self._times[child + 1] == time)
                + (self._times[child + 2] == time)
                + (self._times[child + 3] == time)
            )
            if equal > 1:
                least = self._break_tie(child, least)
            self._times[hole] = time
            native.swap(self._events, hole, least)
            hole = least
            child = 4 * hole + 1
        self.size -= 1
        if hole != self.size:
            native.swap(self._events, hole, self.size)
            self._rise(hole, self._times[self.size])
        self._times[self.size] = _INFINITY
        native.prefetch_item(self._events, 0)
        event: Event = native.exchange(self._events, self.size, None)
        return event

    def _rise(self, place: int, time: float) -> None:
        while place:
            parent = (place - 1) >> 2
            above = self._times[parent]
            if above < time or (above == time and not self._precedes(place, parent)):
                break
            self._times[place] = above
            native.swap(self._events, place, parent)
            place = parent
        self._times[place] = time

    def _break_tie(self, child: int, least: int) -> int:
        for other in range(least + 1, min(child + 4, self.size)):
            if self._times[other] == self._times[least] and self._precedes(other, least):
                least = other
        return least

    def _precedes(self, i: int, j: int) -> bool:
        event: Event = self._events[i]
        return event.precedes(self._events[j])
