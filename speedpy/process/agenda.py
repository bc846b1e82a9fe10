"""The order in which one object's processes take turns.

It is SimPy's: what is due at one time goes first in, first out, and starts and interrupts go before
the rest. It costs one kernel event for each object and time, not one for each wake-up.
"""

from __future__ import annotations

from operator import attrgetter
from typing import Any

from speedpy.errors import ModelError, ScheduleError, StateError
from speedpy.kernel import cancellation, journaled
from speedpy.kernel.engine import RUNNING, Engine
from speedpy.kernel.event import Event, Handle, marker
from speedpy.kernel.handlers import internal
from speedpy.process import frames, timetable
from speedpy.process.timetable import Due, Timetable
from speedpy.rollback import adoption, attributes, conversion
from speedpy.rollback.adoption import Refusal
from speedpy.rollback.base import Rollbackable
from speedpy.rollback.clock import CLOCK
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.refusals import reason


class Task(Rollbackable):
    """What an agenda holds. One made by the running event is not journaled: undo drops it."""

    __slots__ = ("_epoch",)
    _rb_stays = frames.STAYS
    _epoch: int

    def _must_save(self) -> bool:
        """True the first time that an event asks, while the journal is on."""
        is_first = self._epoch != JOURNAL.epoch
        self._epoch = JOURNAL.epoch
        return is_first

    def _run(self, agenda: Agenda) -> None:
        raise NotImplementedError

    def _ripen(self) -> None:
        """Its time has come, and it has joined the queue."""


class Taggable(Task):
    """Takes attributes of the model's own, as in ``request.owner = patient``.

    Most never get any, so they are kept in a dict that is made for the first.
    """

    __slots__ = ("_tags",)
    _tags: Any

    def _insist_on_place(self) -> None:
        """For constructors: one made outside an object would be shared by them all."""
        current()
        adoption.adopt(self, None, None)  # for the attributes of a subclass

    def __setattr__(self, name: str, value: Any) -> None:
        if type(self).__dictoffset__ or hasattr(type(self), name):
            attributes.assign(self, name, value)
            return
        adoption.adopt(value, self, name)
        if self._rb_tags() is None:
            if JOURNAL.active:
                JOURNAL.record(_untag, self, None, None)
            self._tags = adoption.adopt({}, None, None)
        self._tags[name] = value

    def _rb_tag(self, name: str, value: Any) -> None:
        """For the decoder, which adopts them later."""
        self._tags = {**(self._rb_tags() or {}), name: value}

    def __delattr__(self, name: str) -> None:
        if name in (self._rb_tags() or ()):
            del self._tags[name]
        else:
            attributes.delete(self, name)

    def __getattr__(self, name: str) -> Any:
        if name == "_tags":  # interpreted, it is unset until then
            return None
        if name in (self._tags or ()):
            return self._tags[name]
        return object.__getattribute__(self, name)  # raises

    def _rb_tags(self) -> Any:
        return self._tags


def _untag(taggable: Taggable, _: None, __: None) -> None:
    taggable._tags = None


