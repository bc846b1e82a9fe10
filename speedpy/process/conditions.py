"""Waiting for any or all of several things."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from speedpy.errors import ModelError
from speedpy.native import records
from speedpy.process import agenda as agendas
from speedpy.process.agenda import Agenda
from speedpy.process.frames import Call
from speedpy.process.waits import Waitable
from speedpy.rollback.journal import JOURNAL

_PENDING = 0  # as in waits.py
_DONE = 2
_NEVER = float("inf")
_DEEPEST = 100
_LOOSE = -1  # for `_missing`: nothing waits for it, so it has let go of its parts


class Condition(Waitable):
    __slots__ = ("_depth", "_missing", "_needed", "_parts")
    _parts: tuple[Waitable, ...]
    _needed: int
    _missing: int
    _depth: int

    def _content(self) -> tuple[Any, ...]:
        return (*Waitable._content(self), self._parts, self._needed, self._missing, self._depth)

    def _load(self, content: tuple[Any, ...]) -> None:
        Waitable._load(self, content)
        self._parts, self._needed, self._missing, self._depth = content[5:]
        self._owed = 1

    def _miss(self, count: int) -> None:
        if JOURNAL.active:
            JOURNAL.save(Condition, None, self, None, None)
        self._missing = count

    def _listen(self, agenda: Agenda) -> None:
        self._miss(self._needed)
        if not self._needed:
            self._trigger(agenda, None, False)
        for part in self._parts:
            if part._poll() == _DONE:
                self._notify(agenda, part)
            elif self._state == _PENDING:
                part._attach(agenda, self)

    def _notify(self, agenda: Agenda, source: Waitable) -> bool:
        if self._state != _PENDING:
            return False
        self._miss(self._missing - 1)
        if source._failed:
            self._trigger(agenda, source._value, True)
        elif not self._missing:
            self._trigger(agenda, None, False)
        return True

    def _run(self, agenda: Agenda) -> None:
        self._save()
        if self._failed:
            self._strand()
        else:
            self._value = self._gather({}, _NEVER)
        self._let_go(agenda)
        Waitable._run(self, agenda)

    def _gather(self, found: dict[Waitable, Any], until: float) -> dict[Waitable, Any]:
        for part in self._parts:
            if type(part) is Condition:
                inner: Condition = part
                inner._gather(found, until)
            elif part._poll() == _DONE and part._time <= until:
                found[part] = part._value
        return found

    def _let_go(self, agenda: Agenda) -> None:
        for part in self._parts:
            part._detach(agenda, self)

    def _deliver(self) -> None:
        if self._value is not None and not self._failed:
            self._save()
            self._owed = 0
            for key in self._value:
                if isinstance(key, Waitable):  # the dict is the model's to change
                    part: Waitable = key
                    if part._owed:
                        part._deliver()

    def _strand(self) -> None:
        for part in self._parts:
            if part._owed:
                part._strand()

    def _abandon(self, agenda: Agenda) -> None:
        self._strand()
        if self._state == _PENDING:
            self._miss(_LOOSE)
            self._let_go(agenda)

    def _poll(self) -> int:
        if self._missing == _LOOSE and self._state == _PENDING:
            self._catch_up()
        return self._state

    def _catch_up(self) -> None:
        """Becomes what it would be if it had been listening all along."""
        times = []
        for part in self._parts:
            if part._poll() == _DONE and not part._failed:
                times.append(part._time)
        if len(times) < self._needed:
            self._listen(agendas.current())
            return
        self._save()
        self._state = _DONE
        self._time = sorted(times)[self._needed - 1]
        self._value = self._gather({}, self._time)


records.describe(Condition, True)


def _condition(things: tuple[Any, ...], every: bool) -> Condition:
    if len(things) == 1 and isinstance(things[0], Iterable) and type(things[0]) is not Call:
        things = tuple(things[0])
    condition = records.new(Condition)
    condition._begin()
    condition._owed = 1
    condition._parts = things
    condition._needed = len(things) if every or not things else 1
    condition._depth = condition._missing = 0
    for thing in things:
        if not isinstance(thing, Waitable):
            raise ModelError(
                f"A process cannot wait for {thing!r}. Combine speedpy.wait(delay), Signals, "
                "requests to resources and what self.spawn returns."
            )
        if type(thing) is Condition:
            inner: Condition = thing
            condition._depth = max(condition._depth, inner._depth + 1)
    if condition._depth > _DEEPEST:
        raise ModelError(
            f"Conditions are nested more than {_DEEPEST} deep. "
            "Pass a list to one speedpy.any_of or speedpy.all_of."
        )
    condition._listen(agendas.current())
    return condition


def any_of(*things: Waitable | Iterable[Waitable]) -> Waitable:
    """Waits for the first of some waitables, or of one list of them, as ``a | b`` does.

    Yielding it gives a dict from those that have happened to their values.
    """
    return _condition(things, False)


def all_of(*things: Waitable | Iterable[Waitable]) -> Waitable:
    """Waits for all of some waitables, or of one list of them, as ``a & b`` does.

    Yielding it gives a dict from them to their values.
    """
    return _condition(things, True)
