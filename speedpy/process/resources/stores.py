"""Stores of items, and containers of an amount."""

from __future__ import annotations

import bisect
import math
import operator
from collections.abc import Callable, Iterable
from typing import Any

from speedpy.errors import ParameterError
from speedpy.native import primitives as native
from speedpy.process import agenda as agendas
from speedpy.process import waits
from speedpy.process.agenda import Agenda
from speedpy.process.resources.priorities import checked_priority
from speedpy.process.resources.resource import Claim, Exchange, insist_on_whole
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.statistics import Level, Tally

_ITSELF: Any = object()
_INFINITY = math.inf


class _Buffer(Exchange):
    __slots__ = ()

    @property
    def put_queue(self) -> tuple[Claim, ...]:
        return tuple(self._puts.claims)

    @property
    def get_queue(self) -> tuple[Claim, ...]:
        return tuple(self._gets.claims)

    @property
    def queue_length(self) -> Level:
        """The gets that wait, over time."""
        return self._gets.length

    @property
    def waiting_time(self) -> Tally:
        """How long the gets waited."""
        return self._gets.time

    @property
    def blocking_time(self) -> Tally:
        """How long the puts waited for room."""
        return self._puts.time

    def summary(self) -> dict[str, Any]:
        """The statistics, for ``report()``."""
        names = ("usage", "queue_length", "waiting_time", "blocking_time")
        return {"utilisation": self.utilisation, **{n: getattr(self, n).summary() for n in names}}


class Store(_Buffer):
    """Holds up to ``capacity`` items, and gives them out first in, first out."""

    __slots__ = ()

    def __init__(self, capacity: float = math.inf, *, items: Iterable[Any] = ()) -> None:
        super().__init__(capacity)
        insist_on_whole(self, capacity)
        for item in items:
            if len(self._held) >= capacity:
                raise ParameterError(f"A {type(self).__name__} of {capacity} got more items.")
            self._add(self._entry(item))

    @property
    def items(self) -> tuple[Any, ...]:
        """What it holds, the next to go first. For their number, ``count`` is quicker."""
        return tuple(item for _, item in self._held)

    @property
    def count(self) -> int:
        return len(self._held)

    def put(self, item: Any) -> Claim:
        """Happens when there is room for the item."""
        return self._claim(True, self._entry(item), None)

    def get(self) -> Claim:
        """Happens when there is an item; yielding it gives the item."""
        return self._claim(False, None, None)

    def _entry(self, item: Any) -> tuple[Any, Any]:
        """What it is sorted by, if anything, and the item."""
        return None, agendas.hold(item, self)

    def _add(self, entry: tuple[Any, Any]) -> None:
        held = self._held
        place = len(held) if entry[0] is None else bisect.bisect(held, entry[0], key=_FIRST)
        waits.insert(held, place, entry)
        self._measure()

    def _find(self, claim: Claim) -> int:
        """The place of the first item that suits a get, or -1."""
        suits = claim._item
        for place in range(len(self._held)):
            if suits is None or suits(self._held[place][1]):
                return place
        return -1

    def _grant(self, agenda: Agenda, claim: Claim) -> bool:
        item = None
        if claim._puts:
            if native.size(self._held) >= self._room:
                return False
            self._add(claim._item)
        else:
            if (place := self._find(claim)) < 0:
                return False
            item = waits.delete(self._held, place)[1]
            self._measure()
        claim._trigger(agenda, item, False)
        return True


class PriorityStore(Store):
    """A Store that gives out the lowest priority first, and the earliest among equals."""

    __slots__ = ()

    def put(self, item: Any, *, priority: Any = _ITSELF) -> Claim:
        """Without a ``priority``, the item is its own."""
        return self._claim(True, self._ranked(item, priority), None)

    def _entry(self, item: Any) -> tuple[Any, Any]:
        return self._ranked(item, _ITSELF)

    def _ranked(self, item: Any, priority: Any) -> tuple[Any, Any]:
        item = agendas.hold(item, self)
        key = checked_priority(item if priority is _ITSELF else priority)
        try:
            operator.lt(key, self._held[0][0] if self._held else key)
        except TypeError as error:
            raise ParameterError(
                f"A PriorityStore cannot sort by {key!r}: {error}. Use put(item, priority=number)."
            ) from None
        return key, item


class FilterStore(Store):
    """A Store from which each get takes the first item that suits it."""

    __slots__ = ()

    def get(self, filter: Callable[[Any], object] | None = None) -> Claim:
        """Happens when ``filter(item)`` is true of an item. It does not hold up later gets."""
        if filter is not None and not callable(filter):
            raise ParameterError(f"get takes a function of an item; got {filter!r}.")
        return self._claim(False, agendas.hold(filter, "A filter"), None)

    def _goes_on(self, puts: bool, granted: bool) -> bool:
        return not puts


class Container(_Buffer):
    """Holds an amount of something, such as fuel: ``init`` at first, and ``capacity`` at most."""

    __slots__ = ()

    def __init__(self, capacity: float = math.inf, *, init: float = 0) -> None:
        super().__init__(capacity)
        if not (hasattr(init, "__float__") and 0 <= init <= capacity and init < math.inf):
            raise ParameterError(f"init must be from 0 to the capacity, {capacity}; got {init!r}.")
        self._held.append(init)
        self._usage.set(init)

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

    def _grant(self, agenda: Agenda, claim: Claim) -> bool:
        level, amount = self._held[0], claim._item
        if (self._capacity - level if claim._puts else level) < amount:
            return False
        if JOURNAL.active:
            JOURNAL.record(operator.setitem, self._held, 0, level)
        self._held[0] = level + amount if claim._puts else level - amount
        self._usage.set(self._held[0])
        claim._trigger(agenda, None, False)
        return True

    def _goes_on(self, puts: bool, granted: bool) -> bool:
        return granted


def _checked(amount: float) -> float:
    if (type(amount) is int or type(amount) is float) and 0 < amount < _INFINITY:
        return amount
    if not (hasattr(amount, "__float__") and 0 < amount < math.inf):
        raise ParameterError(f"An amount must be above 0 and finite; got {amount!r}.")
    return agendas.hold(amount, "An amount")  # type: ignore[no-any-return]


_FIRST = operator.itemgetter(0)
