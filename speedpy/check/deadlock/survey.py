"""One object's part of the graph of who waits for whom, once the run is over."""

from __future__ import annotations

import itertools
from collections import defaultdict
from typing import Any

from speedpy.check.costs import attributes_of
from speedpy.check.deadlock import waiting
from speedpy.check.deadlock.graph import Graph, Key
from speedpy.check.deadlock.idling import place_of
from speedpy.kernel.event import Actor
from speedpy.process.asking import Reply
from speedpy.process.processes import Process
from speedpy.process.resources import queued
from speedpy.process.resources.exchange import Claim, Exchange
from speedpy.process.resources.resource import Resource
from speedpy.process.waits import Signal, Timer, Waitable
from speedpy.rollback import paths, routing

LONGEST_SEARCH = 20_000  # values of an object's state, the nearest first


def beginnings(actor: Actor, is_over: bool, is_early: bool) -> list[Any]:
    """Processes that may be stuck, and things that such processes wait for.

    ``is_over`` says that no events are left, and ``is_early`` that the run was to go on.
    """
    found: list[Any] = []
    for exchange in queued.of(actor):
        if isinstance(exchange, Resource):
            found += _around(exchange, is_over)
        elif is_over:
            found += waiting.queue_of(exchange)
    if asked := actor.extension.asked:
        found += [asked[number] for number in sorted(asked)]
    for value in routing.attributes(actor.instance).values():
        if type(value) is Process:
            found.append(value)
        elif isinstance(value, Resource) and waiting.change_of(value) is not None:
            found += _around(value, is_over)
    if not is_early:
        return found
    for _, value in itertools.islice(paths.walk(attributes_of(actor)), LONGEST_SEARCH):
        if isinstance(value, Process | Signal):
            found.append(value)
        elif isinstance(value, Exchange):
            found += waiting.queue_of(value)
    return found


def _around(resource: Resource, is_over: bool) -> list[Any]:
    """A user that is in a delay is in no circle, so then the queue need not be read."""
    owners = [claim._process for claim in resource.users if claim._process is not None]
    if not is_over and any(isinstance(waiting.target_of(owner), Timer) for owner in owners):
        return []
    change = waiting.change_of(resource)
    return [*owners, *resource.queue, *([] if change is None else [change, resource])]


class Survey:
    """It adds to the graph the processes that ``beginnings`` found, and those linked to them."""

    def __init__(
        self, actor: Actor, found: list[Any], graph: Graph, is_over: bool, is_early: bool
    ) -> None:
        self.actor = actor
        self.processes: dict[Key, Process] = {}
        self._graph = graph
        self._is_over, self._is_early = is_over, is_early
        self._keys: dict[int, Key] = {}  # by id; the object's state keeps the things alive
        self._resources: dict[Key, Resource] = {}
        self._queuers: dict[Key, list[Claim]] = {}  # idle, but for their requests
        self._holders: dict[int, list[Key]] = defaultdict(list)  # by a claim's id
        for number, reply in actor.extension.asked.items():
            self._keys[id(reply)] = actor.number, -number
        self.changes = {id(waiting.change_of(at)): at for at in found if isinstance(at, Resource)}
        self._gather([thing for thing in found if not isinstance(thing, Resource)])
        for key, resource in self._resources.items():
            holders = [self.holders_of(claim) for claim in resource.users]
            if holders and all(holders):  # any one of them may give a server back
                graph.needs[key] = 1, [holder for some in holders for holder in some]
        spare = [key for key in self._queuers if self._is_spare(key)]
        graph.stuck.difference_update(spare)
        graph.idle.update(spare)

    def key_of(self, thing: object) -> Key:
        return self._keys.setdefault(id(thing), (self.actor.number, len(self._keys)))

    def holders_of(self, claim: Claim) -> list[Key]:
        """The waiting processes that are to give it back, whoever requested it."""
        return self._holders.get(id(claim), [])

    def _is_spare(self, key: Key) -> bool:
        """Whether it queues only behind idle processes that do the same job as itself."""
        name = waiting.name_of(self.processes[key])
        for claim in self._queuers[key]:
            if isinstance(resource := claim._exchange, Resource):
                holders = [self.holders_of(user) for user in resource.users]
                if not holders or not all(
                    any(self._is_idle_as(name, holder) for holder in some) for some in holders
                ):
                    return False
        return True

    def _is_idle_as(self, name: str, key: Key) -> bool:
        return key in self._graph.idle and waiting.name_of(self.processes[key]) == name

    def _gather(self, pending: list[Any]) -> None:
        for thing in pending:
            if not isinstance(thing, Process):
                pending += waiting.waiters_of(thing)
                continue
            target = waiting.target_of(thing)
            if target is None or (key := self.key_of(thing)) in self.processes:
                continue
            self.processes[key] = thing
            self._graph.processes.add(key)
            self._graph.needs[key] = 1, [self._need(target)]
            for claim in waiting.claims_of(thing):
                self._holders[id(claim)].append(key)
            for waiter in waiting.waiters_of(thing):
                if isinstance(waiter, Process):
                    pending.append(waiter)
                else:
                    asker, number = waiting.question_of(waiter)
                    self._graph.needs[asker, -number] = 1, [key]
            leaves = waiting.leaves_of(target)
            pending += [leaf for leaf in leaves if isinstance(leaf, Process)]
            if self._is_over:
                self._judge(key, thing, leaves)

    def _need(self, thing: Waitable) -> Key:
        key = self.key_of(thing)
        if not waiting.is_pending(thing):
            return key
        if isinstance(thing, waiting.COMPOUND):
            needed, parts = waiting.parts_of(thing)
            self._graph.needs[key] = needed, [self._need(part) for part in parts]
            return key
        at, units = self.changes.get(id(thing)), 1
        if isinstance(thing, Claim) and isinstance(thing._exchange, Resource):
            at, units = thing._exchange, thing._units
        if at is not None and waiting.lacks_room(at, units):
            key = self.key_of(at)
            self._resources[key] = at
        return key

    def _judge(self, key: Key, process: Process, leaves: list[Waitable]) -> None:
        """Whether a process that can never go on has work in hand."""
        claims = [leaf for leaf in leaves if isinstance(leaf, Claim)]
        places = [place_of(line.file, line.number) for line in waiting.lines_of(process)]
        is_busy = any(place.has_taken for place in places)
        is_idle = not is_busy and any(place.in_loop for place in places)
        if self._is_early and all(isinstance(leaf, Reply) for leaf in leaves):
            self._graph.asking[key] = [self.key_of(leaf) for leaf in leaves]
        # Where the run was to go on until there is nothing to do, leftovers are to be expected.
        counts = any(claim._puts for claim in claims) or (
            self._is_early and any(isinstance(leaf, Claim | Signal) for leaf in leaves)
        )
        if any(isinstance(claim._exchange, Resource) for claim in claims):
            self._graph.stuck.add(key)
            if is_idle:
                self._queuers[key] = claims
        elif is_idle:
            self._graph.idle.add(key)
        elif counts:
            (self._graph.stuck if is_busy else self._graph.doubtful).add(key)
