"""One waiting process, in words."""

from __future__ import annotations

import itertools
import os
from typing import Any

from speedpy.check.costs import attributes_of
from speedpy.check.deadlock import waiting
from speedpy.check.deadlock.graph import Graph, Key
from speedpy.check.deadlock.survey import LONGEST_SEARCH, Survey
from speedpy.process.processes import Process
from speedpy.process.resources.exchange import Claim
from speedpy.process.resources.resource import Resource
from speedpy.process.waits import Signal, Timer, Waitable
from speedpy.rollback import paths

_MOST = 3  # of the parts of a condition, or of the holders of a resource


class Wording:
    """``numbers`` are those under which the notice lists processes."""

    def __init__(self, survey: Survey, graph: Graph, numbers: dict[Key, int], key: Key) -> None:
        self._survey, self._graph, self._numbers = survey, graph, numbers
        self._key, self._process = key, survey.processes[key]

    def __str__(self) -> str:
        line, *callers = waiting.lines_of(self._process)
        within = f" (within {callers[-1].function})" if callers else ""
        target = waiting.target_of(self._process)
        assert target is not None
        return (
            f"{self._survey.actor.name}: {line.function}{within}, at "
            f"{os.path.basename(line.file)}:{line.number}, waits for {self._thing(target)}"
        )

    def _thing(self, thing: Waitable) -> str:
        if isinstance(thing, waiting.COMPOUND):
            needed, parts = waiting.parts_of(thing)
            pending = [part for part in parts if waiting.is_pending(part)]
            words = [self._thing(part) for part in pending[:_MOST]]
            return _listed(words, len(pending), "; and " if needed > 1 else "; or ")
        if isinstance(thing, Claim):
            return self._claim(thing)
        if isinstance(thing, Process):
            return f"the end of {self._who(self._survey.key_of(thing), thing)}"
        if (resource := self._survey.changes.get(id(thing))) is not None:
            return f"room at {self._resource(resource)}"
        if isinstance(thing, Signal):
            return self._named(thing)
        if isinstance(thing, Timer):
            return "ever" if thing._time == float("inf") else f"the time {thing._time:,.10g}"
        answering = self._graph.needs.get(self._survey.key_of(thing), (0, []))[1]
        if not answering and self._key in self._graph.asking:
            return "the answer to its ask, from an object that has retired or rests for good"
        return "the answer to its ask" + "".join(f" from {self._who(key)}" for key in answering)

    def _claim(self, claim: Claim) -> str:
        exchange = claim._exchange
        if isinstance(exchange, Resource):
            return f"{claim._units:,} units of " * (claim._units > 1) + self._resource(exchange)
        name = self._named(exchange)
        if claim._puts:
            return f"room in {name}"
        level = getattr(exchange, "level", None)
        return f"an item from {name}" if level is None else f"more than the {level} in {name}"

    def _resource(self, resource: Resource) -> str:
        name = self._named(resource)
        if not (users := resource.users):
            return f"{name}, whose capacity is {resource.capacity}"
        holders = list(dict.fromkeys(map(self._holder, users[:_MOST])))
        count = len(holders) + len(users[_MOST:])
        return f"{name}, held by {_listed(holders, count, ' and ')}"

    def _holder(self, claim: Claim) -> str:
        if keys := self._survey.holders_of(claim):
            return self._who(keys[0], self._survey.processes[keys[0]])
        if (process := claim._process) is None:
            return "a handler's request"
        if process.is_alive:
            return self._who(self._survey.key_of(process), process)
        return f"{waiting.name_of(process)}, which ended without releasing it"

    def _who(self, key: Key, process: Process | None = None) -> str:
        if key == self._key:
            return "itself"
        if key in self._numbers:
            return f"({self._numbers[key]})"
        return "another process" if process is None else waiting.name_of(process)

    def _named(self, thing: Any) -> str:
        """By its path in the object's attributes, or else in the process's locals."""
        local = [pair for pair in waiting.locals_of(self._process) if pair[0][:4] != "_sp_"]
        for roots in (attributes_of(self._survey.actor), [p for p in local if p[0] != "self"]):
            for path, value in itertools.islice(paths.walk(roots, True), LONGEST_SEARCH):
                if value is thing:
                    return f"the {type(thing).__name__} {path}"
        return f"a {type(thing).__name__}"


def _listed(words: list[str], count: int, between: str) -> str:
    return between.join(words + [f"{count - len(words):,} more"] * (count > len(words)))
