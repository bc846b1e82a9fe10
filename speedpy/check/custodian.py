"""A run's side of adoption: whose event is running, and the notices that adoption gives rise to."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from speedpy.check import claims
from speedpy.check.costs import Costs, attributes_of
from speedpy.check.local_classes import LocalClasses
from speedpy.check.watch import Watch
from speedpy.kernel.engine import RUNNING, Engine
from speedpy.kernel.event import Actor
from speedpy.kernel.optimistic import OptimisticEngine
from speedpy.rollback import adoption, heaps, loops, paths, routing, sets
from speedpy.rollback.adoption import ADOPT, COPY, CUSTODY, IN_PLACE, Host
from speedpy.rollback.base import Converting
from speedpy.rollback.clock import CLOCK
from speedpy.rollback.mutability import changes_in_place

# Looking for an argument among an object's attributes is rationed, in values looked at.
_OPENING_CREDIT = 50_000
_CREDIT_A_CALL = 0.05
_LONGEST_SEARCH = 5_000


class Custodian(Host):
    """One serves a run's engines in this process: its virtual ranks, and its forks."""

    def __init__(self) -> None:
        self.users = 0
        self.served: list[Engine] = []
        self.has_readers = False
        self.watch = Watch()
        self._credit: float = _OPENING_CREDIT
        self._costs = Costs()
        self.classes = LocalClasses()

    def owner(self) -> Actor | None:
        return None if RUNNING.engine is None else RUNNING.engine.actor

    def conversion(self) -> int:
        actor = self.owner()
        if actor is None:
            return COPY
        if not isinstance(actor.instance, Converting):
            return ADOPT
        return COPY if actor.extension is None or actor.extension.active is None else IN_PLACE

    def undoes(self) -> bool:
        return isinstance(RUNNING.engine, OptimisticEngine)

    def is_read(self) -> bool:
        return self.has_readers

    def notice(self, text: str) -> None:
        if RUNNING.engine is not None:
            RUNNING.engine.notices.from_event(text)

    def meet(self, value: Any) -> None:
        if (actor := self.owner()) is not None:
            # The running engine may be a checkpoint's stand-in, which has no reach.
            reach = next(each.reach for each in reversed(self.served) if each.reach is not None)
            self.watch.hold(value, type(actor.instance).__name__, reach)

    def call_outside(self, function: Any, args: tuple[Any, ...]) -> None:
        assert RUNNING.engine is not None
        self.watch.call_exempt(RUNNING.engine.notices, function, args)

    def sent_to_self(self, handler: str, args: tuple[Any, ...]) -> None:
        actor = self.owner()
        assert actor is not None
        self._credit += _CREDIT_A_CALL
        if self._credit <= 0:
            return
        given = [part for arg in args for part in (arg if type(arg) is tuple else [arg])]
        suspects = {id(part) for part in given if changes_in_place(part)}
        if not suspects:
            return
        name = type(actor.instance).__name__
        for count, (path, value) in enumerate(paths.walk(attributes_of(actor))):
            self._credit -= 1
            if id(value) in suspects:
                attribute = path.replace("[", ".").split(".")[1]
                self.notice(
                    f"{name} sends itself a {type(value).__name__} that it holds in "
                    f"self.{attribute}, so {name}.{handler} gets a copy, and what it changes there "
                    f"is lost. To pass the value itself, write self.later(delay, self.{handler}, "
                    "value); if a copy is meant, send one of your own."
                )
                return
            if count > _LONGEST_SEARCH:
                return

    def charge(self, value: Any, seconds: float) -> None:
        if (actor := self.owner()) is not None:
            self._costs.charge(actor, value, seconds)

    def look_out(self, engine: Engine, final: bool) -> None:
        self.watch.look(engine.notices, final)
        if final:
            claims.look(engine)
        if final:
            self.classes.look(engine.notices)
        if text := self._costs.notice():
            engine.notices.give(text, topic="copying dominates")


def _enter() -> Custodian:
    """From now until ``_leave``, values can be adopted."""
    if not isinstance(CUSTODY.host, Custodian):
        CUSTODY.host = Custodian()
        CUSTODY.in_run = True
        _take_turn(None)
        heaps.route_heapq()
    CUSTODY.host.users += 1
    return CUSTODY.host


def _leave(custodian: Custodian) -> None:
    custodian.users -= 1
    adoption.forget_event()
    if not custodian.users:
        CUSTODY.host = _NOBODY
        CUSTODY.in_run = False
        adoption.exchange_foreign()
        _take_turn(None)
        _switch_off()
        if not _parked:
            routing.end_run()
            loops.TURNS.clear()
        sets.park_orders()


def _switch_off() -> list[Callable[[bool], object]]:
    switches, routing.SWITCHES[:] = routing.SWITCHES[:], ()
    for switch in reversed(switches):
        switch(False)
    return switches


def _take_turn(berth: Berth | None) -> None:
    if berth is None or berth is not _latest[0]:
        adoption.forget_meetings()
        _latest[0] = berth


class Berth:
    """Where a driven run waits between two orders, so that other runs can have the process.

    Its hooks stay in place, which changes nothing for values that are not its state.
    """

    def __init__(self) -> None:
        self._custodian: Custodian | None = None
        self._tables: Any = None
        self._switches: list[Callable[[bool], object]] = []
        self._warmup = 0.0

    def park(self) -> None:
        if isinstance(custodian := CUSTODY.host, Custodian):
            self._switches = _switch_off() if routing.SWITCHES else []
            self._custodian, self._warmup = custodian, CLOCK.warmup
            self._tables = adoption.exchange_foreign(self._tables)
            CUSTODY.host, CUSTODY.in_run, RUNNING.engine = _NOBODY, False, None
            _parked.add(self)

    def leave(self) -> None:
        if self._custodian is not None:
            _parked.discard(self)  # Ctrl-C may have broken off park, or this
            _take_turn(self)
            self._tables = adoption.exchange_foreign(self._tables)
            CUSTODY.host, CUSTODY.in_run, CLOCK.warmup = self._custodian, True, self._warmup
            self._custodian = None
            for switch in self._switches:
                routing.while_active(switch)


_NOBODY = Host()
_parked: set[Berth] = set()
_latest: list[Berth | None] = [None]  # that has had the process


@contextmanager
def custody() -> Iterator[None]:
    custodian = _enter()
    try:
        yield
    finally:
        _leave(custodian)


def serve(engine: Engine, is_read: bool) -> None:
    """Until the engine is closed. ``is_read`` if its objects may be read between events."""

    def on_close() -> None:
        custodian.served.remove(engine)
        _leave(custodian)

    custodian = _enter()
    custodian.served.append(engine)
    custodian.has_readers |= is_read
    engine.on_close = on_close
    engine.notices.lookouts.append(lambda final: custodian.look_out(engine, final))


def watch_local_classes(engine: Engine) -> None:
    assert isinstance(CUSTODY.host, Custodian)
    CUSTODY.host.classes.listen(engine.reach.own)


def watch() -> Watch:
    """That of the run under way."""
    assert isinstance(CUSTODY.host, Custodian)
    return CUSTODY.host.watch
