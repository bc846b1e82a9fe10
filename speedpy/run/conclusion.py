"""The end of a run: why it ended, and its result."""

from __future__ import annotations

import itertools
from collections import Counter
from typing import TYPE_CHECKING, Any, NamedTuple

from speedpy.check import custodian
from speedpy.check.deadlock.finding import TOPIC, Finding
from speedpy.check.deadlock.graph import Graph
from speedpy.errors import Interrupted
from speedpy.kernel import reporting
from speedpy.kernel.collector import no_collection
from speedpy.kernel.engine import Engine
from speedpy.kernel.failure import Failure
from speedpy.kernel.keys import Key
from speedpy.run.agreement import heed
from speedpy.run.output import Output
from speedpy.run.result import Diagnostics, LogEntry, Progress, Result, Stats
from speedpy.run.settings import Settings
from speedpy.sync import ONE_RANK
from speedpy.sync.rank import Rank
from speedpy.transport.base import Steps, Transport
from speedpy.transport.collectives import broadcast, decide, gather

if TYPE_CHECKING:
    from speedpy.run.checkpointing import Keeper

#: Every rank returns the same one; but None in place of a result that only rank 0 needs.
Outcome = Result | Failure | Interrupted

_COUNTS = ("committed", "processed", "rolled_back", "antimessages")


def interrupted(time: float, events: int, signal: int, advice: str = "") -> Interrupted:
    message = f"Interrupted. The run had committed {events:,} events, up to time {time:.10g}."
    return Interrupted(message + advice, time, signal)


class _Ending(NamedTuple):
    mark: tuple[Key, Failure | None] | None  # the first stop or failure
    pending: bool
    last_time: float


def _first(marks: Any) -> tuple[Key, Failure | None] | None:
    """Where one event both stops and fails, it fails."""
    return min(marks, key=lambda mark: (mark[0], mark[1] is None), default=None)


def first_mark(rank: Rank) -> Steps[tuple[Key, Failure | None] | None]:
    """The stop or the failure that has ended the run, if any."""
    mine = list(rank.engine.marks.values())
    return (yield from decide(rank.transport, mine, lambda all: _first(itertools.chain(*all))))


def _joint(endings: list[_Ending]) -> _Ending:
    return _Ending(
        _first(ending.mark for ending in endings if ending.mark is not None),
        any(ending.pending for ending in endings),
        max(ending.last_time for ending in endings),
    )


def ending_of(rank: Rank) -> Steps[tuple[str, float] | Failure]:
    """Why the run has ended, and when."""
    engine = rank.engine
    mine = _Ending(_first(engine.marks.values()), reporting.has_pending(engine), engine.last_time)
    mark, pending, last_time = yield from decide(rank.transport, mine, _joint)
    if mark is not None and mark[1] is not None:
        return mark[1]
    if mark is not None and mark[0] <= engine.until:
        return "stopped", mark[0][0]
    return ("until", engine.until[0]) if pending else ("exhausted", last_time)


class _Part(NamedTuple):
    findings: reporting.Findings
    counts: dict[str, int]
    rolled_back: list[tuple[str, int]]


def conclude(
    settings: Settings, rank: Rank, output: Output, timeline: list[Progress], keeper: Keeper | None
) -> Steps[Outcome | None]:
    engine, transport = rank.engine, rank.transport
    ending = yield from ending_of(rank)
    if isinstance(ending, Failure):
        return ending
    reason, end_time = ending
    rank.look_out(True)
    yield from heed(transport, rank.notices)
    if keeper is not None:
        yield from keeper.save_last(rank)  # before report(), which may change the state
    yield from _look_for_deadlock(transport, engine, reason == "exhausted", end_time)

    counts = {"objects": len(engine.actors)} | {name: getattr(engine, name) for name in _COUNTS}
    worst = _top(getattr(engine, "rolled_back_by_object", {}).items())
    named = [(engine.directory.ref(number).name, count) for number, count in worst]
    with no_collection():
        findings = reporting.report(engine, end_time)
    custodian.watch().look_at_generators(rank.notices)  # report() may do all else
    yield from heed(transport, rank.notices)
    parts = yield from gather(transport, _Part(findings, counts, named))
    outcome: Outcome | None = None
    if failures := [part.findings.failure for part in parts if part.findings.failure]:
        outcome = min(failures, key=lambda failure: failure[0])[1]
    elif parts:
        outcome = _result(settings, rank, parts, output.kept, timeline, reason, end_time)
    is_for_all = settings.result_everywhere or isinstance(outcome, Failure)
    told = yield from broadcast(transport, outcome if is_for_all else None)
    return told if transport.rank else outcome


def _result(
    settings: Settings,
    rank: Rank,
    parts: list[_Part],
    log: list[LogEntry],
    timeline: list[Progress],
    reason: str,
    end_time: float,
) -> Result:
    engine, transport, balancing = rank.engine, rank.transport, rank.balancing
    reports = sorted(itertools.chain(*(part.findings.reports for part in parts)))
    digest = sum(part.findings.digest for part in parts) % 256**reporting.DIGEST_BYTES
    totals = {name: sum(part.counts[name] for part in parts) for name in _COUNTS}
    rounds = 0 if settings.mode in ONE_RANK else rank.gvt.rounds
    return Result(
        reports={name: report for _, name, report in reports},
        log=log,
        digest=digest.to_bytes(reporting.DIGEST_BYTES, "big").hex(),
        stats=Stats(
            settings.mode,
            transport.size,
            **totals,
            gvt_rounds=rounds,
            run_seconds=timeline[-1].seconds,
        ),
        end_time=end_time,
        stop_reason=reason,
        notices=rank.notices.agreed.texts(),
        time_unit=engine.sim.time_unit,
        start_time=engine.sim.start_time,
        _diagnostics=Diagnostics(
            timeline,
            [part.counts for part in parts],
            _top(itertools.chain(*(part.rolled_back for part in parts))),
            {text: topic for text, topic in rank.notices.agreed.notices if topic != text},
            hosts=engine.hosting is not None,
            looks=0 if balancing is None else balancing.looks,
            moves=[] if balancing is None else balancing.moves,
        ),
    )


def _look_for_deadlock(
    transport: Transport, engine: Engine, is_over: bool, end_time: float
) -> Steps[None]:
    """It follows the last checkpoint, since a run that is extended must be judged anew."""
    with no_collection():
        finding = Finding(engine, is_over, end_time)
    if finding.judge((yield from decide(transport, finding.graph, Graph.joined))):
        lines = yield from decide(transport, finding.lines(), list)
        engine.notices.give(finding.notice(lines), TOPIC)


def _top(counts: Any) -> list[Any]:
    totals: Counter[Any] = Counter()
    for key, count in counts:  # an object that has moved is counted on several ranks
        totals[key] += count
    return totals.most_common(20)
