"""Fits out an engine whose model has hosting objects."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from functools import partial

from speedpy.hosting import chance, guests, printing, rules
from speedpy.kernel.engine import Engine
from speedpy.kernel.optimistic import OptimisticEngine
from speedpy.rollback import heaps, routing
from speedpy.rollback.adoption import CUSTODY


def serve(engine: Engine, is_saved: bool, is_final: bool, levels: Mapping[str, int] | None) -> None:
    """``is_final`` if events run once and in order. With ``levels``, logging goes to the caller."""
    undoes = isinstance(engine, OptimisticEngine)
    CUSTODY.classify_hosted = rules.classify
    engine.hosting = guests.Hosting(undoes or is_saved)
    chance.mind_collections()
    if not is_saved:
        _shorten_way_to_heapq(undoes)
    if not is_final:
        printing.hold_prints()
    if undoes:
        printing.watch_files()
    if levels is not None:
        printing.hold_records(levels)
    if engine.streams.antithetic:
        engine.notices.lookouts.append(partial(_look_for_draws, engine))


def _shorten_way_to_heapq(undoes: bool) -> None:
    """A routed call is slow. And where SimPy's queue is no state, it needs no journal at all."""
    if (core := sys.modules.get("simpy.core")) is not None:
        usual = {name: getattr(core, name) for name in ("heappush", "heappop")}
        short = {name: getattr(heaps, name) if undoes else heaps.unrouted(name) for name in usual}
        routing.while_active(lambda on: vars(core).update(short if on else usual))


def _look_for_draws(engine: Engine, final: bool) -> None:
    for actor in engine.population.present() if final else ():
        for guest in (actor.extras or {}).get(guests.TABLE, {}).values():
            if guest.chance.has_drawn():
                engine.notices.give(
                    "hosted code draws from random or numpy.random, which cannot be mirrored, so "
                    "both runs of an antithetic pair get the same draws. Drop antithetic."
                )
                return
