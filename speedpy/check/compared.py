"""What the checker compares, by the names that its errors use."""

from __future__ import annotations

import re
from types import SimpleNamespace
from typing import Any

from speedpy.kernel import effects
from speedpy.kernel.engine import Engine
from speedpy.kernel.event import EVERYONE, Actor, Event
from speedpy.rollback.routing import attributes


def outcome_of(engine: Engine, event: Event, earlier_marks: set[int]) -> dict[str, Any]:
    """What the event has done, other than to its object."""
    outcome: dict[str, Any] = {}
    for serial in engine.marks.keys() - earlier_marks:
        if (failure := engine.marks[serial][1]) is None:
            outcome["the call of stop"] = True
        else:
            outcome["the exception"] = re.sub(r" at 0x\w+", "", repr(failure.error()))
    outcome |= output_of([effect for effect in engine.effects.values() if effect[0] == event.key()])
    outcome["the cancellations"] = sorted(event.actor.cancelled or ())
    sent = outcome["the events sent"] = []
    child = event.children
    while child is not None:
        sent.append(_as_sent(engine, child))
        child = child.sibling
    sent.reverse()
    return {name: part for name, part in outcome.items() if part}


def output_of(done: list[effects.Effect]) -> dict[str, Any]:
    calls = [(getattr(e[3][1], "__name__", ""), *e[3][2]()) for e in done if e[2] == effects.CALL]
    return {"the log": [e[3][1] for e in done if e[2] == effects.LOG], "the on_commit calls": calls}


def _as_sent(engine: Engine, event: Event) -> Any:
    target = None if event.target == EVERYONE else event.actor.name  # all are on this rank
    return SimpleNamespace(
        time=event.time,
        target=target,
        handler=event.handler.name,
        priority=event.priority,
        args=engine.codec.release(event.args) or None,
    )


def state_of(actor: Actor) -> dict[str, Any]:
    if actor.instance is None:
        return {}
    name = actor.name
    state = {f"{name}.{key}": value for key, value in attributes(actor.instance).items()}
    if actor.absent:
        state[f"{name}'s retirement"] = True
    if actor.rng.draws:  # an unused stream is as good as none
        state[f"{name}.rng"] = f"at draw {actor.rng.draws}, state {hash(actor.rng.state):x}"
    state[f"{name}'s processes"] = actor.extension
    # The order of the kernel's tables does not matter, and an empty one is as good as none.
    for title, table in sorted((actor.extras or {}).items()):
        if table:
            state[f"{name}'s {title}"] = {key: table[key] for key in sorted(table, key=repr)}
    return state
