"""Stores of items, and containers of an amount."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable
from typing import Any

from speedpy.errors import ParameterError
from speedpy.process import agenda as agendas
from speedpy.process.resources.buffers import Amount, Items
from speedpy.process.resources.exchange import Claim, insist_on_whole
from speedpy.process.resources.lines import Line
from speedpy.process.resources.priorities import checked_priority
from speedpy.rollback.statistics import Level, Tally

_ITSELF: Any = object()


class _Buffer:
    __slots__ = ()
    _puts: Line
    _gets: Line

    @property
    def put_queue(self) -> tuple[Claim, ...]:
        """The puts that wait for room now."""
        return tuple(self._puts.claims)

    @property
    def get_queue(self) -> tuple[Claim, ...]:
        """The gets that wait now."""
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
        parts = {name: getattr(self, name).summary() for name in names}
        return {"utilisation": self.utilisation, **parts, **self._duty_summary()}  # type: ignore[attr-defined]


class Store(Items, _Buffer):
    """Holds items, and gives them out first in, first out.

    Args:
        capacity: The most that it holds. A put waits while it is full.
        items: Those that it holds at first.
    """

    __slots__ = ()

    def __init__(self, capacity: float = math.inf, *, items: Iterable[Any] = ()) -> None:
        super().__init__(capacity)
        for item in items:
            if len(self._held) >= capacity:
                raise ParameterError(f"A {type(self).__name__} of {capacity} got more items.")
            self._stock(self._entry(item))

    def _check_capacity(self, capacity: Any) -> None:
        super()._check_capacity(capacity)
        insist_on_whole(self, capacity)

    @property
    def items(self) -> tuple[Any, ...]:
        """What it holds, the next to go first. For their number, ``count`` is quicker."""
        return tuple(entry[1] for entry in self._held)

    @property
    def count(self) -> int:
        """How many items it holds."""
        return len(self._held)

    def _entry(self, item: Any) -> tuple[Any, Any]:
        """What it is sorted by, if anything, and the item."""
        return None, agendas.hold(item, self)


class PriorityStore(Store):
    """A Store that gives out the lowest priority first, and the earliest among equals."""

    __slots__ = ()

    def put(self, item: Any, *, priority: Any = _ITSELF) -> Claim:
        """Without a ``priority``, the item is its own."""
        return self._ask(True, self._ranked(item, priority))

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
        return self._ask(False, agendas.hold(filter, "A filter"))

    def _special(self) -> bool:
        return True


class Container(Amount, _Buffer):
    """Holds an amount of something, such as fuel: ``init`` at first, and ``capacity`` at most."""

    __slots__ = ()

    def __init__(self, capacity: float = math.inf, init: float = 0) -> None:
        super().__init__(capacity)
        if not (hasattr(init, "__float__") and 0 <= init <= capacity and init < math.inf):
            raise ParameterError(f"init must be from 0 to the capacity, {capacity}; got {init!r}.")
        self._held.append(init)
        self._usage.set(init)
