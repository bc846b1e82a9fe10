"""One run, as each rank lives it: build, start, run the protocol, gather the result.

All ranks take the same steps. Where one fails, all raise ``Agreed``.
"""

from __future__ import annotations

import importlib
from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from speedpy.check import custodian
from speedpy.errors import Interrupted
from speedpy.kernel import keys, lifecycle
from speedpy.kernel.collector import no_collection
from speedpy.kernel.engine import Engine
from speedpy.kernel.failure import Failure
from speedpy.kernel.simulation import timescale_of
from speedpy.model.reach import Reach, of_model
from speedpy.run import assembly
from speedpy.run.agreement import Agreed, heed, together
from speedpy.run.conclusion import Outcome, conclude, interrupted
from speedpy.run.output import Output
from speedpy.run.progress import Sampler, progress_of
from speedpy.run.settings import Checkpointing, Settings
from speedpy.sync import NO_ROLLBACK, ONE_RANK
from speedpy.sync.notices import exchange
from speedpy.sync.rank import Rank
from speedpy.transport.base import Steps, Transport
from speedpy.transport.collectives import decide, meet

if TYPE_CHECKING:
    from speedpy.run.checkpointing import Copy, Keeper
    from speedpy.run.snapshots import Snapshots

_NO_FILES: dict[str, Any] = {"log_file": None, "log_to_caller": False, "trace_file": None}


