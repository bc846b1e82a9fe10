# cython: boundscheck=False, wraparound=False, nonecheck=True
"""The base of every resource: claims wait in line to put something in, or to get something out.

As in SimPy, a new claim tries its own line at once, and a granted one tries the other line when its
turn on the agenda comes.
"""

from __future__ import annotations

import math
from typing import Any, Self

from speedpy.errors import ParameterError
from speedpy.kernel.timescale import is_number
from speedpy.native import records
from speedpy.process import agenda as agendas
from speedpy.process.agenda import Agenda, Shown, Taggable
from speedpy.process.resources import oversights, queued
from speedpy.process.resources.lines import Line, Queued
from speedpy.process.waits import Waitable
from speedpy.rollback.adoption import HOLDER, review_later
from speedpy.rollback.clock import CLOCK
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.statistics import Level

_PENDING = 0  # as in waits.py
_DONE = 2
# For `_owed`, of a get whose item or amount the model has not received. They are in checkpoints.
_OWED = 1
_DROPPED = 2  # something has stopped waiting for it
_STRAY = 3  # it has been granted too, so oversights.py watches it
_MOST = 2**62
#: A request that has lost its server, and waits for it anew. That is no waiting time of its own.
AGAIN = _AGAIN = False


class Claim(Queued):
    """A request, put or get. It happens when it is granted; ``with`` gives it up at the end."""

    __slots__ = (
        "_exchange",
        "_item",
        "_joint",
        "_process",
        "_puts",
        "_since",
        "_taken",
        "_turn",
        "_units",
    )
    _exchange: Exchange
    _puts: bool
    _item: Any  # what to put, how much, which to get; for a request, AGAIN or None
    _since: float
    _process: Any
    _units: int
    _joint: Any  # the request for several resources that it is part of
    # These two are set by the grant. They mean nothing while it is pending, so need no undoing.
    _turn: int  # orders the grants
    _taken: Any  # a store's entry

    def _content(self) -> tuple[Any, ...]:
        own = self._exchange, self._puts, self._item, self._key, self._since
        place = self._ticket, bool(self._is_queued), self._process, self._units, self._joint
        grant = (0, None) if self._state == _PENDING else (self._turn, self._taken)
        return Waitable._content(self) + own + place + grant + (self._owed,)

    def _load(self, content: tuple[Any, ...]) -> None:
        Waitable._load(self, content)
        self._exchange, self._puts, self._item, self._key, self._since = content[5:10]
        more = content[10:]
        if not more:  # format 1, where the item of a request with a priority is its process
            waits, process = self._state == _PENDING, None
            if self._key is not None:
                process, self._item = self._item, None
            more = (0, waits, process, 1, None, 0, None, _OWED if waits and not self._puts else 0)
        self._ticket, self._is_queued, self._process, self._units, self._joint = more[:5]
        self._turn, self._taken, self._owed = more[5:]

    def _rb_held(self) -> tuple[Any, ...]:
        return self._value, self._item, self._key, self._taken

    @Shown
    def resource(self) -> Any:
        return self._exchange

    @Shown
    def process(self) -> Any:
        """The process that made it; None if a plain handler did."""
        return self._process

    @Shown
    def time(self) -> float:
        """When it was made."""
        return self._since

    @Shown
    def usage_since(self) -> float | None:
        """When it was granted."""
        return None if self._state == _PENDING else self._time

    @Shown
    def units(self) -> int:
        return self._units

    @Shown
    def priority(self) -> Any:
        """Of a request to a PriorityResource, where it can be assigned to; otherwise None."""
        return None if self._key is None else self._key[0]

    def _acts_on(self, name: str, value: Any) -> bool:
        if name != "priority" or self._key is None:
            return False
        resource: Any = self._exchange
        resource._rank(self, value)
        if name in (self._rb_tags() or ()):
            delattr(self, name)
        return True

    def cancel(self) -> None:
        """Leaves the line. A get gives back what it was granted, unless that has been received."""
        if self._state == _PENDING:
            agenda = agendas.current()
            if self._is_queued:
                self._exchange._withdraw(agenda, self)
        elif self._owed:
            is_own = self._process is not None and self._process is agendas.current().active
            if is_own or (self._owed != _OWED and self._waiters is None):
                self._give_back()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, trace: object) -> None:
        self._give_up()

    def _give_up(self) -> None:
        if self._state == _PENDING:
            self.cancel()
        elif self._owed:
            self._give_back()
        self._exchange._leave(self)

    def _give_back(self) -> None:
        """From now on it is as if it had been cancelled in time."""
        agenda = agendas.current()
        self._deliver()
        self._state = _PENDING
        self._value = None
        self._exchange._take_back(self)
        self._exchange._serve(agenda, False)

    def _deliver(self) -> None:
        if self._owed == _STRAY:
            oversights.forget(self)
        self._save()
        self._owed = 0

    def _strand(self) -> None:
        if self._owed and self._owed != _STRAY:
            self._save()
            self._owed = _DROPPED
            if self._state == _DONE:
                self._stray()

    def _stray(self) -> None:
        self._save()
        self._owed = _STRAY
        oversights.watch(self)

    def _attach(self, agenda: Agenda, waiter: Waitable) -> None:
        if self._state == _PENDING and not self._exchange._is_noted:
            queued.note(self._exchange)
        Waitable._attach(self, agenda, waiter)

    def _abandon(self, agenda: Agenda) -> None:
        self._strand()

    def _run(self, agenda: Agenda) -> None:
        self._exchange._serve(agenda, not self._puts)
        if self._state != _PENDING:  # or it has been given back
            # An amount may be ordered and left, and an item that is there may be thrown away.
            is_unawaited = self._waiters is None and self._taken is not None
            if self._owed == _DROPPED or (self._owed and is_unawaited and self._since < self._time):
                self._stray()
            Waitable._run(self, agenda)


