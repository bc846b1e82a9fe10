"""An experiment as a job: whole runs shared among the ranks, or each run on all of them.

Where runs are shared, rank 0 deals them out as the others finish theirs. It makes runs too, and
attends to the others between the rounds of its own, about every 10 ms.
"""

from __future__ import annotations

import pickle
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import closing
from time import perf_counter
from typing import TYPE_CHECKING, Any

from speedpy.experiment.experiments import Comparison, Experiment
from speedpy.experiment.ledger import Conclusion, Ledger
from speedpy.experiment.plan import Plan
from speedpy.kernel.notices import Distinct, Notice
from speedpy.run.conclusion import Outcome
from speedpy.run.job import simulate
from speedpy.run.printed import Printed
from speedpy.transport.base import Combine, Pending, Steps, Transport
from speedpy.transport.collectives import broadcast, decide
from speedpy.transport.local import LocalTransport

if TYPE_CHECKING:
    from speedpy.experiment.store.directory import Store

# A rank holds runs in reserve for about this long, in case rank 0 is slow to answer.
_RESERVE_SECONDS = 0.05
_MOST_IN_RESERVE = 64


def conduct(
    plan: Plan, store: Store | None, everywhere: bool, transport: Transport
) -> Steps[Conclusion | None]:
    """All ranks return an error. Only rank 0 returns a result, unless ``everywhere``."""
    conclusion = None
    if transport.rank == 0:
        with closing(Ledger(plan, store, transport.tell)) as ledger:
            try:
                ledger.open()
                if plan.spans_ranks or transport.size == 1:
                    yield from _one_by_one(plan, transport, ledger)
                else:
                    yield from _Dealer(plan, transport, ledger).work()
            except KeyboardInterrupt:
                if transport.size > 1 or ledger.over:
                    raise
                ledger.interrupt(2)
            conclusion = ledger.conclude()
    elif plan.spans_ranks:
        yield from _one_by_one(plan, transport, None)
    else:
        yield from _Hand(plan, transport).work()
    private = isinstance(conclusion, Experiment | Comparison) and not everywhere
    shared = yield from broadcast(transport, None if private else conclusion)
    return conclusion if transport.rank == 0 else shared


def _one_by_one(plan: Plan, transport: Transport, ledger: Ledger | None) -> Steps[None]:
    while True:
        number = None if ledger is None else ledger.take()
        number, signal = yield from decide(
            transport,
            (number, transport.interrupt),
            lambda asked: (asked[0][0], max(signal for _, signal in asked)),
        )
        if signal and ledger is not None:
            ledger.interrupt(signal)
        if signal or number is None:
            return
        outcome = yield from simulate(plan.settings_of(number), transport)
        if ledger is not None and outcome is not None:
            ledger.record(number, outcome)


class _Late:
    def __init__(self, value: bytes) -> None:
        self._answers = [value, None]

    def poll(self) -> bytes | None:
        return self._answers.pop()


class _Alone(LocalTransport):
    """A one-rank network whose answers come late, so that a run on it yields in every round."""

    def start_reduce(self, record: bytes, combine: Combine) -> Pending[bytes]:
        return _Late(record)


def _run_alone(
    plan: Plan, number: int, attend: Callable[[], bool], hear: Callable[[Any], None]
) -> Steps[Outcome | None]:
    """Calls ``attend`` between rounds, and drops the run as soon as that returns False."""
    alone = _Alone(lambda news: hear(news) if isinstance(news, Notice | Printed) else None)
    with closing(simulate(plan.settings_of(number), alone)) as steps:
        while True:
            try:
                next(steps)
            except StopIteration as stop:
                outcome: Outcome = stop.value
                return outcome
            yield True
            if not attend():
                return None


class _Dealer:
    """Rank 0. It sends lists of run numbers, then None to each rank, which answers with None."""

    def __init__(self, plan: Plan, transport: Transport, ledger: Ledger) -> None:
        self._plan = plan
        self._transport = transport
        self._ledger = ledger
        self._held = dict.fromkeys(range(1, transport.size), 0)  # unfinished runs, by rank
        self._reserve = 1

    def work(self) -> Steps[None]:
        ledger = self._ledger
        number = ledger.take()
        self._attend()
        while not ledger.over:
            if number is not None:
                outcome = yield from _run_alone(self._plan, number, self._attend, ledger.hear)
                if outcome is not None:
                    ledger.record(number, outcome)
            yield number is not None
            number = ledger.take()
            self._attend()
        for rank in self._held:
            self._transport.send(rank, pickle.dumps(None))
        while self._held:
            yield self._receive()

    def _attend(self) -> bool:
        if signal := self._transport.interrupt:
            self._ledger.interrupt(signal)
        self._receive()
        for rank, held in self._held.items():
            if not held:
                self._deal(rank, 1)
        # Towards the end nobody holds a reserve, or one rank would have two runs and another none.
        wanted = 1 + min(self._reserve, self._ledger.left // (2 * self._transport.size))
        for rank, held in self._held.items():
            self._deal(rank, wanted - held)
        return not self._ledger.over

    def _deal(self, rank: int, count: int) -> None:
        numbers = [number for _ in range(count) if (number := self._ledger.take()) is not None]
        if numbers:
            self._held[rank] += len(numbers)
            self._transport.send(rank, pickle.dumps(numbers))

    def _receive(self) -> bool:
        heard = False
        while (data := self._transport.receive()) is not None:
            heard = True
            rank, news = pickle.loads(data)
            if news is None:
                del self._held[rank]
            elif isinstance(news, int):
                self._ledger.interrupt(news)
            elif isinstance(news, Notice | Printed):
                self._ledger.hear(news)
            else:
                number, outcome, seconds = news
                self._held[rank] -= 1
                self._reserve = min(1 + int(_RESERVE_SECONDS / (seconds + 1e-9)), _MOST_IN_RESERVE)
                self._ledger.record(number, outcome)
        return heard


class _Hand:
    """Any other rank. It sends notices, each run's outcome, and the number of any signal."""

    def __init__(self, plan: Plan, transport: Transport) -> None:
        self._plan = plan
        self._transport = transport
        self._numbers: deque[int] = deque()
        self._dismissed = False
        self._signalled = False
        self._heard = Distinct()

    def work(self) -> Steps[None]:
        while self._attend():
            if not self._numbers:
                yield False
                continue
            number, began = self._numbers.popleft(), perf_counter()
            outcome = yield from _run_alone(self._plan, number, self._attend, self._hear)
            if outcome is not None:
                self._send((number, outcome, perf_counter() - began))
            yield True
        self._send(None)

    def _attend(self) -> bool:
        if not self._signalled and (signal := self._transport.interrupt):
            self._signalled = True
            self._send(signal)
        while (data := self._transport.receive()) is not None:
            numbers: Sequence[int] | None = pickle.loads(data)
            self._dismissed = numbers is None
            self._numbers += numbers or ()
        return not self._dismissed

    def _hear(self, news: Notice | Printed) -> None:
        if isinstance(news, Printed) or self._heard.add(news):
            self._send(news)

    def _send(self, news: Any) -> None:
        self._transport.send(0, pickle.dumps((self._transport.rank, news)))
