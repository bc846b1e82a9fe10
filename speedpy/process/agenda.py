# cython: boundscheck=False, wraparound=False
"""The order in which one object's processes take turns.

It is SimPy's: what is due at one time goes first in, first out, and starts and interrupts go before
the rest. It costs one kernel event for each object and time, not one for each wake-up.
"""

from __future__ import annotations

from operator import attrgetter
from typing import Any

from speedpy.errors import ModelError, ScheduleError, StateError
from speedpy.kernel import event as events
from speedpy.kernel import journaled
from speedpy.kernel.engine import RUNNING, Engine
from speedpy.kernel.event import Event, marker
from speedpy.kernel.handlers import internal
from speedpy.native import classes as types
from speedpy.native import primitives as native
from speedpy.native import records
from speedpy.process import frames
from speedpy.process.timetable import Due, Timetable
from speedpy.rollback import adoption, attributes, conversion
from speedpy.rollback.adoption import Refusal
from speedpy.rollback.base import Rollbackable, is_ours
from speedpy.rollback.clock import CLOCK
from speedpy.rollback.extras import copied, reduced
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.refusals import reason


class Task(Rollbackable):
    """What an agenda holds. One made by the running event is not journaled: undo drops it."""

    __slots__ = ("_epoch",)
    _rb_stays = frames.STAYS
    _epoch: int

    def _run(self, agenda: Agenda) -> None:
        raise NotImplementedError

    def _ripen(self) -> None:
        """Its time has come, and it has joined the queue."""


class Taggable(Task):
    """Takes attributes of the model's own, as in ``request.owner = patient``.

    Most never get any, so they are kept in a dict that is made for the first. Only then does the
    class get a ``__getattr__``, which slows down every call of its methods.
    """

    __slots__ = ("_tags",)
    _tags: Any

    def _insist_on_place(self) -> None:
        """For constructors: one made outside an object would be shared by them all."""
        current()
        adoption.adopt(self, None, None)  # for the attributes of a subclass

    def __setattr__(self, name: str, value: Any) -> None:
        if type(self).__dictoffset__ or hasattr(type(self), name) or _reads_itself(type(self)):
            attributes.assign(self, name, value)
            return
        if self._acts_on(name, value):
            return
        adoption.adopt(value, self, name)
        if self._rb_tags() is None:
            if JOURNAL.active:
                JOURNAL.record(_untag, self, None, None)
            self._tags = adoption.adopt({}, None, None)
        self._tags[name] = value
        _allow_tags(type(self))

    def _acts_on(self, name: str, value: Any) -> bool:
        """Whether the assignment means something to its class, which has then seen to it."""
        return False

    def _rb_tag(self, name: str, value: Any) -> None:
        """For the decoder, which adopts them later."""
        self._tags = {**(self._rb_tags() or {}), name: value}
        _allow_tags(type(self))

    def __delattr__(self, name: str) -> None:
        if name in (self._rb_tags() or ()):
            del self._tags[name]
        else:
            attributes.delete(self, name)

    def _rb_tags(self) -> Any:
        try:
            return self._tags
        except AttributeError:  # interpreted, it is unset until then
            return None

    __copy__ = __deepcopy__ = copied
    __reduce_ex__ = reduced


class Shown:
    """Like a read-only property; but a model may have an attribute of that name, which then counts.

    The class does not own up to it, so that an assignment makes a tag.
    """

    def __init__(self, read: Any) -> None:
        self._read = read
        self.__doc__ = read.__doc__

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        name = self._read.__name__
        if instance is None:
            raise AttributeError(name)
        tags = instance._rb_tags()
        return tags[name] if tags and name in tags else self._read(instance)


class _Tagged:
    """Lends its slot to the classes whose instances have tags."""

    def __getattr__(self, name: str) -> Any:
        return _read_tag(self, name)


def _read_tag(taggable: Any, name: str) -> Any:
    if name != "_tags" and name in (taggable._rb_tags() or ()):
        return taggable._rb_tags()[name]
    return object.__getattribute__(taggable, name)  # raises


_TAGGED: set[type] = set()


