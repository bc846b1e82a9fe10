"""Rank 0's decisions in a watched or paced run: how far the next leg goes, and when it begins."""

from __future__ import annotations

import math
from collections.abc import Callable
from time import perf_counter, sleep

from speedpy.watch.controls import Controls
from speedpy.watch.pacer import Pacer
from speedpy.watch.shutter import Shutter

_TICK_SECONDS = 0.05  # the length of a paced leg
_NAP_SECONDS = 0.01
# The ranks meet at least this often, to hear of a signal that only one of them has had.
_LONGEST_WAIT = 0.25
_FORSAKEN_SECONDS = 30.0  # for which a paused run outlasts its page


class Director:
    def __init__(
        self,
        controls: Controls,
        shutter: Shutter | None,
        is_signalled: Callable[[], object],
        say: Callable[[str], None],
    ) -> None:
        """Without a ``shutter`` it asks for no frames."""
        self._controls, self._shutter = controls, shutter
        self._is_signalled, self._say = is_signalled, say
        self._pacer: Pacer | None = None
        self._has_lagged = False
        self._began, self._deadline = 0.0, math.inf  # of the latest leg
        self._wishes = 0  # that it has taken into account
        self._shot = -math.inf  # the time of the latest frame
        self._shot_second = -math.inf

    def carry_on(self, now: float) -> None:
        """After the script that drives the run has had its turn, which may have been long."""
        self._began, self._deadline = perf_counter(), math.inf
        if self._pacer is not None:
            self._pacer.forgive(now)

    def next_leg(self, now: float, next_time: float, end: float) -> float:
        """Its end, once it may begin. No event comes before ``next_time``."""
        self._wishes, shutter = self._controls.wishes, self._shutter
        time = self._choose(now, math.nextafter(next_time, math.inf), end)
        self._began = perf_counter()
        self._deadline = self._began + (_LONGEST_WAIT if shutter is None else shutter.patience)
        return time

    def is_leg_over(self) -> bool:
        """Whether to halt short of its end: a frame is due, or the page has a wish."""
        return perf_counter() > self._deadline or self._controls.wishes != self._wishes

    def _choose(self, now: float, past_next: float, end: float) -> float:
        controls, shutter = self._controls, self._shutter
        if controls.is_paused:
            self._pacer = None
            return past_next if self._await_step() else now
        if (pace := controls.pace) is not None:
            return self._paced(pace, now, end)
        self._pacer = None
        return end if shutter is None else max(shutter.due, past_next)

    def _await_step(self) -> bool:
        controls = self._controls
        if controls.silence() > _FORSAKEN_SECONDS:
            controls.obey({"paused": False})
            self._say("the page that paused the run has gone, so the run goes on.")
        elif not controls.steps:
            self._wait(_LONGEST_WAIT)
        try:
            controls.steps.pop()
        except IndexError:
            return False
        return True

    def _paced(self, pace: float, now: float, end: float) -> float:
        """A leg begins when the clock has reached its end, so no event comes early."""
        cost = 0.0 if self._shutter is None else self._shutter.cost
        if self._pacer is None or self._pacer.pace != pace:
            self._pacer = Pacer(pace, now)
        if self._pacer.forgive(now, 2 * cost) and not self._has_lagged:
            self._has_lagged = True
            self._say(f"the run cannot keep the pace of {pace:g} a second, and goes as it can.")
        self._wait(self._pacer.seconds_to(min(end, now + pace * _TICK_SECONDS)))
        return max(now, self._pacer.time())

    def _wait(self, seconds: float) -> None:
        """A signal or a wish of the page's cuts it short."""
        end = perf_counter() + min(seconds, _LONGEST_WAIT)
        while (left := end - perf_counter()) > 0:
            if self._is_signalled() or self._controls.wishes != self._wishes:
                return
            sleep(min(left, _NAP_SECONDS))

    def wants_frame(self, now: float, is_resting: bool) -> bool:
        """Follows each leg. A run ``is_resting`` if it now waits for its script."""
        if (shutter := self._shutter) is None or now == self._shot:
            return False
        shutter.note_events(perf_counter() - self._began)
        if self._controls.is_paused or shutter.patience <= 0 or self._shot < 0:
            return True
        waited = perf_counter() - self._shot_second
        if self._pacer is not None:  # frames may have the time that is to spare
            is_on_time = self._pacer.seconds_to(now) > -2 * (_TICK_SECONDS + shutter.cost)
            return is_on_time and waited > max(3 * shutter.cost, _TICK_SECONDS / 2)
        return now >= shutter.due or (is_resting and waited > shutter.interval)

    def note_frame(self, time: float, seconds: float) -> None:
        assert self._shutter is not None
        self._shutter.note_frame(time, seconds)
        self._shot, self._shot_second = time, perf_counter()
