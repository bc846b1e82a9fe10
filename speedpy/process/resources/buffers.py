# cython: nonecheck=True
"""The compiled parts of stores and containers. stores.py has the classes that models use."""

from __future__ import annotations

import bisect
import math
import operator
from typing import Any

from speedpy.errors import ParameterError
from speedpy.process import agenda as agendas
from speedpy.process import waits
from speedpy.process.agenda import Agenda
from speedpy.process.resources.resource import Claim, Exchange
from speedpy.rollback.journal import JOURNAL

_INFINITY = math.inf
_FIRST = operator.itemgetter(0)


class Items(Exchange):
    """It holds entries: what each is sorted by, if anything, and the item.

    In the special kind, a get that nothing suits does not hold up later ones.
    """

    __slots__ = ()

    def put(self, item: Any) -> Claim:
        """Happens when there is room for the item."""
        return self._claim(True, (None, agendas.hold(item, self)), None)

    def get(self) -> Claim:
        """Happens when there is an item; yielding it gives the item."""
        return self._claim(False, None, None)

    def _ask(self, puts: bool, what: Any) -> Claim:
        """To put an entry, or to get what suits a filter."""
        return self._claim(puts, what, None)

    def _stock(self, entry: tuple[Any, Any]) -> None:
        self._add(entry)

    def _add(self, entry: tuple[Any, Any]) -> None:
        held = self._held
        place = len(held) if entry[0] is None else bisect.bisect(held, entry[0], key=_FIRST)
        waits.insert(held, place, entry)
        self._measure()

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
            self._add(claim._item)
        else:
            if (place := self._find(claim._item)) < 0:
                return False
            item = waits.delete(self._held, place)[1]
            self._measure()
        claim._trigger(agenda, item, False)
        return True

    def _goes_on(self, puts: bool, granted: bool) -> bool:
        return self._is_special and not puts


class Amount(Exchange):
    """It holds one number. The special kind has a ``level`` of its own."""

    __slots__ = ()

    @property
    def level(self) -> float:
        level: float = self._held[0]
        return level

    def put(self, amount: float) -> Claim:
        """Happens when there is room for all of the amount."""
        return self._claim(True, _checked(amount), None)

    def get(self, amount: float) -> Claim:
        """Happens when all of the amount is there."""
        return self._claim(False, _checked(amount), None)

    def _special(self) -> bool:
        return type(self).level is not Amount.level

    def _grant(self, agenda: Agenda, claim: Claim) -> bool:
        level = getattr(self, "level") if self._is_special else self._held[0]  # noqa: B009
        amount = claim._item
        if (self._capacity - level if claim._puts else level) < amount:
            return False
        if JOURNAL.active:
            JOURNAL.record(operator.setitem, self._held, 0, self._held[0])
        self._held[0] = level + amount if claim._puts else level - amount
        self._usage.set(self._held[0])
        claim._trigger(agenda, None, False)
        return True

    def _goes_on(self, puts: bool, granted: bool) -> bool:
        return granted


def _checked(amount: float) -> float:
    if (type(amount) is int or type(amount) is float) and 0 < amount < _INFINITY:
        return amount
    if not (hasattr(amount, "__float__") and 0 < amount < _INFINITY):
        raise ParameterError(f"An amount must be above 0 and finite; got {amount!r}.")
    return agendas.hold(amount, "An amount")  # type: ignore[no-any-return]
