# cython: boundscheck=False, wraparound=False, nonecheck=True
"""Servers that are requested and released."""

from __future__ import annotations

import operator
from typing import TYPE_CHECKING, Any

from speedpy.errors import ParameterError
from speedpy.kernel.timescale import Delay, is_number
from speedpy.native import primitives as native
from speedpy.process import agenda as agendas
from speedpy.process import waits
from speedpy.process.agenda import Agenda, Shown
from speedpy.process.processes import Process
from speedpy.process.resources import oversights, preemption
from speedpy.process.resources.exchange import AGAIN, Claim, Exchange, insist_on_whole
from speedpy.process.resources.lines import Line
from speedpy.process.waits import Timer, Waitable
from speedpy.rollback.clock import CLOCK
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.statistics import Level, Tally

if TYPE_CHECKING:
    from collections.abc import Iterable

    from speedpy.process.resources.absences import Failures, Shifts

_PENDING = 0  # as in waits.py
_ONE = 1


class Resource(Exchange):
    """Servers, and a first-come, first-served queue for them.

    Args:
        capacity: How many servers there are, or their Shifts.
        failures: A Failures, or several.
    """

    __slots__ = ("_duty", "_extra_units")

    def __init__(
        self, capacity: int | Shifts = 1, *, failures: Failures | Iterable[Failures] | None = None
    ) -> None:
        is_planned = hasattr(capacity, "_rota")
        Exchange.__init__(self, 0 if is_planned else capacity)  # type: ignore[arg-type]
        if is_planned:
            self._assign_capacity(capacity)
        if failures is not None:
            self._duties().suffer(failures)

    def _check_capacity(self, capacity: Any) -> None:
        if not (is_number(capacity) and capacity >= 0):
            raise ParameterError(
                f"The capacity of a {type(self).__name__} is a count of 0 or more, or Shifts; "
                f"got {capacity!r}."
            )
        insist_on_whole(self, capacity)

    def __getstate__(self) -> Any:
        return (*Exchange.__getstate__(self), self._duty, self._extra_units)

    def __setstate__(self, content: Any) -> None:
        Exchange.__setstate__(self, content)
        self._put_back(*(content[6:] or (None, 0)))

    def _put_back(self, duty: Any, extra: int) -> None:
        self._duty = duty  # see duty.py; most have none
        self._extra_units = extra  # the units that its users hold, beyond one each

    def _keep_extras(self, duty: Any, extra: int) -> None:
        if JOURNAL.active:
            JOURNAL.record(Resource._put_back, self, self._duty, self._extra_units)
        self._put_back(duty, extra)

    def request(self, *, units: int = 1) -> Claim:
        """Joins the queue. Yield the request to wait until its servers are free.

        Write ``with resource.request() as turn: yield turn``, and the end of the block frees the
        servers or leaves the queue. Without ``with``, call ``release`` or its ``cancel``.

        Args:
            units: How many servers it needs, all at once.
        """
        return (
            self._claim(True, None, None) if units is _ONE else self._new_request(None, units, None)
        )

    def release(self, request: Waitable) -> Waitable:
        """Frees the servers that the request holds, if it holds any."""
        if type(request) is not Claim or not _is_for(request, self):
            request = _part_of(request, self)
        return self._claim(False, request, None)

    def set_capacity(self, capacity: int, *, rule: str = "ignore") -> None:
        """Changes the number of servers, as assigning to ``capacity`` does.

        Args:
            capacity: 0 or more.
            rule: With "preempt", users beyond the new capacity are interrupted. With "ignore" they
                finish.
        """
        self._check_capacity(capacity)
        self._duties().set_capacity(capacity, rule)

    def break_down(self, duration: Delay, *, rule: str = "wait") -> None:
        """One failure of all the servers, from now.

        Args:
            duration: How long the repair takes.
            rule: What busy servers do: "wait", "ignore" or "preempt", as in ``Failures``.
        """
        self._duties().break_down(duration, rule)

    @property
    def count(self) -> int:
        """How many servers are in use."""
        return native.size(self._held) + self._extra_units

    @Shown
    def available(self) -> float:
        """How many servers are on duty and free."""
        free = max(0.0, self._grantable() - self.count)
        return int(free) if free < 2**53 else float("inf")

    @Shown
    def is_down(self) -> bool:
        """Whether it has failed, and is not yet repaired."""
        return self._duty is not None and bool(self._duty.down)

    @property
    def users(self) -> tuple[Claim, ...]:
        """The requests that hold servers now."""
        return tuple(self._held)

    @property
    def queue(self) -> tuple[Claim, ...]:
        """The requests that wait now, the next to be served first."""
        return tuple(self._puts.claims)

    @property
    def queue_length(self) -> Level:
        """A ``Level`` of the number of requests that wait."""
        return self._puts.length

    @property
    def waiting_time(self) -> Tally:
        """A ``Tally`` of the times from request to grant. One that gave up does not count."""
        return self._puts.time

    def summary(self) -> dict[str, Any]:
        """The statistics, for ``report()``."""
        return {
            "utilisation": self.utilisation,
            "queue_length": self._puts.length.summary(),
            "waiting_time": self._puts.time.summary(),
            **self._duty_summary(),
        }

    # The capacity

    def _duties(self) -> Any:
        if self._duty is None:
            from speedpy.process.resources.duty import Duty

            agendas.current()
            if self._on_duty is None:
                self._save_setting()
                self._on_duty = self._duty_so_far()
            self._keep_extras(Duty(self), self._extra_units)
        return self._duty

    def _assign_capacity(self, capacity: Any) -> None:
        if hasattr(capacity, "_rota"):
            self._duties().follow(capacity)
        else:
            Resource.set_capacity(self, capacity)

    def _measure_duty(self) -> None:
        Exchange._measure_duty(self)
        if self._duty is not None:
            self._duty.notice_change()

    # Requests

    def _new_request(self, key: Any, units: Any, joint: Any) -> Claim:
        agenda = agendas.current()
        claim = self._new_claim(agenda, True, None, key)
        if units is not _ONE:
            claim._units = checked_units(units)
            if claim._units > 1:
                self._make_flexible()
                if oversights.is_too_large(claim):
                    oversights.watch(claim)
        if joint is None:
            self._enter_line(agenda, claim)
        else:
            claim._joint = joint
            self._make_flexible()
        return claim

    def _again(self, claim: Claim) -> None:
        """A request that has been pre-empted takes its old place in the queue."""
        if JOURNAL.active:
            JOURNAL.record(_unrepeat, claim, claim._item, claim._turn)
        claim._save()
        claim._state = _PENDING
        claim._item = AGAIN
        self._puts.add(claim)
        self._serve(agendas.current(), True)

    def _withdraw(self, agenda: Agenda, claim: Claim) -> None:
        Exchange._withdraw(self, agenda, claim)
        if self._is_flexible:
            if claim._units > 1:
                oversights.forget(claim)
            if self._puts.size:
                agenda.add(self)  # it may have held up smaller ones

    def _serve_line(self, agenda: Agenda, line: Line) -> None:
        if self._is_flexible:
            while self._serve_next(agenda, line):
                pass
        else:
            self._try_claim(agenda, line, line.first())
        line.measure()

    def _serve_next(self, agenda: Agenda, line: Line) -> bool:
        """A request for several resources is passed over while it lacks only the others."""
        for block in line.blocks:
            for claim in block:
                if claim._joint is None:
                    return self._try_claim(agenda, line, claim)
                if not self._fits(claim):
                    return False
                if claim._joint._advance(claim):
                    return True
        return False

    def _fits(self, claim: Claim) -> bool:
        wanted = native.size(self._held) + self._extra_units + claim._units
        if self._room < 0:
            return bool(wanted <= self._capacity)
        return wanted <= self._room

    def _grant(self, agenda: Agenda, claim: Claim) -> bool:
        if not claim._puts:
            self._end_use(claim._item)
        elif self._fits(claim) or (self._is_special and self._make_room(claim)):
            agenda.count += 1
            claim._turn = agenda.count
            waits.insert(self._held, native.size(self._held), claim)
            self._count_units(claim._units - 1)
        else:
            return False
        claim._trigger(agenda, None, False)
        return True

    def _count_units(self, extra: int) -> None:
        if extra:
            self._keep_extras(self._duty, self._extra_units + extra)
        self._measure(float(native.size(self._held) + self._extra_units))

    def _make_room(self, claim: Claim) -> bool:
        """For the special kind, which pre-empts: but only if that frees enough."""
        if claim._key[2]:
            return False
        lacking = native.size(self._held) + self._extra_units + claim._units - self._grantable()
        if lacking > 1 or not self._held:
            for user in self._held:
                if user._key > claim._key:
                    lacking -= user._units
            if lacking > 0:
                return False
        while not self._fits(claim):
            loser = self._held[0]
            for user in self._held:
                if user is not loser and user._key > loser._key:
                    loser = user
            if not loser._key > claim._key:
                return False
            self._dismiss(loser, claim._process)
        return True

    def _dismiss_excess(self) -> None:
        """Those who are beyond the capacity stop: the least urgent first, and then the latest."""
        while self.count > self._grantable():
            users = self._held[::-1]
            self._dismiss(users[0] if users[0]._key is None else max(users, key=_URGENCY), None)
        self._serve(agendas.current(), True)

    def _dismiss(self, loser: Claim, by: Any) -> None:
        preemption.interrupt(loser, by)
        self._free(loser)
        if loser._joint is not None:
            loser._joint.release()

    def _end_use(self, claim: Claim) -> None:
        if self._free(claim) and self._duty is not None:
            self._duty.count_use()

    def _free(self, claim: Claim) -> bool:
        place = -1 if claim._state == _PENDING else _place_among(self._held, claim)
        if place >= 0:
            waits.delete(self._held, place)
            self._count_units(1 - claim._units)
        return place >= 0

    def _leave(self, claim: Claim) -> None:
        agenda = agendas.current()
        self._end_use(claim)
        agenda.add(self)

    def _has_user_due(self) -> bool:
        """Whether a user's process is in a delay that ends at this very moment."""
        for user in self._held:
            process: Process = user._process
            target = None if process is None else process._target
            if type(target) is Timer and target._time <= CLOCK.now:
                return True
        return False