def _reads_itself(cls: type) -> bool:
    """Such a subclass has only the slots that it declares."""
    hooks = ("__getattr__", "__getattribute__")
    return cls not in _TAGGED and any(
        hook in vars(base) for base in cls.__mro__[:-1] if not is_ours(base) for hook in hooks
    )


def _allow_tags(cls: type) -> None:
    if cls not in _TAGGED:
        _TAGGED.add(cls)
        types.copy_getattr(cls, _Tagged)


def _untag(taggable: Taggable, _: None, __: None) -> None:
    taggable._tags = None


class Agenda(Task):
    __slots__ = (
        "_due",
        "_paused",
        "_posted",
        "_ready",
        "_ready_before",
        "_running",
        "_steps",
        "_urgent",
        "_urgent_before",
        "active",
        "asked",
        "count",
        "passed",
    )

    def __init__(self) -> None:
        self.__setstate__(([], [], [], [], 0, 0, False, None))

    def __getstate__(self) -> Any:
        due = [
            (each.time, _event_of(each).handle(), sorted(_timers_of(each).items()))
            for each in sorted(self._due.entries(), key=attrgetter("time"))
        ]
        work = (due, self._urgent, self._ready, sorted(self.asked.items()))
        return *work, self.count, self.passed, bool(self._posted), None

    def __setstate__(self, content: Any) -> None:
        due, urgent, ready, asked, count, passed, posted, _ = content
        self._due = Timetable()
        for _, handle, timers in due:
            self._due.add(_due_for(marker(handle._key()), 0, dict(timers)))
        self._urgent: list[Task] = list(urgent)
        self._ready: list[Task] = list(ready)
        self.asked: dict[int, Any] = dict(asked)  # the replies to come, by number
        self.count: int = count  # numbers timers and questions
        self.passed: int = passed  # the zero delays up to this number have had their pause
        self._posted: bool = posted  # whether a kernel event is on its way for the queues
        self.active: Any = None  # the running process
        self._running = self._paused = False
        self._epoch = self._steps = self._urgent_before = self._ready_before = 0

    def _save(self) -> None:
        """Outside ``_work`` the queues only grow, so their lengths are enough."""
        if JOURNAL.active:
            self._urgent_before = native.size(self._urgent)
            self._ready_before = native.size(self._ready)
            JOURNAL.save(Agenda, _CUT_QUEUES, self, None, None)
        self._epoch = JOURNAL.epoch

    def _cut_queues(self) -> None:
        del self._urgent[self._urgent_before :], self._ready[self._ready_before :]

    def _put_queues(self, urgent: list[Task], ready: list[Task]) -> None:
        self._urgent, self._ready = urgent, ready

    def add(self, task: Task) -> None:
        native.push(self._ready, task)
        if not self._running:
            self._post()

    def add_urgent(self, task: Task) -> None:
        native.push(self._urgent, task)
        if not self._running:
            self._post()

    def _post(self) -> None:
        if not self._posted:
            self._posted = True
            _wake_at(CLOCK.now)

    def pause(self) -> None:
        """Puts the running task back, and lets the object's other events of this time go first."""
        self.passed = self.count
        self._paused = True

    def arm(self, timer: Task, time: float, number: int) -> None:
        due = self._due.find(time)
        if due is None:
            self._due.add(_due_for(_wake_at(time), number, timer))
        elif type(due.on) is dict:
            journaled.put(due.on, number, timer)
        else:
            self._due.take(time)
            self._due.add(_due_for(_event_of(due), 0, {due.number: due.on, number: timer}))

    def disarm(self, time: float, number: int) -> None:
        due = self._due.find(time)
        assert due is not None
        if type(due.on) is dict and len(due.on) > 1:
            journaled.take(due.on, number)
        else:
            self._due.take(time)
            _engine().withdraw(_event_of(due))

    def wake(self) -> None:
        self._posted = False
        self._own_queues()
        due = self._due.take(CLOCK.now)
        if due is None:
            self._work(None)
        elif type(due.on) is dict or native.size(self._urgent):
            self._wake_all(due)
        else:
            self._work(due.on)

    def _wake_all(self, due: Due) -> None:
        # They were made at an earlier time than anything that is ready, so they go first.
        by_number = _timers_of(due)
        timers = [by_number[number] for number in sorted(by_number)]
        self._ready[:0] = timers
        for timer in timers:
            timer._ripen()
        self._work(None)

    def run_first(self, task: Task) -> None:
        """Runs the task, and all that is ready, as part of the running event."""
        self._own_queues()
        self._work(task)

    def _own_queues(self) -> None:
        if JOURNAL.active and (native.size(self._urgent) or native.size(self._ready)):
            JOURNAL.record(Agenda._put_queues, self, self._urgent, self._ready)
            self._urgent, self._ready = self._urgent[:], self._ready[:]

    def _work(self, task: Task | None) -> None:
        first = place = 0
        self._steps = -10 * (native.size(self._urgent) + native.size(self._ready))
        self._running = True
        self._paused = False
        try:
            if task is not None:
                task._run(self)
            while not self._paused:
                if first < native.size(self._urgent):
                    task = native.item(self._urgent, first)
                    first += 1
                elif place < native.size(self._ready):
                    task = native.item(self._ready, place)
                    place += 1
                else:
                    break
                task._run(self)
        finally:
            self._running = False
            self.active = None
        native.empty(self._urgent)
        if self._paused:
            del self._ready[: place - 1]
            self._post()
        else:
            native.empty(self._ready)

    def is_stuck(self) -> bool:
        """Whether the processes have gone on for so long, in no time, that they must be stuck."""
        return self._steps > 10 * _engine().sim.max_zero_delay_chain

    def stuck(self, where: str) -> ScheduleError:
        return ScheduleError(
            f"{where}: time is stuck at {CLOCK.now!r} after {self._steps:,} steps of processes. "
            "Wait for a delay or a new Signal in the loop, or raise sim.max_zero_delay_chain in "
            "build."
        )


