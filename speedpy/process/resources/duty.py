"""Which of a resource's servers are on duty, as shifts change and failures come and go.

A change is an event that goes before all else of its time. So no job starts at the moment that its
server leaves, and one that comes as a server returns finds it there. Pre-emption goes after all
else, so that a job that ends at that moment is done.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

from speedpy.errors import ParameterError
from speedpy.kernel import calendar, cancellation, deferral
from speedpy.kernel.engine import RUNNING
from speedpy.kernel.event import Handle
from speedpy.kernel.timescale import is_duration
from speedpy.process import frames
from speedpy.process.resources.absences import Failures, Rota, Shifts, checked_rule
from speedpy.process.waits import Signal
from speedpy.rollback.attributes import Attributes
from speedpy.rollback.clock import CLOCK

_FIRST = -(2**62)
_ENDLESS = 10_000  # changes in a row that no user has seen


def _engine() -> Any:
    return RUNNING.engine


def _at(time: float, function: Callable[..., None], *args: Any) -> Handle | None:
    if time == math.inf:
        return None
    return deferral.defer(_engine(), max(time, CLOCK.now), function, args, _FIRST)


def _call_off(handle: Handle | None) -> None:
    if handle is not None:
        cancellation.cancel(_engine(), handle)


class Duty(Attributes):
    """Servers are alike, so "server n" is the one that the plan has while it has n or more."""

    _rb_stays = frames.STAYS

    def __init__(self, resource: Any) -> None:
        self.resource = resource
        self.planned = _plain(resource._capacity)
        self.peak: Any = 0  # the highest capacity of its shifts
        self.next_shift: Handle | None = None
        self.late: tuple[int, ...] = ()  # servers that the rule "wait" keeps away
        self.leaving: tuple[tuple[int, float], ...] = ()  # those that still work, with time off
        self.down = 0  # failures that are not over
        self.unrepaired: tuple[tuple[float, Wear | None], ...] = ()  # those that wait for users
        self.wears: tuple[Wear, ...] = ()
        self.unseen = 0
        self.signal: Signal | None = None

    def next_change(self) -> Signal:
        """Happens when the use or the capacity next changes."""
        if self.signal is None:
            self.signal = Signal()
        return self.signal

    def notice_change(self) -> None:
        """Of the use, or of the capacity."""
        busy = self.resource.count
        if busy and self.unseen:
            self.unseen = 0
        while self.leaving and len(self.leaving) > busy - self._on_shift():
            (server, time_off), self.leaving = self.leaving[0], self.leaving[1:]
            _at(CLOCK.now + time_off, self.come_back, server)
        if self.unrepaired and not busy:
            for duration, wear in self.unrepaired:
                _at(CLOCK.now + duration, self.end_repair, wear)
            self.unrepaired = ()
        for wear in self.wears:
            wear.notice_use(busy > 0)
        if self.signal is not None:
            self.signal.succeed()
            self.signal = None

    def _on_shift(self) -> Any:
        return self.planned - sum([server <= self.planned for server in self.late])

    def _apply(self, rule: str = "ignore") -> None:
        room = 0 if self.down else self._on_shift()
        self.resource._resize(self.planned, room)
        if rule == "preempt" and self.resource.count > room:
            deferral.defer(_engine(), CLOCK.now, self.preempt, ())

    def preempt(self) -> None:
        self.resource._dismiss_excess()

    def _look_for_an_end(self) -> None:
        self.unseen += 1
        if self.unseen == _ENDLESS and _engine().until[0] == math.inf:
            _engine().notices.from_event(
                f"The shifts or failures of a {type(self.resource).__name__} go on although "
                "nothing uses it any more, and the run has no end. Give it one with until."
            )

    # Shifts

    def set_capacity(self, capacity: Any, rule: Any) -> None:
        rule = checked_rule(rule)
        self.planned = _plain(capacity)
        self._apply(rule)

    def follow(self, shifts: Shifts) -> None:
        rota = shifts._rota()
        self.peak = max(rota.capacities)
        _call_off(self.next_shift)
        self.change_shift(rota, rota.latest(CLOCK.now), shifts.rule)

    def change_shift(self, rota: Rota, number: int, rule: str) -> None:
        self._look_for_an_end()
        before, self.planned = self.planned, rota.capacity(number)
        if rule == "wait":
            for server in self._in_overtime(before):
                if (time_off := rota.time_off(number, server)) < math.inf:
                    self.late += (server,)
                    self.leaving += ((server, time_off),)
        self.next_shift = _at(rota.time(number + 1), self.change_shift, rota, number + 1, rule)
        self._apply(rule)

    def _in_overtime(self, before: Any) -> list[int]:
        """Of those whose shift has just ended, the highest first. The idle ones leave at once."""
        excess = self.resource.count - self._on_shift() - len(self.leaving)
        if excess <= 0:
            return []
        gone = range(self.planned + 1, min(before, self.planned + excess + len(self.late)) + 1)
        late = set(self.late)
        return [server for server in gone if server not in late][:excess][::-1]

    def come_back(self, server: int) -> None:
        self.late = tuple([other for other in self.late if other != server])
        self._apply()

    # Failures

    def suffer(self, failures: Any) -> None:
        listed = tuple(failures) if isinstance(failures, Iterable) else (failures,)
        if not all(isinstance(each, Failures) for each in listed):
            raise ParameterError(
                'failures takes sp.Failures(up="EXPO(100)", down=5), or a list of such; '
                f"got {failures!r}."
            )
        self.wears += tuple([Wear(self, each) for each in listed])
        self._apply()

    def count_use(self) -> None:
        for wear in self.wears:
            wear.count_use()

    def break_down(self, duration: Any, rule: Any, wear: Wear | None = None) -> None:
        span, rule = calendar.to_span(duration, "duration of a failure"), checked_rule(rule)
        if not span >= 0:
            raise ParameterError(f"A failure lasts for a time of 0 or more; got {duration!r}.")
        self.down += 1
        if rule == "wait":
            self.unrepaired += ((span, wear),)
        else:
            _at(CLOCK.now + span, self.end_repair, wear)
        self._apply(rule)

    def end_repair(self, wear: Wear | None) -> None:
        self._look_for_an_end()
        self.down -= 1
        if wear is not None:
            wear.renew()
        self._apply()


def _plain(capacity: Any) -> Any:
    return math.inf if capacity == math.inf else int(capacity)


class Wear(Attributes):
    """How near a resource is to its next failure of one kind."""

    _rb_stays = frames.STAYS

    def __init__(self, duty: Duty, failures: Failures) -> None:
        self.duty = duty
        self.failures = failures
        self.draws = _engine().actor.instance.stream(failures.stream)
        self.left: float | None = None  # of uses or busy time; None while nothing is counted
        self.since = 0.0
        self.due: Handle | None = None  # the failure, while busy time runs
        self.renew()

    def _draw(self, name: str) -> float:
        source = getattr(self.failures, name)
        value = calendar.to_span(source) if is_duration(source) else source.sample(self.draws)
        if not value >= 0:
            raise ParameterError(
                f"Failures: {name} came out as {value!r}, from {source!r}. "
                "Use a distribution that cannot be negative."
            )
        return float(value)

    def renew(self) -> None:
        if self.failures.up is None:
            self.left = self._draw("count")
        elif self.failures.busy:
            self.left = self._draw("up")
        else:
            _at(CLOCK.now + self._draw("up"), self.fail)

    def notice_use(self, is_busy: bool) -> None:
        if self.left is None or not self.failures.busy:
            return
        if is_busy and self.due is None:
            self.since = CLOCK.now
            self.due = _at(CLOCK.now + self.left, self.fail)
        elif not is_busy and self.due is not None:
            _call_off(self.due)
            self.left, self.due = self.left - (CLOCK.now - self.since), None

    def count_use(self) -> None:
        if self.left is not None and self.failures.up is None:
            self.left -= 1
            if self.left < 0.5:  # a drawn count is rounded
                self.fail()

    def fail(self) -> None:
        self.left = self.due = None
        self.duty.break_down(self._draw("down"), self.failures.rule, self)