_URGENCY = operator.attrgetter("_key")


def _place_among(users: list[Claim], claim: Claim) -> int:
    """Or -1. They are in the order of their turns, which are all 0 in format 1."""
    low, high = 0, native.size(users)
    while low < high:
        middle = (low + high) >> 1
        user = users[middle]
        if user is claim:
            return middle
        if user._turn < claim._turn:
            low = middle + 1
        else:
            high = middle
    return users.index(claim) if claim._turn == 0 and claim in users else -1


def _unrepeat(claim: Claim, item: Any, turn: int) -> None:
    claim._item = item
    claim._turn = turn


def _is_for(claim: Claim, exchange: Exchange) -> bool:
    return claim._exchange is exchange


def _part_of(request: Any, resource: Resource) -> Claim:
    claims: tuple[Claim, ...] = getattr(request, "_claims", ())
    for claim in claims:
        if _is_for(claim, resource):
            return claim
    raise ParameterError(f"release takes what this resource's request() returned; got {request!r}.")


def checked_units(units: Any) -> int:
    if not (is_number(units) and 1 <= units < 2**31 and units % 1 == 0):
        raise ParameterError(
            f"units is a whole number from 1 to two billion; got {units!r}. "
            "For an amount of something, use a Container."
        )
    return int(units)
