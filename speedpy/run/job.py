"""One run, as each rank lives it: build, start, run the protocol, gather the result."""

from __future__ import annotations

import importlib
import itertools
from collections import Counter
from contextlib import nullcontext
from time import perf_counter
from typing import TYPE_CHECKING, Any, NamedTuple

from speedpy.check import custodian
from speedpy.check.deadlock.finding import TOPIC, Finding
from speedpy.check.deadlock.graph import Graph
from speedpy.errors import Interrupted
from speedpy.kernel import lifecycle, reporting
from speedpy.kernel.collector import no_collection
from speedpy.kernel.engine import Engine
from speedpy.kernel.failure import Failure
from speedpy.kernel.keys import Key
from speedpy.kernel.simulation import timescale_of
from speedpy.model.reach import of_model
from speedpy.run import assembly
from speedpy.run.agreement import Agreed, heed
from speedpy.run.output import Output
from speedpy.run.progress import Sampler, progress_of
from speedpy.run.result import Diagnostics, LogEntry, Progress, Result, Stats
from speedpy.run.settings import Settings
from speedpy.sync import NO_ROLLBACK, ONE_RANK
from speedpy.sync.notices import exchange
from speedpy.sync.rank import Rank
from speedpy.transport.base import Steps, Transport
from speedpy.transport.collectives import broadcast, decide, gather, meet

if TYPE_CHECKING:
    from speedpy.run.checkpointing import Keeper

#: Every rank returns the same one; but None in place of a result that only rank 0 needs.
Outcome = Result | Failure | Interrupted

_COUNTS = ("committed", "processed", "rolled_back", "antimessages")


def simulate(settings: Settings, transport: Transport) -> Steps[Outcome | None]:
    output = Output(settings, transport)
    engine: Engine | None = None
    keeper: Keeper | None = None
    try:
        if settings.checkpoint is not None:
            from speedpy.run import checkpointing as keepers

            keeper = keepers.Keeper(settings, transport, output)
            yield from keeper.open()
        built: Failure | str
        try:
            with no_collection():
                engine = assembly.assemble(settings, transport.rank, transport.size)
            engine.notices.strict = settings.strict
            output.timescale = timescale_of(engine.sim)
            built = assembly.fingerprint(engine, settings) if transport.size > 1 else ""
            if transport.rank == 0 and keeper is None:
                output.open()
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            built = Failure(error, "in build")
        if (failure := (yield from decide(transport, built, _fault_in_build))) is not None:
            return failure
        assert engine is not None
        if transport.size > 1 and keeper is None and settings.placement != "auto":
            assembly.forget_strangers(engine)
        return (yield from _run(settings, transport, engine, output, keeper))
    except Agreed as agreed:
        return agreed.failure
    finally:
        output.close()
        if keeper is not None:
            keeper.close()
        if engine is not None:
            engine.close()


def _fault_in_build(built: list[Failure | str]) -> Failure | None:
    for failure in built:
        if isinstance(failure, Failure):
            return failure
    return Failure(assembly.disagreement(), "in build") if len(set(built)) > 1 else None


def _begin(settings: Settings, engine: Engine) -> None:
    if settings.mode == "check":
        from speedpy.check.beginnings import queue_beginnings

        queue_beginnings(engine)
    else:
        lifecycle.construct(engine)
        lifecycle.start(engine)


def _is_watched(settings: Settings) -> bool:
    """Whether state outside the objects can spoil the result. Replications are sampled."""
    if settings.mode != "sequential" or settings.checkpoint is not None:
        return True
    return settings.is_replicated and (settings.replication < 3 or settings.replication % 50 == 0)


def _run(
    settings: Settings, transport: Transport, engine: Engine, output: Output, keeper: Keeper | None
) -> Steps[Outcome | None]:
    protocol = importlib.import_module(f"speedpy.sync.{settings.mode}")
    watching: Any = nullcontext
    if settings.mode not in NO_ROLLBACK + ONE_RANK:
        from speedpy.sync.watchdog import watching
    if keeper is not None:
        yield from keeper.begin(engine)
    is_balanced = settings.placement == "auto" and transport.size > 1
    # Each rank must find the same, so this comes before any object's code.
    reach = of_model(settings.build, engine.directory.blocks) if is_balanced else None
    if settings.mode != "check":  # which makes errors of all that the watch would find
        custodian.watch().begin(engine.reach if _is_watched(settings) else None)
    yield from meet(transport)  # virtual ranks share their globals
    if keeper is None or not keeper.resuming:
        _begin(settings, engine)
    yield from meet(transport)  # start-up is over everywhere
    sampler = Sampler(output)
    rank = Rank(transport, engine, settings.tuning, output.write, sampler, keeper)
    if reach is not None:
        from speedpy.balance.balancer import Balancer

        rank.balancing = Balancer(rank, reach)
        yield from meet(transport)
        sampler.began = perf_counter()
    try:
        if keeper is not None:
            sampler.began = keeper.start_clock(rank)
            if settings.mode != "check":  # which begins with a round of its own
                yield from rank.gvt_round()
                yield from rank.commit()  # the first checkpoint comes before any event
        if not rank.finished:
            with watching():
                yield from protocol.run(rank)
    except KeyboardInterrupt:
        if settings.mode != "sequential":
            raise
        if engine.actor is not None:  # the event that was broken off has no effects
            for serial in [n for n, e in engine.effects.items() if e[0] == engine.event.key()]:
                del engine.effects[serial]
        rank.commit_alone()
        rank.notices.commit(engine.least() if engine.actor is None else engine.event.key())
        yield from exchange(transport, rank.notices)
        return interrupted(engine.last_time, engine.committed, 2)
    seconds = perf_counter() - sampler.began
    output.flush()
    yield from exchange(transport, rank.notices)  # they may explain a failure
    progress = progress_of(rank, seconds)
    if not rank.interrupt or rank.committed >= rank.gvt.limit:
        # Even after a signal: the last checkpoint is still to be saved, and a failure told.
        timeline = [*sampler.timeline, progress]
        outcome = yield from _conclude(settings, rank, output, timeline, keeper)
        if not rank.interrupt or isinstance(outcome, Failure):
            return outcome
    advice = "" if keeper is None else keeper.advice()
    return interrupted(progress.time, progress.committed, rank.interrupt, advice)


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


def _joint(endings: list[_Ending]) -> _Ending:
    return _Ending(
        _first(ending.mark for ending in endings if ending.mark is not None),
        any(ending.pending for ending in endings),
        max(ending.last_time for ending in endings),
    )


class _Part(NamedTuple):
    findings: reporting.Findings
    counts: dict[str, int]
    rolled_back: list[tuple[str, int]]


def _conclude(
    settings: Settings, rank: Rank, output: Output, timeline: list[Progress], keeper: Keeper | None
) -> Steps[Outcome | None]:
    engine, transport = rank.engine, rank.transport
    mine = _Ending(_first(engine.marks.values()), reporting.has_pending(engine), engine.last_time)
    mark, pending, last_time = yield from decide(transport, mine, _joint)
    if mark is not None and mark[1] is not None:
        return mark[1]
    rank.look_out(True)
    yield from heed(transport, rank.notices)
    if keeper is not None:
        yield from keeper.save_last(rank)  # before report(), which may change the state
    if mark is not None and mark[0] <= engine.until:
        reason, end_time = "stopped", mark[0][0]
    elif pending:
        reason, end_time = "until", engine.until[0]
    else:
        reason, end_time = "exhausted", last_time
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