records.describe(Agenda, False)


def hold(value: Any, what: Any) -> Any:
    """Makes state of a value on its way to a process. ``what`` names it, or is its store."""
    if adoption.is_settled(value):
        return value
    value = conversion.for_process(value)
    try:
        adoption.take(value)
    except Refusal as refusal:
        what = what if type(what) is str else f"An item of a {type(what).__name__}"
        raise StateError(f"{what} is part of the object's state, but {reason(refusal)}") from None
    return value


def _cut_queues(agenda: Agenda, _: None, __: None) -> None:
    agenda._cut_queues()


def _wake_at(time: float) -> Event:
    engine: Any = RUNNING.engine
    event: Event = engine.send(time, 0, engine.actor.number, _WAKE, ())
    return event


def _due_for(event: Event, number: int, on: Any) -> Due:
    due = records.new(Due)
    due.time = event.time
    due.depth = event.depth
    due.owner = event.sender
    due.sequence = event.sequence
    due.number = number
    due.on = on
    return due


def _event_of(due: Due) -> Event:
    return events.new_event(due.time, due.depth, 0, due.owner, due.sequence, due.owner)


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


def is_acting() -> bool:
    """Whether an object is running, so that state may change."""
    engine = RUNNING.engine
    return engine is not None and engine.actor is not None and JOURNAL._frozen is None


def current() -> Agenda:
    """The running object's agenda, ready to be changed."""
    if RUNNING.engine is None or RUNNING.engine.actor is None:
        _engine()
    extension = RUNNING.engine.actor.extension  # type: ignore[union-attr]
    agenda: Agenda = _first_agenda() if extension is None else extension
    if agenda._epoch != JOURNAL.epoch:
        agenda._save()
    return agenda


def _first_agenda() -> Agenda:
    actor: Any = _engine().actor
    if JOURNAL.active:
        JOURNAL.record(setattr, actor, "extension", None)
    agenda = actor.extension = Agenda()
    return agenda


def _wake(_: Any, /) -> None:
    current().wake()


_CUT_QUEUES = _cut_queues
_WAKE = internal("process", _wake)
