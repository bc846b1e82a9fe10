"""Events whose sender does not know the handler.

An object's subscriptions are journaled, and are looked at when a delivery runs: a delivery to an
object that does not subscribe at that moment is void. So a rank need only make sure that every
object that *may* subscribe at that moment has a delivery, and can leave the rest to rollback.
"""

import enum
from typing import Any

from speedpy.errors import ScheduleError
from speedpy.kernel.engine import RUNNING, Engine
from speedpy.kernel.event import Actor, Event, marker
from speedpy.kernel.handlers import Handler, internal
from speedpy.kernel.journaled import put, take
from speedpy.rollback.journal import JOURNAL

#: The kind of effect that ends an object's place in an audience. See effects.py for the others.
LEAVE = 3


class Topics:
    """One rank's open publications, and who may hear them."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        # Topic, then object: its spells of subscription that are not yet over for good.
        self._audiences: dict[Any, dict[Actor, int]] = {}
        # Topic, then uncommitted publication: its deliveries.
        self._open: dict[Any, dict[Event, dict[Actor, Event]]] = {}

    def open(self, publication: Event) -> None:
        topic = publication.args[0]
        deliveries = self._open.setdefault(topic, {})[publication] = {}
        for actor in self._audiences.get(topic, ()):
            deliveries[actor] = self._deliver(publication, actor)

    def close(self, publication: Event) -> list[Event]:
        """Forgets a publication that has committed or been annihilated; returns its deliveries."""
        topic = publication.args[0]
        deliveries = self._open[topic].pop(publication)
        if not self._open[topic]:
            del self._open[topic]
        return list(deliveries.values())

    def _deliver(self, publication: Event, actor: Actor) -> Event:
        delivery = marker((*publication.key()[:5], actor.number))
        delivery.actor = actor
        delivery.handler = DELIVER
        delivery.args = publication.args
        delivery.origin = publication.origin
        self._engine.accept(delivery)
        return delivery

    def join(self, actor: Actor, topic: Any) -> None:
        if JOURNAL.active:
            JOURNAL.record(Topics.leave, self, actor, topic)
        audience = self._audiences.setdefault(topic, {})
        audience[actor] = audience.get(actor, 0) + 1
        for publication, deliveries in self._open.get(topic, {}).items():
            if actor not in deliveries and self._engine.event.precedes(publication):
                deliveries[actor] = self._deliver(publication, actor)

    def leave(self, actor: Actor, topic: Any) -> None:
        audience = self._audiences[topic]
        audience[actor] -= 1
        if not audience[actor]:
            del audience[actor]
            if not audience:
                del self._audiences[topic]

    def expel(self, actors: set[Actor]) -> None:
        """Forgets objects that have gone to another rank."""
        for topic, audience in list(self._audiences.items()):
            for actor in audience.keys() & actors:
                del audience[actor]
            if not audience:
                del self._audiences[topic]
        for publications in self._open.values():
            for deliveries in publications.values():
                for actor in deliveries.keys() & actors:
                    del deliveries[actor]


def checked(engine: Engine, topic: Any) -> Any:
    """The form in which the topic is stored and sent."""
    if type(topic) is not str:
        topic = _simple(topic)
    if engine.codec.flat_size((topic,), 1) < 0:
        raise ScheduleError(
            f"A topic is a string, a number, an enum, a Ref or a tuple of those; got {topic!r}."
        )
    return topic


def _simple(topic: Any) -> Any:
    if type(topic) is tuple:
        return tuple(map(_simple, topic))
    if isinstance(topic, enum.Enum):
        if isinstance(topic, int | str):  # it equals its value
            return topic.value
        return f"<{type(topic).__name__}.{topic.name}>"
    return topic.item() if getattr(topic, "shape", None) == () else topic


def subscribe(engine: Engine, actor: Actor, topic: Any, handler: Handler) -> None:
    table, topic = actor.table("subscriptions"), checked(engine, topic)
    names = table.get(topic, ())
    if handler.name not in names:
        put(table, topic, (*names, handler.name))
        if not names:
            engine.topics.join(actor, topic)


def unsubscribe(engine: Engine, actor: Actor, topic: Any, handler: Handler) -> None:
    table, topic = actor.table("subscriptions"), checked(engine, topic)
    names = table.get(topic, ())
    if names == (handler.name,):
        take(table, topic)
        engine.add_effect(LEAVE, (actor, topic))
    elif handler.name in names:
        put(table, topic, tuple(name for name in names if name != handler.name))


def _subscribed(_: Any, topic: Any, args: Any) -> tuple[str, ...]:
    assert RUNNING.engine is not None
    extras = RUNNING.engine.event.actor.extras
    return extras.get("subscriptions", {}).get(topic, ()) if extras else ()


def _run(instance: Any, topic: Any, args: Any) -> None:
    assert RUNNING.engine is not None
    for name in _subscribed(instance, topic, args):
        if name in _subscribed(instance, topic, args):  # an earlier one may have unbound it
            RUNNING.engine.call(name, args)


def _describe(instance: Any, topic: Any, args: Any) -> tuple[str, tuple[Any, ...]]:
    assert RUNNING.engine is not None
    names = "+".join(_subscribed(instance, topic, args)) or f"<{topic}>"
    return names, RUNNING.engine.codec.release(args)


DELIVER = internal("deliver", _run, lambda *call: bool(_subscribed(*call)), _describe)
