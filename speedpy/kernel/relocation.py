"""Taking objects off a rank, and changing its placement. Nothing may be uncommitted or in transit.

A *home* is a declared object's number, and stands for those that live with it too.
"""

from __future__ import annotations

from operator import attrgetter

from speedpy.kernel import event as events
from speedpy.kernel.engine import Engine
from speedpy.kernel.event import Actor, Event
from speedpy.kernel.placement import Placement

_DEAD = events.DEAD
_EVERYONE = events.EVERYONE


def declared(engine: Engine, home: int) -> Actor:
    """The actor of a declared object of this rank."""
    return engine.actors[engine.placement.slot(home)]


def waiting_for(engine: Engine, homes: set[int]) -> dict[Actor, list[Event]]:
    waiting: dict[Actor, list[Event]] = {}
    for event in engine.queue.events():
        if event.state != _DEAD and event.target != _EVERYONE and event.actor.home in homes:
            waiting.setdefault(event.actor, []).append(event)
    return waiting


def resettle(engine: Engine, placement: Placement, arrivals: list[Actor]) -> None:
    """Takes in the arrivals, and frees whatever the new placement has elsewhere."""
    actors = engine.actors + arrivals
    kept = []
    for event in engine.queue.events():
        if event.target == _EVERYONE or placement.slot(event.actor.home) >= 0:
            kept.append(event)
        elif event.state != _DEAD:
            engine.discard(event)
    engine.queue.replace(kept)
    staying, leaving = [], set()
    for actor in actors + engine.population.known():
        if placement.slot(actor.home) < 0:
            leaving.add(actor)
        elif actor.number == actor.home:
            staying.append(actor)
    engine.topics.expel(leaving)
    engine.population.expel(leaving)
    for actor in leaving:  # the garbage collector cannot see these cycles
        actor.instance = actor.rng = actor.extras = actor.extension = actor.shadows = None
    staying.sort(key=attrgetter("number"))
    engine.actors = staying
    engine.placement = placement
