"""From settings to a rank's engine: calling ``build``, and checking that the ranks agree."""

from __future__ import annotations

import math
import os
from hashlib import blake2b
from types import CoroutineType, GeneratorType

from speedpy.check import custodian
from speedpy.errors import ModelError, UsageError
from speedpy.kernel import calendar, effects, lifecycle
from speedpy.kernel.engine import Engine
from speedpy.kernel.optimistic import OptimisticEngine
from speedpy.kernel.placement import place
from speedpy.kernel.simulation import Simulation, directory_of, seal, timescale_of
from speedpy.kernel.streams import Streams
from speedpy.model import disowning, reach
from speedpy.model.parameters import is_whole_model
from speedpy.rollback.clock import CLOCK
from speedpy.run.settings import Settings, on_clock
from speedpy.sync import NO_ROLLBACK


def assemble(settings: Settings, rank: int, ranks: int) -> Engine:
    """An engine with this rank's objects, not yet constructed."""
    with custodian.custody():
        engine = _build(settings, rank, ranks)
        custodian.serve(engine, settings.is_driven or settings.has_frames)
    try:
        blocks = engine.directory.blocks
        engine.reach = reach.of_objects(blocks, engine.codec.names.known())
        disowning.disown_all(engine.reach, blocks)
        if settings.mode not in NO_ROLLBACK:
            custodian.watch_local_classes(engine)
        if engine.reach.own.hosts:
            _host(engine, settings)
        lifecycle.populate(engine)
    except BaseException:
        engine.close()
        raise
    return engine


def twin(parent: Engine) -> Engine:
    """Another engine for a driven run's model, with the same objects, not yet constructed."""
    engine = type(parent)(parent.sim, parent.placement, parent.until[0])
    engine.streams, engine.least_delay = parent.streams, parent.least_delay
    engine.reach, engine.hosting, engine.eager = parent.reach, parent.hosting, parent.eager
    engine.notices.strict = parent.notices.strict
    custodian.serve(engine, True)
    lifecycle.populate(engine, is_first=False)
    return engine


def _host(engine: Engine, settings: Settings) -> None:
    from speedpy.hosting import serving

    is_final = settings.mode == "sequential"
    levels = None if is_final and os.getpid() == settings.caller else settings.log_levels
    is_compiled = settings.is_saved or (settings.has_frames and _has_hosted_view(engine))
    serving.serve(engine, is_compiled, is_final, levels)


def _has_hosted_view(engine: Engine) -> bool:
    """What a view changes must be undone, which native hosted code does not allow."""
    from speedpy.watch.views import view_of

    classes = [kind.cls for kind in engine.directory.kinds()]
    classes += [value for value in engine.reach.by_path.values() if isinstance(value, type)]
    return any(hasattr(cls, "_sp_hosts") and view_of(cls) for cls in classes)


def _build(settings: Settings, rank: int, ranks: int) -> Engine:
    CLOCK.now = 0.0
    CLOCK.warmup = settings.warmup if isinstance(settings.warmup, float) else 0.0
    sim = Simulation()
    returned = None
    with calendar.building(sim):
        if is_whole_model(settings.build):
            from speedpy.hosting import functions

            functions.declare(sim, settings.build, settings.params)
        else:
            returned = settings.build(sim, **settings.params)
    if isinstance(returned, GeneratorType | CoroutineType):
        returned.close()
        raise ModelError("build never ran: it has a yield or is async. Make it a plain function.")
    seal(sim)
    scale = timescale_of(sim)
    end = next(t for t in (settings.until, sim.until, math.inf) if t is not None)
    until = on_clock(scale, "until", end)
    warmup = CLOCK.warmup = on_clock(scale, "warmup", settings.warmup)
    if not settings.is_driven:
        insist_on_room(warmup, until)
    if settings.mode == "conservative" and not sim.lookahead:
        raise UsageError(
            "The conservative mode needs a lookahead, and this model declares none. In build, set "
            "sim.lookahead to the least delay between two different objects; or use timewarp."
        )
    placement = place(settings.placement, directory_of(sim), rank, ranks)
    engine = (Engine if settings.mode in NO_ROLLBACK else OptimisticEngine)(sim, placement, until)
    engine.streams = Streams(
        settings.seed, settings.replication, settings.policy, settings.antithetic
    )
    if settings.mode == "conservative":
        engine.least_delay = sim.lookahead
    if settings.trace_file is not None:
        engine.trace = effects.trace
    return engine


def insist_on_room(warmup: float, until: float) -> None:
    if warmup and warmup >= until:
        raise UsageError(
            f"The warm-up of {warmup:g} takes up the whole run, which ends at {until:g}. "
            "Shorten it, or run for longer."
        )


def fingerprint(engine: Engine, settings: Settings) -> str:
    """What must be equal on all ranks."""
    digest = blake2b(repr((engine.until, engine.sim.lookahead, engine.streams)).encode())
    digest.update(repr(timescale_of(engine.sim).written()).encode())
    for block in engine.directory.blocks:
        digest.update(ascii((block.name, block.count, block.kind.cls.__name__)).encode())
        given = block.arguments
        digest.update(ascii(given).encode() if type(given) is tuple else given.data)
    if callable(settings.placement):
        for number in range(engine.directory.size):
            digest.update(b"%d," % engine.placement.rank_of(number))
    return digest.hexdigest()


def forget_strangers(engine: Engine) -> None:
    """Frees the arguments of the single objects that live elsewhere, and will never come here."""
    placement = engine.placement
    for block in engine.directory.blocks:
        if block.count == 1 and placement.rank_of(block.first) != placement.rank:
            block.arguments = None


def disagreement() -> ModelError:
    return ModelError(
        "The ranks built different models, or were given different seeds or placements. build runs "
        "once on each rank and must declare the same objects, with the same arguments, in the same "
        "order: look for a loop over a set, the random module or the clock. If each task of a job "
        "is to make a run of its own, give --ranks 1 (ranks=1)."
    )