class Course:
    engine: Engine
    rank: Rank
    snapshots: Snapshots  # if the settings say that it is saved

    def __init__(self, settings: Settings, transport: Transport) -> None:
        self.settings = settings
        self.transport = transport
        self.output = Output(settings, transport)
        self.keeper: Keeper | None = None
        self.sampler = Sampler(self.output)
        self._reach: Reach | None = None  # for automatic placement
        self._protocol = importlib.import_module(f"speedpy.sync.{settings.mode}")
        self._has_run = False
        self._copies: dict[str, Copy] = {}  # by directory

    def close(self) -> None:
        self.output.close()
        for copy in self._copies.values():
            copy.close()
        if self.keeper is not None:
            self.keeper.close()
        if hasattr(self, "engine"):
            self.engine.close()

    # Beginning

    def open(self) -> Steps[None]:
        settings, transport = self.settings, self.transport
        if settings.checkpoint is not None:
            from speedpy.run import checkpointing

            self.keeper = checkpointing.Keeper(settings, transport, self.output)
            yield from self.keeper.open()
        if (failure := (yield from decide(transport, self._build(), _fault_in_build))) is not None:
            raise Agreed(failure)
        engine, keeper = self.engine, self.keeper
        if settings.is_saved:
            yield from self._take_up()
        elif transport.size > 1 and settings.placement != "auto":
            assembly.forget_strangers(engine)
        if settings.placement == "auto" and transport.size > 1:
            # Each rank must find the same, so this comes before any object's code.
            self._reach = of_model(settings.build, engine.directory.blocks)
        if settings.mode != "check":  # which makes errors of all that the watch would find
            custodian.watch().begin(engine.reach if _is_watched(settings, engine) else None)
        yield from meet(transport)  # virtual ranks share their globals
        if settings.origin is None and (keeper is None or not keeper.resuming):
            _begin(settings, engine)
        yield from meet(transport)  # start-up is over everywhere
        yield from self._take_rank()

    def _build(self) -> Failure | str:
        settings, transport = self.settings, self.transport
        try:
            with no_collection():
                engine = self.engine = assembly.assemble(settings, transport.rank, transport.size)
            engine.notices.strict = settings.strict
            self.output.timescale = timescale_of(engine.sim)
            built = assembly.fingerprint(engine, settings) if transport.size > 1 else ""
            if transport.rank == 0 and self.keeper is None:
                self.output.open()
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            return Failure(error, "in build")
        return built

    def _take_up(self) -> Steps[None]:
        """Restores what the run goes on from, if anything."""
        from speedpy.run import snapshots

        def make() -> None:
            self.snapshots = snapshots.Snapshots(self.settings, self.engine)
            if (origin := self.settings.origin) is not None:
                self.snapshots.restore(origin.manifest, origin.readers(), origin.is_branched)

        yield from together(self.transport, "while opening the checkpoint", make, _nothing)
        if self.keeper is not None:
            yield from self.keeper.begin(self.engine, self.snapshots)
        else:
            yield from heed(self.transport, self.engine.notices)

    def _take_rank(self) -> Steps[None]:
        tuning, sampler, keeper = self.settings.tuning, self.sampler, self.keeper
        rank = Rank(self.transport, self.engine, tuning, self.output.write, sampler, keeper)
        self.rank = rank
        if self._reach is not None:
            from speedpy.balance.balancer import Balancer

            rank.balancing = Balancer(rank, self._reach)
            yield from meet(self.transport)
        if keeper is not None:
            sampler.seconds = keeper.start_clock(rank, sampler.clock)

    def fork(self, replication: int | None) -> Steps[Course]:
        """A copy, at a halt. It has no files, and keeps its log."""
        from speedpy.run import snapshots

        settings, transport = self.settings, self.transport
        if settings.checkpoint or settings.log_to_caller or self.output.paths():
            settings = replace(settings, **_NO_FILES, checkpoint=None)
        other = Course(settings, transport)
        other.output.kept, other.output.timescale = self.output.kept[:], self.output.timescale
        other._reach, other._has_run = self._reach, True

        def copy() -> None:
            shelf = self.snapshots.shelve()
            other.engine = assembly.twin(self.engine)
            other.snapshots = snapshots.Snapshots(other.settings, other.engine, self.snapshots)
            choice = None if replication is None else (settings.seed, replication, False)
            other.snapshots.take_over(self.snapshots, shelf, choice)
            for notice in self.engine.notices.fresh:  # writing may have given some
                other.engine.notices.give(*notice)

        try:
            yield from together(transport, "while forking", copy, _nothing)
            yield from heed(transport, other.engine.notices)
            yield from other._take_rank()
        except BaseException:
            other.close()
            raise
        other.rank.committed = self.rank.committed
        other.sampler.seconds = self.sampler.seconds
        return other

    def save(self, plan: Checkpointing) -> Steps[None]:
        """A checkpoint, at a halt. Unless the directory is the run's own, it is left unlocked."""
        from speedpy.run.checkpointing import Copy

        own = self.settings.checkpoint
        if self.keeper is not None and own is not None and own.directory == plan.directory:
            yield from self.keeper.save(self.rank)
            return
        if plan.directory not in self._copies:
            settings = replace(self.settings, **_NO_FILES, checkpoint=plan)
            self._copies[plan.directory] = Copy(settings, self.transport)
        copy = self._copies[plan.directory]
        yield from copy.renew(self.rank, self.snapshots, self.output.kept, self.sampler.clock)

    # Running

    def go(self) -> Steps[Interrupted | None]:
        """Runs the protocol to the engine's halt, or to the end. Returns what broke it off."""
        settings, rank = self.settings, self.rank
        watching: Any = nullcontext
        if settings.mode not in NO_ROLLBACK + ONE_RANK:
            from speedpy.sync.watchdog import watching
        rank.finished = False
        self.sampler.start()
        try:
            # The check mode begins with a round of its own.
            if self.keeper is not None and not self._has_run and settings.mode != "check":
                yield from rank.gvt_round()
                yield from rank.commit()  # the first checkpoint comes before any event
            self._has_run = True
            if not rank.finished:
                with watching():
                    yield from self._protocol.run(rank)
        except KeyboardInterrupt:
            if settings.mode != "sequential":
                raise
            return (yield from self.break_off())
        finally:
            self.sampler.stop()
        self.output.flush()
        if rank.interrupt or not rank.is_halted:  # at a halt, whoever drives the run sees to them
            yield from exchange(self.transport, rank.notices)  # they may explain a failure
        if rank.interrupt and rank.is_halted and self.keeper is not None:
            yield from self.keeper.save(rank)  # the halt's last round may have heard the signal
        is_at_end = rank.committed >= rank.gvt.limit and not rank.is_halted
        return self._interruption() if rank.interrupt and not is_at_end else None

    def break_off(self) -> Steps[Interrupted]:
        """Follows Ctrl-C in the sequential mode."""
        engine, rank = self.engine, self.rank
        if engine.actor is not None:  # the event that was broken off has no effects
            for serial in [n for n, e in engine.effects.items() if e[0] == engine.event.key()]:
                del engine.effects[serial]
        rank.commit_alone()
        rank.notices.commit(engine.least() if engine.actor is None else engine.event.key())
        yield from exchange(self.transport, rank.notices)
        return interrupted(engine.last_time, engine.committed, 2)

    def _interruption(self) -> Interrupted:
        progress = progress_of(self.rank, self.sampler.seconds)
        advice = "" if self.keeper is None else self.keeper.advice()
        return interrupted(progress.time, progress.committed, self.rank.interrupt, advice)

    def finish(self) -> Steps[Outcome | None]:
        self.engine.set_course(keys.NO_HALT, self.engine.until)
        if (interruption := (yield from self.go())) is not None:
            return interruption
        return (yield from self.conclude())

    def conclude(self) -> Steps[Outcome | None]:
        """Even after a signal: the last checkpoint is still to be saved, and a failure told."""
        rank, sampler = self.rank, self.sampler
        timeline = [*sampler.timeline, progress_of(rank, sampler.seconds)]
        outcome = yield from conclude(self.settings, rank, self.output, timeline, self.keeper)
        is_interrupted = rank.interrupt and not isinstance(outcome, Failure)
        return self._interruption() if is_interrupted else outcome


def _nothing(_: object) -> None:
    return None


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


def _is_watched(settings: Settings, engine: Engine) -> bool:
    """Whether state outside the objects can spoil the result. Replications are sampled."""
    if settings.mode != "sequential" or settings.checkpoint is not None or settings.is_driven:
        return True
    if settings.has_frames and assembly.viewed_classes(engine):  # a view may change it
        return True
    return settings.is_replicated and (settings.replication < 3 or settings.replication % 50 == 0)