class Agenda(Task):
    __slots__ = (
        "_due",
        "_paused",
        "_posted",
        "_ready",
        "_running",
        "_steps",
        "_urgent",
        "active",
        "asked",
        "count",
        "passed",
    )

    def __init__(self) -> None:
        self.__setstate__(([], [], [], [], 0, 0, False, None))

    def __getstate__(self) -> Any:
        due = [
            (each.time, _handle_of(each), sorted(_timers_of(each).items()))
            for each in sorted(self._due.entries(), key=attrgetter("time"))
        ]
        tasks = (due, self._urgent, self._ready, sorted(self.asked.items()))
        return *tasks, self.count, self.passed, self._posted, None

    def __setstate__(self, content: Any) -> None:
        due, urgent, ready, asked, count, passed, posted, _ = content
        self._due = Timetable()
        for _, handle, timers in due:
            timetable.link(self._due, _due_for(marker(handle._key()), 0, dict(timers)), None)
        self._urgent: list[Task] = list(urgent)
        self._ready: list[Task] = list(ready)
        self.asked: dict[int, Any] = dict(asked)  # the replies to come, by number
        self.count: int = count  # numbers timers and questions
        self.passed: int = passed  # the zero delays up to this number have had their pause
        self._posted: bool = posted  # whether a kernel event is on its way for the queues
        self.active: Any = None  # the running process
        self._running = self._paused = False
        self._epoch = self._steps = 0

    def _save(self) -> None:
        """Outside ``_work`` the queues only grow, so their lengths are enough."""
        if JOURNAL.active and self._must_save():
            queues = self._urgent, len(self._urgent), self._ready, len(self._ready)
            rest = self.count, self.passed, self._posted
            JOURNAL.record(_restore, self, queues, rest)

    def add(self, task: Task) -> None:
        self._ready.append(task)
        if not self._running:
            self._post()

    def add_urgent(self, task: Task) -> None:
        self._urgent.append(task)
        if not self._running:
            self._post()

    def _post(self) -> None:
        if not self._posted:
            self._posted = True
            _engine().post(CLOCK.now, 0, _WAKE, ())

    def pause(self) -> None:
        """Puts the running task back, and lets the object's other events of this time go first."""
        self.passed = self.count
        self._paused = True

    def arm(self, timer: Task, time: float, number: int) -> None:
        due = self._due.find(time)
        if due is None:
            self._due.add(_due_for(_engine().post(time, 0, _WAKE, ()), number, timer))
        elif type(due.on) is dict:
            journaled.put(due.on, number, timer)
        else:
            self._due.remove(due)
            self._due.add(_due_for(_event_of(due), 0, {due.number: due.on, number: timer}))

    def disarm(self, time: float, number: int) -> None:
        due = self._due.find(time)
        assert due is not None
        if type(due.on) is dict and len(due.on) > 1:
            journaled.take(due.on, number)
        else:
            self._due.remove(due)
            cancellation.cancel(_engine(), _handle_of(due))

    def wake(self) -> None:
        self._posted = False
        self._own_queues()
        due = self._due.find(CLOCK.now)
        if due is None:
            self._work(None)
            return
        self._due.remove(due)
        if not (type(due.on) is dict or self._urgent):
            self._work(due.on)
            return
        # They were made at an earlier time than anything that is ready, so they go first.
        by_number = _timers_of(due)
        timers = list(map(by_number.__getitem__, sorted(by_number)))
        self._ready[:0] = timers
        for timer in timers:
            timer._ripen()
        self._work(None)

    def run_first(self, task: Task) -> None:
        """Runs the task, and all that is ready, as part of the running event."""
        self._own_queues()
        self._work(task)

    def _own_queues(self) -> None:
        if JOURNAL.active and (self._urgent or self._ready):
            self._urgent, self._ready = self._urgent[:], self._ready[:]

    def _work(self, task: Task | None) -> None:
        urgent, ready = self._urgent, self._ready
        first = place = 0
        self._steps = -10 * (len(urgent) + len(ready))
        self._running = True
        self._paused = False
        try:
            if task is not None:
                task._run(self)
            while not self._paused:
                if first < len(urgent):
                    task = urgent[first]
                    first += 1
                elif place < len(ready):
                    task = ready[place]
                    place += 1
                else:
                    break
                task._run(self)
        finally:
            self._running = False
            self.active = None
        if first:
            del urgent[:]
        if self._paused:
            del ready[: place - 1]
            self._post()
        elif place:
            del ready[:]

    def count_step(self) -> bool:
        """Whether the processes have gone on for so long, in no time, that they must be stuck."""
        self._steps += 1
        return self._steps & 63 == 0 and self._steps > 10 * _engine().sim.max_zero_delay_chain

    def stuck(self, where: str) -> ScheduleError:
        return ScheduleError(
            f"{where}: time is stuck at {CLOCK.now!r} after {self._steps:,} steps of processes. "
            "Wait for a delay or a new Signal in the loop, or raise sim.max_zero_delay_chain in "
            "build."
        )


def hold(value: Any, what: str) -> Any:
    """Makes state of a value on its way to a process, and returns it."""
    if adoption.is_settled(value):
        return value
    value = conversion.for_process(value)
    try:
        adoption.take(value)
    except Refusal as refusal:
        raise StateError(f"{what} is part of the object's state, but {reason(refusal)}") from None
    return value


def _restore(agenda: Agenda, queues: Any, rest: Any) -> None:
    agenda._urgent, urgent, agenda._ready, ready = queues
    del agenda._urgent[urgent:], agenda._ready[ready:]
    agenda.count, agenda.passed, agenda._posted = rest


def _due_for(event: Event, number: int, on: Any) -> Due:
    due = Due.__new__(Due)
    due.time = event.time
    due.depth = event.depth
    due.owner = event.sender
    due.sequence = event.sequence
    due.number = number
    due.on = on
    return due


def _event_of(due: Due) -> Event:
    return marker((due.time, due.depth, 0, due.owner, due.sequence, due.owner))


def _handle_of(due: Due) -> Handle:
    return _event_of(due).handle()


def _timers_of(due: Due) -> dict[int, Any]:
    return due.on if type(due.on) is dict else {due.number: due.on}


def _engine() -> Engine:
    engine = RUNNING.engine
    if engine is None or engine.actor is None:
        raise ModelError(
            "Waits, signals and resources act only in an object's __init__, start, handlers and "
            "processes: not in build, in report or in an on_commit function."
        )
    return engine


def current() -> Agenda:
    """The running object's agenda, ready to be changed."""
    actor: Any = _engine().actor
    if actor.extension is None:
        if JOURNAL.active:
            JOURNAL.record(setattr, actor, "extension", None)
        actor.extension = Agenda()
    agenda: Agenda = actor.extension
    agenda._save()
    return agenda


def _wake(_: Any) -> None:
    current().wake()


_WAKE = internal("process", _wake)
