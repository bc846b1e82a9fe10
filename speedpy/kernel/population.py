"""Objects that begin and end during the run.

A created object lives on the rank of its *home*, the declared object that it descends from. So its
creator is on the same rank, and its actor is there before anybody can know its address. Each
execution of ``create`` makes a new actor: what was sent to an earlier one is being annihilated.

Its name is its identity. Its number, and the send count that it starts from, are 91 bits of a hash
of that; they only give its events their place in the order.
"""

from __future__ import annotations

from hashlib import blake2b
from operator import attrgetter
from typing import Any

from speedpy.errors import ModelError, ScheduleError
from speedpy.kernel import effects, extension, keys, objects, proxies, reporting
from speedpy.kernel.cancellation import CANCEL
from speedpy.kernel.directory import Block, Ref, block_of
from speedpy.kernel.engine import RUNNING, Engine
from speedpy.kernel.event import CREATED, RETIRED, UNBORN, Actor, Event, key_of, marker
from speedpy.kernel.handlers import Kind, internal, text_hash
from speedpy.kernel.journaled import put
from speedpy.kernel.keys import Key
from speedpy.kernel.topics import DELIVER
from speedpy.rollback import adoption
from speedpy.rollback.attributes import hook_class
from speedpy.rollback.clock import CLOCK
from speedpy.rollback.journal import JOURNAL

_PRIORITY = -(2**63) + 1  # of a birth: after what is shared, and before all else
_LONGEST_LINEAGE = 64  # in characters; a longer one gives way to its hash
_POLICIES = ("error", "ignore")

_Address = tuple[str, Kind]


