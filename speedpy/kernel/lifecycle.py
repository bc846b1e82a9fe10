"""Before the first event: making, constructing and starting the objects."""

from __future__ import annotations

from functools import partial
from typing import Any

from speedpy.kernel import extension, keys, objects
from speedpy.kernel.engine import RUNNING, Engine
from speedpy.kernel.event import Actor, marker
from speedpy.kernel.layout import reserve_attributes
from speedpy.kernel.objects import own_methods
from speedpy.kernel.population import Population, needs_hook
from speedpy.kernel.proxies import Proxies
from speedpy.kernel.topics import Topics
from speedpy.native import primitives as native
from speedpy.rollback import shadows
from speedpy.rollback.attributes import hook_class
from speedpy.rollback.clock import CLOCK


def equip(engine: Engine) -> None:
    engine.topics = Topics(engine)
    engine.proxies = Proxies(engine)
    engine.population = Population(engine)


def populate(engine: Engine, is_first: bool = True) -> None:
    """Makes this rank's objects, blank, so that each can take events before any is constructed.

    Unless it ``is_first``, an engine that is still open has prepared their classes.
    """
    equip(engine)
    blocks = iter(engine.directory.blocks)
    kinds = set()
    end = 0
    stream_of = engine.streams.first
    for number in engine.placement.local():
        while number >= end:
            block = next(blocks)
            end = block.first + block.count
        actor = Actor(block, number)
        objects.incarnate(actor, stream_of(block.name_of(number)))
        engine.actors.append(actor)
        if is_first and block.kind not in kinds:
            kinds.add(block.kind)
            if needs_hook(engine, block.kind.cls):
                prepare_class(actor)
            own_methods(block.kind.cls)  # only now: later, the watch would take it for a change


def prepare_class(actor: Actor) -> None:
    """For the first object of its class on this rank, while that is blank."""
    hook_class(actor.block.kind.cls)
    reserve_attributes(actor.instance)


def construct(engine: Engine) -> None:
    _call_each(engine, keys.CONSTRUCTING, "__init__")


def start(engine: Engine) -> None:
    _call_each(engine, keys.STARTING, "start")


def _call_each(engine: Engine, depth: int, name: str) -> None:
    """Each call has a place in the order of events, so its log and its failure have one too."""
    if [failure for _, failure in engine.marks.values() if failure]:
        return
    RUNNING.engine = engine
    CLOCK.now = 0.0
    event = engine.event = marker((0.0, depth, 0, 0, 0, 0))
    try:
        for actor in engine.actors:
            engine.actor = actor
            event.sender = event.target = actor.number
            method: Any = getattr(actor.block.kind.cls, name, None)
            if name == "__init__":
                arguments = actor.block.arguments
                args, kwargs = arguments if type(arguments) is tuple else arguments()
                _call(engine, actor, partial(method, **kwargs) if kwargs else method, tuple(args))
            elif method is not None:
                _call(engine, actor, method, ())
            shadows.end_event(actor.shadows)
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        shadows.break_off_event(None)
        engine.fail(error, f"{actor.name}.{name}", event.key())
    finally:
        engine.actor = None


def _call(engine: Engine, actor: Actor, method: Any, args: tuple[Any, ...]) -> None:
    if engine.hosting is not None:
        engine.hosting.call(actor, method, args)
    elif (value := native.call(method, actor.instance, args)) is not None:
        extension.handle_return(actor.instance, value)
