# cython: nonecheck=True
"""The compiled parts of stores and containers. stores.py has the classes that models use."""

from __future__ import annotations

import bisect
import math
import operator
from typing import Any

from speedpy.errors import ParameterError
from speedpy.native import primitives as native
from speedpy.process import agenda as agendas
from speedpy.process import waits
from speedpy.process.agenda import Agenda
from speedpy.process.resources.exchange import Claim, Exchange
from speedpy.process.resources.lines import Line
from speedpy.rollback.journal import JOURNAL

_INFINITY = math.inf
_FIRST = operator.itemgetter(0)


class Items(Exchange):
    """It holds entries: what each is sorted by, if anything, and the item.

    In the special kind, a get that nothing suits does not hold up later ones. Its entries, and any
    that has been given back, have a third part: a number that keeps them in their order.
    """

    __slots__ = ()

    def put(self, item: Any) -> Claim:
        """Happens when there is room for the item."""
        return self._claim(True, (None, agendas.hold(item, self)), None)

    def get(self) -> Claim:
        """Happens when there is an item; yielding it gives the item."""
        return self._claim_get(None)

    def _ask(self, puts: bool, what: Any) -> Claim:
        """To put an entry, or to get what suits a filter."""
        return self._claim(True, what, None) if puts else self._claim_get(what)

    def _stock(self, entry: tuple[Any, Any]) -> None:
        self._add(agendas.current(), entry)

    def _add(self, agenda: Agenda, entry: tuple[Any, ...]) -> None:
        held = self._held
        if self._is_special:
            agenda.count += 1
            entry = (*entry, agenda.count)
        place = len(held) if entry[0] is None else bisect.bisect(held, entry[0], key=_FIRST)
        waits.insert(held, place, entry)
        self._measure(float(native.size(held)))

    def _take_back(self, claim: Claim) -> None:
        held, entry = self._held, claim._taken
        if len(entry) == 2:
            entry = (*entry, claim._turn)
        place = 0 if entry[0] is None else bisect.bisect_left(held, entry[0], key=_FIRST)
        while place < len(held) and _goes_before(held[place], entry):
            place += 1
        waits.insert(held, place, entry)
        self._measure(float(native.size(held)))

    def _has_room(self) -> bool:
        if self._room < 0:
            return bool(len(self._held) < self._capacity)
        return native.size(self._held) < self._room

    def _find(self, suits: Any) -> int:
        """The place of the first item that suits a get, or -1."""
        for place in range(len(self._held)):
            if suits is None or suits(self._held[place][1]):
                return place
        return -1

    def _grant(self, agenda: Agenda, claim: Claim) -> bool:
        item = None
        if claim._puts:
            if not self._has_room():
                return False
            self._add(agenda, claim._item)
        else:
            if (place := self._find(claim._item)) < 0:
                return False
            agenda.count += 1
            claim._turn = agenda.count
            claim._taken = waits.delete(self._held, place)
            item = native.item(claim._taken, 1)
            self._measure(float(native.size(self._held)))
        claim._trigger(agenda, item, False)
        return True

    def _serve_line(self, agenda: Agenda, line: Line) -> None:
        if self._is_special and line is self._gets:
            for claim in line.claims:
                self._try_claim(agenda, line, claim)
            line.measure()
        else:
            Exchange._serve_line(self, agenda, line)


def _goes_before(entry: tuple[Any, ...], returned: tuple[Any, ...]) -> bool:
    is_equal = returned[0] is None or not returned[0] < entry[0]
    return is_equal and len(entry) == 3 and bool(entry[2] < returned[2])


class Amount(Exchange):
    """It holds one number. The special kind has a ``level`` of its own."""

    __slots__ = ()

    @property
    def level(self) -> float:
        """The amount that it holds now."""
        level: float = self._held[0]
        return level

    def put(self, amount: float) -> Claim:
        """Happens when there is room for all of the amount."""
        return self._claim(True, _checked(amount), None)

    def get(self, amount: float) -> Claim:
        """Happens when all of the amount is there."""
        return self._claim_get(_checked(amount))

    def _special(self) -> bool:
        return type(self).level is not Amount.level

    def _grant(self, agenda: Agenda, claim: Claim) -> bool:
        level = getattr(self, "level") if self._is_special else self._held[0]  # noqa: B009
        amount = claim._item
        if (self._capacity - level if claim._puts else level) < amount:
            return False
        self._set_level(level + amount if claim._puts else level - amount)
        claim._trigger(agenda, None, False)
        return True

    def _take_back(self, claim: Claim) -> None:
        self._set_level(self._held[0] + claim._item)

    def _set_level(self, level: Any) -> None:
        if JOURNAL.active:
            JOURNAL.record(operator.setitem, self._held, 0, self._held[0])
        self._held[0] = level
        self._usage.set(level)
        if self._on_duty is not None:
            self._measure_duty()

    def _serve_line(self, agenda: Agenda, line: Line) -> None:
        while line.size and self._try_claim(agenda, line, line.first()):
            pass
        line.measure()


def _checked(amount: float) -> float:
    if (type(amount) is int or type(amount) is float) and 0 < amount < _INFINITY:
        return amount
    if not (hasattr(amount, "__float__") and 0 < amount < _INFINITY):
        raise ParameterError(f"An amount must be above 0 and finite; got {amount!r}.")
    return agendas.hold(amount, "An amount")  # type: ignore[no-any-return]
