"""The notices about claims on resources, at the end of a run."""

from __future__ import annotations

import functools
from typing import Any

from speedpy.kernel.engine import Engine
from speedpy.kernel.event import Actor


def look(engine: Engine) -> None:
    for actor in engine.population.present():
        if actor.extras is not None and actor.extension is not None:
            for text in _notices(actor):
                engine.notices.give(text)


def _notices(actor: Actor) -> list[str]:
    from speedpy.process.resources import oversights

    watched = (actor.extras or {}).get(oversights.TABLE)
    if not watched:
        return []

    @functools.cache
    def held() -> dict[int, Any]:
        from speedpy.check.compared import state_of
        from speedpy.check.portrait import Portrait

        state = state_of(actor)
        del state[f"{actor.name}'s {oversights.TABLE}"]
        return {id(value): value for value in Portrait(state, {}).values}

    owner, claims = actor.block.kind.cls.__name__, list(watched.values())
    return sorted(set(oversights.notices(owner, claims, lambda claim: id(claim) in held())))