class Population:
    """One rank's created objects, and what its retired objects have left."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._living: dict[_Address, Actor] = {}  # from create until retirement is final
        # After that, while events wait for one: a cancellation must still find them.
        self._gone: dict[_Address, Actor] = {}
        self._idle: set[Actor] = set()
        self.findings = reporting.Findings()  # of the retired

    def present(self) -> list[Actor]:
        """The objects that have begun and not retired, declared or created, by their numbers."""
        actors = self._engine.actors + sorted(self._living.values(), key=attrgetter("number"))
        return [actor for actor in actors if not actor.absent]

    def known(self) -> list[Actor]:
        return [*self._living.values(), *self._gone.values()]

    def named(self, name: str) -> Actor | None:
        """The created object of this name, if it is here and has not retired for good."""
        found = (self._living.get((name, kind)) for kind in self._engine.directory.kinds())
        return next(filter(None, found), None)

    def actor_for(self, block: Block) -> Actor:
        """The actor that takes the events for a created object of this rank."""
        address = block.name, block.kind
        actor = self._living.get(address) or self._gone.get(address)
        if actor is None:
            actor = self._gone[address] = Actor(block, block.first)
            actor.absent = RETIRED
            self._engine.garbage += 1
        self._idle.discard(actor)
        return actor

    # Beginning

    def create(self, cls: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Ref:
        engine, creator = self._engine, self._engine.actor
        assert creator is not None
        self._vet(cls)
        captured = engine.codec.capture((tuple(kwargs), *args, *kwargs.values()))
        counts = creator.table("created")
        count = counts.get(0, 0)
        name = f"{self._stem(creator)}/{count}"
        if name in engine.directory.named:
            raise ModelError(
                f"The new object would be named {name!r}, as one from build is. Rename that one."
            )
        number = CREATED + (text_hash(creator.name) >> 2) + count
        ref = engine.directory.created(name, number, creator.home, cls)
        put(counts, 0, count + 1)
        actor = self.enrol(ref)
        actor.sent = text_hash(name) >> 33 << 32
        if JOURNAL.active:
            JOURNAL.record(Population._strike_off, self, actor, None)
        engine.send_to(CLOCK.now + engine.sim.lookahead, _PRIORITY, ref, _BIRTH, captured)
        return ref

    def _strike_off(self, actor: Actor, _: None) -> None:
        del self._living[actor.name, actor.block.kind]

    def _vet(self, cls: Any) -> None:
        if not (isinstance(cls, type) and issubclass(cls, objects.Object)):
            raise ModelError(
                "create takes a class derived from speedpy.Object, with the constructor's "
                f"arguments after it; got {cls!r}."
            )
        if hasattr(cls, "_sp_hosts") and self._engine.hosting is None:
            raise ModelError(
                f"{cls.__name__} hosts SimPy, which must be known before the run starts. Import "
                "the class at the top of the module that creates it, and use it there by name."
            )

    def _stem(self, creator: Actor) -> str:
        name = creator.name
        if len(name) <= _LONGEST_LINEAGE:
            return name
        home = self._engine.directory.ref(creator.home).name
        if len(name) - len(home) <= _LONGEST_LINEAGE:
            return name
        lineage = blake2b(name.encode("utf-8", "surrogatepass"), digest_size=16)
        return f"{home}/~{lineage.hexdigest()}"

    def enrol(self, ref: Ref) -> Actor:
        """Makes the actor of an object that is yet to be born."""
        block = block_of(ref)
        self._engine.codec.names.name_of(block.kind.cls)  # so that its name leads back to it
        if needs_hook(self._engine, block.kind.cls):
            hook_class(block.kind.cls)
        actor = self._living[block.name, block.kind] = Actor(block, block.first)
        actor.absent = UNBORN
        return actor

    def incarnate(self, actor: Actor) -> None:
        if JOURNAL.active:
            JOURNAL.record(_empty, actor, UNBORN, None)
        actor.absent = 0
        objects.incarnate(actor, self._engine.streams.default(actor))

    # Events for an absent object

    def admits(self, actor: Actor, event: Event) -> bool:
        """Whether the running event goes ahead. If not, it is void."""
        if event.handler is _BIRTH:
            self.incarnate(actor)
            return True
        if event.depth < 0:  # start follows __init__, whatever that did
            return True
        if event.handler is CANCEL:
            self._engine.withdraw(marker(key_of(event.args[0])))
            return False
        if event.handler is DELIVER:  # it subscribes to nothing
            return False
        if actor.absent == UNBORN:
            raise ScheduleError(
                f"{actor.name} does not exist yet: an object begins one lookahead "
                f"({self._engine.sim.lookahead:g}) after create. Give the event at least that "
                "delay."
            )
        if self.lapses(event):
            return False
        raise ScheduleError(
            f"{actor.name} has retired, and an event has come for it. Cancel the event, or retire "
            f"later; or, to drop such events, give {actor.block.kind.cls.__name__} the class "
            'attribute after_retirement = "ignore".'
        )

    def lapses(self, event: Event) -> bool:
        """Whether it is void because its object has retired.

        speedpy's own events serve what ended with the object: its processes, timers and topics.
        """
        if event.actor.absent != RETIRED or event.handler is CANCEL:
            return False
        name = event.handler.name
        is_ours = name[0] == "<" and name != "<ask>"
        return is_ours or _policy(event.actor.block.kind.cls) == "ignore"

    def is_left_over(self, event: Event) -> bool:
        """Whether it lapses, and no rollback can change that or ask for the event."""
        actor = event.actor
        return actor.instance is None and event.sender == actor.number and self.lapses(event)

    # Ending

    def retire(self) -> None:
        engine, actor = self._engine, self._engine.actor
        assert actor is not None
        if actor.absent:
            return
        if (policy := _policy(actor.block.kind.cls)) not in _POLICIES:
            raise ModelError(
                f'{actor.block.kind.cls.__name__}.after_retirement must be "error" or "ignore"; '
                f"got {policy!r}."
            )
        proxies.withdraw(engine)
        if JOURNAL.active:
            JOURNAL.record(setattr, actor, "absent", 0)
        actor.absent = RETIRED
        engine.add_effect(effects.RETIRE, actor, True)

    def bury(self, actor: Actor, key: Key) -> None:
        """Follows the commit of the event, with this key, in which the object retired."""
        engine = self._engine
        end = keys.after(key)
        if not (engine.halted or any(mark[1] and mark[0] <= end for mark in engine.marks.values())):
            self._take_report(actor, key)
        for topic in (actor.extras or {}).get("subscriptions", ()):
            engine.topics.leave(actor, topic)
        self.remove(actor)

    def remove(self, actor: Actor) -> None:
        """Frees a retired object."""
        _empty(actor, RETIRED, None)
        if actor.block.home >= 0:
            address = actor.name, actor.block.kind
            self._gone[address] = self._living.pop(address)
        self._engine.garbage += 1

    def _take_report(self, actor: Actor, key: Key) -> None:
        engine = RUNNING.engine = self._engine
        CLOCK.now = key[0]
        try:
            reporting.take_report(engine, actor, self.findings)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            engine.fail(error, f"{actor.name}.report", key)
            engine.halted = True
        finally:
            adoption.forget_event()

    def expel(self, actors: set[Actor]) -> None:
        """Forgets objects that have gone to another rank."""
        self._living = {key: actor for key, actor in self._living.items() if actor not in actors}
        self._gone = {key: actor for key, actor in self._gone.items() if actor not in actors}
        self._idle -= actors

    def forget_all_but(self, awaited: set[Actor]) -> None:
        """Drops the last trace of the retired, other than those that queued events are for.

        A cancellation can overtake its event by a GVT round, so its note is kept until next time.
        """
        gone, idle = {}, set()
        for address, actor in self._gone.items():
            if actor in awaited or actor.last is not None:
                gone[address] = actor
            elif actor.cancelled and actor not in self._idle:
                gone[address] = actor
                idle.add(actor)
        self._gone, self._idle = gone, idle


def needs_hook(engine: Engine, cls: type) -> bool:
    """A hook slows the assignments of every class that is defined during the run."""
    return engine.hosting is None or not engine.hosting.leaves_native(cls)


def _policy(cls: type) -> Any:
    return getattr(cls, "after_retirement", "error")


def _empty(actor: Actor, why: int, _: None) -> None:
    actor.absent = why
    actor.instance = actor.rng = actor.extras = actor.extension = actor.shadows = None


def _begin(instance: Any, keywords: tuple[str, ...], *values: Any) -> Any:
    cls, count = type(instance), len(values) - len(keywords)
    kwargs = dict(zip(keywords, values[count:], strict=True))
    if (value := cls.__init__(instance, *values[:count], **kwargs)) is not None:
        extension.handle_return(instance, value)
    start = getattr(cls, "start", None)
    return None if start is None else start(instance)


_BIRTH = internal("create", _begin, describe=lambda _, keywords, *values: ("__init__", values))
