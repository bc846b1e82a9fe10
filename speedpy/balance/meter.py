"""Timing a rank's events one by one, and noting who sent each.

It takes the place of ``Engine.advance`` and ``receive`` for the length of a sample, so at other
times, and under other placements, it costs nothing.
"""

from __future__ import annotations

from array import array
from time import perf_counter, thread_time
from typing import NamedTuple

from speedpy.kernel.collector import no_collection
from speedpy.kernel.engine import Engine

#: What each event is taken to cost in a run that must not look at the clock.
EVENT_SECONDS = 5e-6


class Sample(NamedTuple):
    """A rank's events over a span of the run. A created object counts for its home."""

    senders: array[int]
    homes: array[int]  # of their targets
    seconds: array[float]
    undone: dict[int, int]  # by home, how many events were rolled back
    created: dict[int, int]  # by a created object's number, its home
    receiving: float  # the seconds spent on taking in other ranks' events


class Meter:
    def __init__(self, engine: Engine, is_timed: bool) -> None:
        self._engine = engine
        self._is_timed = is_timed
        self._senders: list[int] = []
        self._homes: list[int] = []
        self._seconds: list[float] = []
        self._receiving = 0.0
        self._created = {actor.number: actor.home for actor in engine.population.known()}
        self._undone = dict(getattr(engine, "rolled_back_by_object", {}))

    def advance(self, count: int) -> int:
        first = len(self._seconds)
        with no_collection():  # or it would count as the work of whichever object set it off
            lost = perf_counter() - thread_time()
            taken = self._time_each(count)
            lost = perf_counter() - thread_time() - lost
        if self._is_timed and len(self._seconds) > first:
            self._excuse(first, lost)
        return taken

    def receive(self, batch: bytes) -> None:
        began = thread_time()
        self._engine.receive(batch)
        if self._is_timed:
            self._receiving += thread_time() - began

    def _time_each(self, count: int) -> int:
        engine = self._engine
        for taken in range(count):
            processed = engine.processed
            began = perf_counter()
            if not engine.advance(1):
                return taken
            if engine.processed != processed:
                self._seconds.append(perf_counter() - began if self._is_timed else EVENT_SECONDS)
                actor = engine.event.actor
                self._senders.append(engine.event.sender)
                self._homes.append(actor.home)
                if actor.number != actor.home:
                    self._created[actor.number] = actor.home
        return count

    def _excuse(self, first: int, lost: float) -> None:
        """Time for which the process had no core is taken off the longest events."""
        seconds = self._seconds
        if lost > 1e-4:
            places = sorted(range(first, len(seconds)), key=seconds.__getitem__)
            usual = seconds[places[(len(places) - 1) // 2]]
            while lost > 0 and places and seconds[places[-1]] > usual:
                place = places.pop()
                excess = min(lost, seconds[place] - usual)
                seconds[place] -= excess
                lost -= excess

    def sample(self) -> Sample:
        undone = {}
        for home, count in getattr(self._engine, "rolled_back_by_object", {}).items():
            if count > self._undone.get(home, 0):
                undone[home] = count - self._undone.get(home, 0)
        return Sample(
            array("q", self._senders),
            array("q", self._homes),
            array("d", self._seconds),
            undone,
            self._created,
            self._receiving,
        )
