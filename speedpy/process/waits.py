# cython: boundscheck=False, wraparound=False
"""Things to wait for: the base class, signals and delays."""

from __future__ import annotations

import math
import sys
from typing import Any

from speedpy.errors import ModelError, ScheduleError
from speedpy.kernel import calendar, lost_delays
from speedpy.kernel.timescale import Delay, is_date, is_duration, is_number
from speedpy.native import primitives as native
from speedpy.native import records
from speedpy.process import agenda as agendas
from speedpy.process.agenda import Agenda, Taggable
from speedpy.process.waiters import Crowd
from speedpy.rollback.adoption import HOLDER, review_later
from speedpy.rollback.clock import CLOCK
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.routing import raw

# The states of a Waitable. These numbers are in checkpoints.
PENDING = 0
TRIGGERED = 1  # on the agenda
DONE = 2
_NEVER = math.inf
_FEW = 32  # waiters, which a list may hold


class Waitable(Taggable):
    """What a process may yield. It happens once; combine two with ``|`` or ``&``."""

    __slots__ = ("_failed", "_owed", "_state", "_time", "_value", "_waiters")

    def _begin(self) -> None:
        self._epoch = JOURNAL.epoch
        self._state = PENDING
        self._failed = False
        self._owed = 0  # anything else if it must hear that its value has been received
        self._time = 0.0  # when it happened, or will
        if not native.is_compiled():  # where they are None already
            self._value: Any = None
            self._waiters: Any = None  # a Waitable, a list of a few, or a Crowd
            self._tags = None

    @property
    def triggered(self) -> bool:
        """Whether it has happened."""
        if self._poll() == PENDING:
            return False
        self._note_read()
        return True

    @property
    def value(self) -> Any:
        """What yielding it gives, or the exception that it raises."""
        if self._poll() == PENDING:
            raise ModelError(f"{self!r} has no value yet. Yield it first, or test .triggered.")
        self._note_read()
        return self._value

    def _note_read(self) -> None:
        if self._owed and agendas.is_acting():
            self._deliver()

    def _deliver(self) -> None:
        """The model has received its value. This is called only if that is owed."""

    def _strand(self) -> None:
        """Something that waited for it has stopped, and will not receive its value."""

    def __or__(self, other: Waitable) -> Waitable:
        return _combine("any_of", self, other)

    def __and__(self, other: Waitable) -> Waitable:
        return _combine("all_of", self, other)

    def _save(self) -> None:
        if self._epoch != JOURNAL.epoch:
            if JOURNAL.active:
                JOURNAL.save(Waitable, _RESTORE, self, self._value, self._waiters)
            self._epoch = JOURNAL.epoch

    def _restore(self, value: Any, waiters: Any) -> None:
        self._value = value
        self._waiters = waiters

    def _content(self) -> tuple[Any, ...]:
        """For checkpoints. Subclasses add theirs at the end."""
        return self._state, self._failed, self._time, self._value, _listed(self._waiters)

    def _load(self, content: tuple[Any, ...]) -> None:
        self._state, self._failed, self._time, self._value, self._waiters = content[:5]
        self._owed = 0
        if type(self._waiters) is list and len(self._waiters) > _FEW:
            self._waiters = Crowd(self._waiters)

    def _poll(self) -> int:
        return self._state

    def _trigger(self, agenda: Agenda, value: Any, failed: bool) -> None:
        self._save()
        self._state = TRIGGERED
        self._time = CLOCK.now
        self._value = value
        self._failed = failed
        agenda.add(self)

    def _run(self, agenda: Agenda) -> None:
        self._save()
        self._state = DONE
        waiters = self._waiters
        self._waiters = None
        heard = False
        if type(waiters) is list or type(waiters) is Crowd:
            for waiter in _listed(waiters):
                heard |= waiter._notify(agenda, self)
        elif waiters is not None:
            waiter = waiters
            heard = waiter._notify(agenda, self)
        if self._failed and not heard:
            raise self._value

    def _notify(self, agenda: Agenda, source: Waitable) -> bool:
        """Something that this one waits for has happened. Returns whether it still cared."""
        raise NotImplementedError

    def _attach(self, agenda: Agenda, waiter: Waitable) -> None:
        if self._waiters is None:
            self._save()
            self._waiters = waiter
        elif type(self._waiters) is Crowd:
            crowd: Crowd = self._waiters
            crowd.add(waiter)
        elif type(self._waiters) is not list:
            self._save()
            self._waiters = [self._waiters, waiter]
        elif native.size(self._waiters) < _FEW:
            insert(self._waiters, native.size(self._waiters), waiter)
        else:
            self._save()
            self._waiters = Crowd([*self._waiters, waiter])

    def _detach(self, agenda: Agenda, waiter: Waitable) -> None:
        waiters = self._waiters
        is_last = waiters is waiter
        if type(waiters) is Crowd:
            crowd: Crowd = waiters
            crowd.discard(waiter)
            is_last = not crowd.numbers
        elif type(waiters) is list and waiter in waiters:
            delete(waiters, waiters.index(waiter))
            is_last = not waiters
        if is_last:
            self._save()
            self._waiters = None
            self._abandon(agenda)

    def _abandon(self, agenda: Agenda) -> None:
        """Nothing waits for it any more, so it should let go of what keeps it alive."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__}, {'pending' if self._state == PENDING else 'triggered'}>"

    def __getstate__(self) -> Any:
        return self._content()

    def __setstate__(self, content: Any) -> None:
        self._epoch = 0
        self._tags = self._rb_tags()  # interpreted, it may be unset
        self._load(content)
        review_later(HOLDER, self)

    def _rb_held(self) -> tuple[Any, ...]:
        return (self._value,)


records.describe(Waitable, False)
_RESTORE = Waitable._restore


def _listed(waiters: Any) -> Any:
    if type(waiters) is not Crowd:
        return waiters
    crowd: Crowd = waiters
    return crowd.in_order()


def _combine(name: str, first: Waitable, second: Any) -> Waitable:
    """Looks the function up late, since its module imports this one."""
    condition: Waitable = getattr(sys.modules["speedpy.process"], name)(first, second)
    return condition


def insert(items: list[Any], place: int, item: Any) -> None:
    if JOURNAL.active:
        JOURNAL.record(_UNDO_INSERT, items, place, None)
    native.insert(items, place, item)


def delete(items: list[Any], place: int) -> Any:
    if JOURNAL.active:
        JOURNAL.record(_UNDO_DELETE, items, place, items[place])
    return native.remove(items, place)


def _undo_insert(items: list[Any], place: int, _: None) -> None:
    del items[place]


_UNDO_INSERT = _undo_insert
_UNDO_DELETE = raw(list, "insert")


class Signal(Waitable):
    """Happens when it is told to, and wakes every process that waits for it."""

    __slots__ = ()

    def __init__(self) -> None:
        self._insist_on_place()
        self._begin()

    def succeed(self, value: Any = None) -> Signal:
        """Yielding the signal then gives ``value``."""
        return self._end(value, False)

    def fail(self, error: BaseException) -> Signal:
        """Yielding the signal then raises ``error``. If nothing waits for it, the run fails."""
        if not isinstance(error, BaseException):
            raise ModelError(f"fail takes an exception, as in fail(ValueError()); got {error!r}.")
        return self._end(error, True)

    def _end(self, value: Any, failed: bool) -> Signal:
        if self._state != PENDING:
            raise ModelError(
                "This Signal has been triggered already. A signal happens once: "
                "replace it with a new Signal() for the next time."
            )
        agenda = agendas.current()
        self._trigger(agenda, agendas.hold(value, "A Signal's value"), failed)
        return self


class Timer(Waitable):
    """It has a kernel event only while something waits for it, so a lost time-out costs nothing."""

    __slots__ = ("_number",)
    _number: int  # orders the timers of one time; negative for a delay of zero

    def _content(self) -> tuple[Any, ...]:
        return (*Waitable._content(self), self._number)

    def _load(self, content: tuple[Any, ...]) -> None:
        Waitable._load(self, content)
        self._number = content[5]

    def _poll(self) -> int:
        if self._state == PENDING and self._waiters is None and self._time <= CLOCK.now:
            return DONE
        return self._state

    def _attach(self, agenda: Agenda, waiter: Waitable) -> None:
        if self._state == PENDING and self._waiters is None and self._time != _NEVER:
            agenda.arm(self, self._time, self._number)
            self._save()
            self._waiters = waiter
        else:
            Waitable._attach(self, agenda, waiter)

    def _abandon(self, agenda: Agenda) -> None:
        if self._state == PENDING and self._time != _NEVER:
            agenda.disarm(self._time, self._number)

    def _run(self, agenda: Agenda) -> None:
        if -self._number > agenda.passed:
            agenda.pause()
        else:
            Waitable._run(self, agenda)

    def _ripen(self) -> None:
        self._save()
        self._state = TRIGGERED


records.describe(Timer, True)


def _span(delay: Any) -> float:
    """Negative if it is unfit."""
    if isinstance(delay, float) or (type(delay) is int and native.is_word(delay)):
        return float(delay)
    is_timed = is_number(delay) or is_duration(delay) or is_date(delay)
    return calendar.to_span(delay) if is_timed else -1.0


def wait(delay: Delay, value: Any = None) -> Waitable:
    """A delay, for a process to yield: ``yield sp.wait(5)``.

    Args:
        delay: Counted from this call. It may be a timedelta if the model has a ``sim.time_unit``.
        value: What the yield gives.
    """
    agenda = agendas.current()
    span = delay if type(delay) is float else _span(delay)
    if not span >= 0:
        raise ScheduleError(
            f"A wait takes a delay of 0 or more; got {delay!r}. If it is drawn at random, use a "
            "distribution that cannot be negative, or max(0.0, delay)."
        )
    timer = records.new(Timer)
    timer._begin()
    timer._time = CLOCK.now + span
    if value is not None:
        timer._value = agendas.hold(value, "A wait's value")
    agenda.count += 1
    timer._number = agenda.count
    if timer._time == CLOCK.now:
        if span > 0:
            lost_delays.note(span)
        timer._number = -agenda.count
        timer._state = TRIGGERED
        agenda.add(timer)
    return timer
