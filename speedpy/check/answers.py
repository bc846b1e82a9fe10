"""Hears of each answer that a cache takes in, before its caller can change it.

An event may fill a cache and change the answer at once, so no later look could tell. Each kind of
cache is tapped where it makes an answer, until the run ends or its ration is spent.
"""

from __future__ import annotations

import functools
import gc
import itertools
import struct
from collections.abc import Callable
from typing import Any

from speedpy.check import rewriting
from speedpy.check.caches import Cache
from speedpy.rollback import routing
from speedpy.rollback.shadows import Span

# What one cache may use: so many answers, and so much for a look at them, in tens of nanoseconds.
MOST_ANSWERS = 2_000
_MOST_COST = 300_000
_WORD = struct.calcsize("P")

#: Takes the name of the function, what holds the cache or None, and the answer. Returns its cost.
Listener = Callable[[str, Any, Any], int]


def is_lru_cache(value: Any) -> bool:
    return type(value) is functools._lru_cache_wrapper


def latest_in(cached: Any, most: int = MOST_ANSWERS) -> list[Any]:
    """The answers that a function under ``functools.cache`` or ``lru_cache`` has now."""
    parts = gc.get_referents(cached)
    table = [part for part in parts if type(part) is dict and part is not vars(cached)][-1]
    if cached.cache_info().maxsize is None:
        return list(itertools.islice(reversed(table.values()), most))
    keys = set(map(id, table))  # among the parts, each is followed by its answer
    return [b for a, b in itertools.pairwise(parts) if id(a) in keys][-most:]


class _Tap:
    def __init__(self, title: str, listener: Listener) -> None:
        self._title = title
        self._listener = listener
        self._answers = self._cost = 0
        self._is_on = False

    def _switch(self, on: bool) -> None:
        raise NotImplementedError

    def turn(self, on: bool) -> None:
        on = on and self._answers < MOST_ANSWERS and self._cost < _MOST_COST
        if on != self._is_on:
            self._is_on = on
            self._switch(on)

    def hear(self, holder: Any, answer: Any) -> None:
        if self._is_on:
            self._answers += 1
            self._cost += self._listener(self._title, holder, answer)
            self.turn(True)


class _Written(_Tap):
    def __init__(self, cache: Cache, listener: Listener) -> None:
        super().__init__(cache.function.__name__, listener)
        self._cache = cache

    def _switch(self, on: bool) -> None:
        """It must not keep the code, which holds it: no circle through code is ever collected."""
        function = self._cache.function
        if on:
            function.__code__ = rewriting.tell(function, self._cache.telling, self.hear)
        else:
            function.__code__ = rewriting.code_of(function)


class _Property(_Tap):
    def __init__(self, member: Any, listener: Listener) -> None:
        super().__init__(member.attrname, listener)
        self._member, self._function = member, member.func

    def _switch(self, on: bool) -> None:
        self._member.func = self._make if on else self._function

    def _make(self, instance: Any) -> Any:
        answer = self._function(instance)
        self.hear(instance, answer)
        return answer


class _Lru(_Tap):
    """The function that it calls for a miss is a field in C.

    That is exchanged with a spare cache's, which leaves every count of references right.
    """

    def __init__(self, cached: Any, listener: Listener) -> None:
        super().__init__(getattr(cached, "__name__", "a function"), listener)
        self._cached, make = cached, self._make
        self._spare = functools.lru_cache(0)(make)
        whole = Span(self._spare, 0, type(cached).__basicsize__).read()
        offset = whole.index(struct.pack("P", id(make)))
        self._fields = Span(cached, offset, _WORD), Span(self._spare, offset, _WORD)

    def _switch(self, on: bool) -> None:
        first, second = self._fields
        readings = first.read(), second.read()
        first.write(readings[1])
        second.write(readings[0])

    def _make(self, /, *args: Any, **kwargs: Any) -> Any:
        misses = self._cached.cache_info().misses
        self.turn(False)  # else a function that calls itself would run out of stack sooner
        try:
            answer = self._cached.__wrapped__(*args, **kwargs)
        finally:
            self.turn(True)
        self.hear(None, answer)
        if within := self._cached.cache_info().misses - misses:
            for other in latest_in(self._cached, max(within, 1)):
                self.hear(None, other)
        return answer


class Taps:
    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self._tapped: dict[int, Any] = {}

    def add(self, cache: Any) -> None:
        """A ``Cache``, a ``cached_property``, or a function under ``functools.cache``."""
        subject = cache.function if isinstance(cache, Cache) else cache
        if id(subject) in self._tapped:
            return
        self._tapped[id(subject)] = subject
        kind = _Written if isinstance(cache, Cache) else _Lru if is_lru_cache(cache) else _Property
        routing.while_active(kind(cache, self._listener).turn)