records.describe(Claim, True)


class Exchange(Taggable):
    """A subclass says in ``_grant`` whether a claim can be met, and meets it.

    It is *flexible* once it has done something that SimPy's cannot. One change may then let in
    several claims, so it serves a line for as long as that succeeds.
    """

    __slots__ = (
        "_capacity",
        "_gets",
        "_held",
        "_is_flexible",
        "_is_noted",
        "_is_resized",
        "_is_special",
        "_on_duty",
        "_puts",
        "_room",
        "_usage",
    )

    def __init__(self, capacity: float) -> None:
        self._check_capacity(capacity)
        self._insist_on_place()
        self.__setstate__((capacity, Line(), Line(), [], Level()))

    def _check_capacity(self, capacity: Any) -> None:
        if not (is_number(capacity) and capacity > 0):
            raise ParameterError(
                f"The capacity of a {type(self).__name__} must be above 0; got {capacity!r}."
            )

    def __getstate__(self) -> Any:
        return self._capacity, self._puts, self._gets, self._held, self._usage, self._setting()

    def __setstate__(self, content: Any) -> None:
        capacity = content[0]
        is_fixed = type(capacity) is int or type(capacity) is float  # and no RB_int
        unchanged = (float(min(capacity, _MOST)) if is_fixed else -1.0, None, False, False)
        self._set_up(capacity, content[5] if len(content) > 5 else unchanged)
        self._is_special = self._special()
        self._is_noted = False  # by queued.py, which allows for doubles
        self._puts: Line = content[1]
        self._gets: Line = content[2]
        self._held: list[Any] = list(content[3])
        self._usage: Level = content[4]
        if self._held:
            review_later(HOLDER, self)

    def _setting(self) -> tuple[Any, ...]:
        return self._room, self._on_duty, bool(self._is_resized), bool(self._is_flexible)

    def _set_up(self, capacity: float, setting: tuple[Any, ...]) -> None:
        self._capacity = capacity
        self._room: float = setting[0]  # the capacity that can be granted; below 0, `_capacity`
        self._on_duty: Any = setting[1]  # a Level, once it is needed
        self._is_resized: bool = setting[2]
        self._is_flexible: bool = setting[3]

    def _save_setting(self) -> None:
        if JOURNAL.active:
            JOURNAL.record(Exchange._set_up, self, self._capacity, self._setting())

    def _rb_held(self) -> list[Any]:
        return self._held

    @property
    def capacity(self) -> Any:
        """It can be assigned to. Nothing that is held already is taken away."""
        return self._capacity

    @capacity.setter
    def capacity(self, capacity: Any) -> None:
        self._assign_capacity(capacity)

    def _assign_capacity(self, capacity: Any) -> None:
        self._check_capacity(capacity)
        self._resize(capacity, capacity)

    def _resize(self, capacity: Any, room: Any) -> None:
        agenda = agendas.current()
        before = self._grantable()
        self._save_setting()
        if self._on_duty is None:
            self._on_duty = self._duty_so_far()
        self._capacity = int(capacity) if hasattr(capacity, "__index__") else float(capacity)
        self._room = float(min(room, _MOST))
        self._is_resized = self._is_flexible = True
        self._measure_duty()
        if self._room > before:
            self._serve(agenda, True)

    def _mark_noted(self, is_noted: bool, _: None = None) -> None:
        self._is_noted = is_noted

    def _make_flexible(self) -> None:
        if not self._is_flexible:
            self._save_setting()
            self._is_flexible = True

    def _grantable(self) -> float:
        return self._room if self._room >= 0 else float(self._capacity)

    @property
    def usage(self) -> Level:
        """The users, items or amount that it holds, over time."""
        return self._usage

    @Shown
    def on_duty(self) -> Level:
        """The capacity over time. What is in use beyond it, as in overtime, counts too."""
        if self._on_duty is None and agendas.is_acting():
            self._save_setting()
            self._on_duty = self._duty_so_far()
        return self._duty_so_far() if self._on_duty is None else self._on_duty

    def _duty_so_far(self) -> Level:
        (span, *_), _, since = self._usage.__getstate__()
        value = min(self._grantable(), _MOST)
        extremes = (value, value) if span else (math.inf, -math.inf)
        level = Level.__new__(Level)
        level.__setstate__(((span, span * value, 0.0, *extremes), value, since))
        return level

    @property
    def utilisation(self) -> float | None:
        """The mean usage as a share of the mean capacity on duty; None while that is 0."""
        mean = self._usage.mean
        capacity = self._on_duty.mean if self._is_resized else self._capacity
        return None if mean is None or not capacity else mean / capacity

    def _duty_summary(self) -> dict[str, Any]:
        return {"on_duty": self._on_duty.summary()} if self._is_resized else {}

    def _claim(self, puts: bool, item: Any, key: Any) -> Claim:
        agenda = agendas.current()
        claim = self._new_claim(agenda, puts, item, key)
        self._enter_line(agenda, claim)
        return claim

    def _claim_get(self, what: Any) -> Claim:
        claim = self._claim(False, what, None)
        claim._owed = _OWED
        return claim

    def _new_claim(self, agenda: Agenda, puts: bool, item: Any, key: Any) -> Claim:
        claim = records.new(Claim)
        claim._begin()
        claim._exchange = self
        claim._puts = puts
        claim._item = item
        claim._key = key
        claim._since = CLOCK.now
        claim._process = agenda.active
        claim._units = 1
        claim._turn = 0
        claim._is_queued = False
        agenda.count += 1
        claim._ticket = agenda.count
        return claim

    def _enter_line(self, agenda: Agenda, claim: Claim) -> None:
        line = self._puts if claim._puts else self._gets
        if line.size:
            line.add(claim)
            self._serve_line(agenda, line)
        elif self._grant(agenda, claim):
            line.time._add(0.0)
        else:
            line.add(claim)
            line.measure()

    def _withdraw(self, agenda: Agenda, claim: Claim) -> None:
        line = self._puts if claim._puts else self._gets
        line.remove(claim)
        line.measure()

    def _serve(self, agenda: Agenda, puts: bool) -> None:
        if self._puts.size if puts else self._gets.size:
            self._serve_line(agenda, self._puts if puts else self._gets)

    def _serve_line(self, agenda: Agenda, line: Line) -> None:
        while self._try_claim(agenda, line, line.first()) and self._is_flexible and line.size:
            pass
        line.measure()

    def _try_claim(self, agenda: Agenda, line: Line, claim: Claim) -> bool:
        if not self._grant(agenda, claim):
            return False
        line.remove(claim)
        if claim._item is not _AGAIN:
            line.time._add(CLOCK.now - claim._since)
        return True

    def _grant(self, agenda: Agenda, claim: Claim) -> bool:
        raise NotImplementedError

    def _take_back(self, claim: Claim) -> None:
        """Puts back what a get was granted, even if the room has been filled since."""
        raise NotImplementedError

    def _special(self) -> bool:
        """Whether its class departs from its compiled base's rule; that base says how."""
        return False

    def _measure(self, usage: float) -> None:
        self._usage._set(usage)
        if self._on_duty is not None:
            self._measure_duty()

    def _measure_duty(self) -> None:
        level: Level = self._on_duty
        value = max(min(self._grantable(), _MOST), self._usage._value)
        if value != level._value:
            level._set(value)

    def _leave(self, claim: Claim) -> None:
        """The claim's ``with`` block has ended."""

    def _run(self, agenda: Agenda) -> None:
        self._serve(agenda, True)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}, holding {self._usage.value:g} of {self._capacity}>"


def insist_on_whole(exchange: Exchange, capacity: float) -> None:
    if capacity != float("inf") and capacity % 1:
        raise ParameterError(
            f"The capacity of a {type(exchange).__name__} is a whole number; got {capacity!r}. "
            "For an amount of something, use a Container."
        )
