"""The base class of a model's objects."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVarTuple, Unpack

from speedpy.errors import ModelError, ScheduleError
from speedpy.kernel import (
    calendar,
    cancellation,
    deferral,
    effects,
    keys,
    lost_delays,
    proxies,
    recurrence,
    topics,
)
from speedpy.kernel.directory import Group, Ref
from speedpy.kernel.engine import RUNNING, Engine
from speedpy.kernel.event import Actor, Handle
from speedpy.kernel.extension import HOOKS
from speedpy.kernel.newcomers import give_way
from speedpy.kernel.proxies import Proxy
from speedpy.kernel.timescale import Delay, Time, is_date, is_duration, is_number
from speedpy.native import instances
from speedpy.native import primitives as native
from speedpy.rollback import routing
from speedpy.rollback.adoption import CUSTODY
from speedpy.rollback.attributes import Attributes
from speedpy.rollback.base import Converting
from speedpy.rollback.clock import CLOCK

if TYPE_CHECKING:
    from speedpy.process import Process, Waitable
    from speedpy.random import Stream

Ts = TypeVarTuple("Ts")
_READ_ONLY = ("name", "index", "ref", "now", "rng")


class Object(Attributes):
    """The base of a model's objects: state that rolls back, and methods that handle events.

    Derive from it, and declare the objects in ``build`` with ``sim.add``. Whatever an object holds
    is part of its state. It may define these three methods, none of which need call ``super``:

    - ``__init__(self, ...)`` takes the arguments that ``sim.add`` was given.
    - ``start(self)`` runs at time 0, to schedule the first events. It may be a process.
    - ``report(self)`` runs at the end, and returns the object's results.
    """

    __slots__ = ("_sp_actor", "_sp_rng")
    _sp_actor: Actor
    _sp_rng: Stream
    _rb_stays = "Send its address, self.ref."
    _sp_is_object = True

    @property
    def name(self) -> str:
        """The name that it was declared with; in a group, such as ``"airport[3]"``."""
        return _actor_of(self).name

    @property
    def index(self) -> int:
        """The object's place in its group; 0 if it has none."""
        return _actor_of(self).number - self._sp_actor.block.first

    @property
    def ref(self) -> Ref:
        """The object's address, which it can send to others."""
        return _actor_of(self).block.ref(self._sp_actor.number)

    @property
    def now(self) -> float:
        """The simulated time."""
        return CLOCK.now

    @property
    def rng(self) -> Stream:
        """The object's own random stream."""
        return self._sp_rng

    def stream(
        self, name: str, *, policy: str | None = None, antithetic: bool | None = None
    ) -> Stream:
        """A further random stream of the object's own. Give the options when first asking for it.

        Args:
            name: What it is for, such as "repairs". The same name gives the same stream.
            policy: ``fast`` or ``inversion``; by default the run's.
            antithetic: Whether it gives 1 - u in place of u. An antithetic run turns that round.
        """
        stream: Stream = _any_engine().streams.named(_actor_of(self), name, policy, antithetic)
        return stream

    def find(self, name: str) -> Ref:
        """The address of the object that ``build`` declared with this name."""
        return _any_engine().directory.find(name)

    def find_group(self, name: str) -> Group:
        """The addresses of the group that ``build`` declared with this name."""
        return _any_engine().directory.find_group(name)

    def schedule(
        self,
        delay: Delay,
        target: Object | Ref,
        handler: Callable[[Any, Unpack[Ts]], object],
        *args: Unpack[Ts],
        priority: int = 0,
    ) -> Handle:
        """Schedules an event: a call of ``handler(*args)`` on ``target``, after ``delay``.

        Args:
            delay: 0 or more. It may be a timedelta if the model has a ``sim.time_unit``.
            target: ``self``, or the ``Ref`` of another object.
            handler: A method or a process of the target, written as ``Class.method``.
            *args: They are copied now, even if the target is ``self``.
            priority: Among events of the same time and depth, the lowest goes first.

        Returns:
            What ``cancel`` takes.
        """
        return _schedule(self, _after(delay), target, handler, args, priority)

    def schedule_at(
        self,
        time: Time,
        target: Object | Ref,
        handler: Callable[[Any, Unpack[Ts]], object],
        *args: Unpack[Ts],
        priority: int = 0,
    ) -> Handle:
        """Like ``schedule``, at a simulated ``time`` that is not in the past.

        The time may be a datetime if the model has a ``sim.start_time``.
        """
        when = time if type(time) is float else _time(time)
        if not when >= CLOCK.now:
            raise ScheduleError(
                f"The time must be now ({_now()}) or later; got {time!r}. "
                "For a delay from now, use schedule."
            )
        return _schedule(self, when or 0.0, target, handler, args, priority)  # never -0.0

    def later(
        self, delay: Delay, function: Callable[[Unpack[Ts]], object], /, *args: Unpack[Ts]
    ) -> Handle:
        """Calls ``function(*args)`` within this object after ``delay``.

        Args:
            delay: As for ``schedule``.
            function: Any callable, such as ``self.finish``.
            *args: They are not copied, so the function can change what the object holds.
        """
        return deferral.defer(_engine_of(self), _after(delay), function, args)

    def every(
        self,
        interval: Delay,
        handler: Callable[[Any, Unpack[Ts]], object],
        *args: Unpack[Ts],
        delay: Delay | None = None,
        priority: int = 0,
    ) -> Handle:
        """Calls one of this object's handlers again and again, until the handle is cancelled.

        Args:
            interval: The time between two calls; above 0.
            handler: A method, written as ``Class.method``.
            *args: Each call gets a copy of them.
            delay: The time until the first call; by default one interval.
            priority: As for ``schedule``.
        """
        engine = _engine_of(self)
        step = _number("interval", interval)
        if not 0 < step < float("inf"):
            raise ScheduleError(f"The interval must be above 0 and finite; got {interval!r}.")
        first = _after(step if delay is None else delay)
        resolved = self._sp_actor.block.kind.resolve(handler)
        captured = engine.codec.capture(args)
        if captured is not args:
            CUSTODY.host.sent_to_self(resolved.name, args)
        return recurrence.begin(engine, first, step, _priority(priority), resolved, captured)

    def cancel(self, handle: Handle) -> None:
        """Withdraws an event that has not run, or ends a recurrent one. Otherwise it does nothing.

        Args:
            handle: What ``schedule``, ``later``, ``every`` or ``trigger`` returned. If the event is
                for another object, the cancellation travels there as an event with no delay.
        """
        if type(handle) is not Handle:
            raise ScheduleError(
                f"cancel takes what schedule, later or every returned; got {handle!r}."
            )
        cancellation.cancel(_engine_of(self), handle)

    def subscribe(self, topic: Any, handler: Callable[..., object]) -> None:
        """Binds one of this object's handlers to a topic, for ``publish`` and ``trigger``.

        Args:
            topic: A string, a number, an enum, a ``Ref``, or a tuple of those.
            handler: A method, written as ``Class.method``.
        """
        actor = _actor_of(self)
        topics.subscribe(_engine_of(self), actor, topic, actor.block.kind.resolve(handler))

    def unsubscribe(self, topic: Any, handler: Callable[..., object]) -> None:
        """Undoes ``subscribe`` for this topic and handler."""
        actor = _actor_of(self)
        topics.unsubscribe(_engine_of(self), actor, topic, actor.block.kind.resolve(handler))

    def publish(self, delay: Delay, topic: Any, *args: Any, priority: int = 0) -> None:
        """After ``delay``, calls every handler that is then bound to the topic, on any object.

        Each gets a copy of ``args``. ``priority`` is as for ``schedule``.
        """
        engine = _engine_of(self)
        message = (topics.checked(engine, topic), engine.codec.capture(args))
        engine.broadcast(_after(delay), _priority(priority), topics.DELIVER, message)

    def trigger(
        self, delay: Delay, target: Object | Ref, topic: Any, *args: Any, priority: int = 0
    ) -> Handle:
        """Like ``publish``, but only the handlers of ``target`` are called."""
        engine = _engine_of(self)
        message = (topics.checked(engine, topic), engine.codec.capture(args))
        ref = _address(self, target)
        return engine.send_to(
            _after(delay), _priority(priority), ref, topics.DELIVER, message
        ).handle()

    def spawn(self, process: Any) -> Process:
        """Starts a process of this object, as in ``self.spawn(self.visit(car))``.

        Args:
            process: The call of a function under ``@process``. Its arguments are not copied.

        Returns:
            The running process, which another can yield or interrupt.
        """
        _engine_of(self)
        if HOOKS.spawn is None:
            HOOKS.load()
        assert HOOKS.spawn is not None
        started: Process = HOOKS.spawn(self, process)
        return started

    def ask(
        self,
        delay: Delay,
        target: Object | Ref,
        handler: Callable[[Any, Unpack[Ts]], object],
        *args: Unpack[Ts],
        reply_delay: Delay | None = None,
    ) -> Waitable:
        """An event with a reply. A process yields it, and gets a copy of what the handler returns.

        Args:
            delay: The time that the question takes.
            target: As for ``schedule``.
            handler: A method of the target. If it is a process, the reply is sent when that ends.
            *args: They are copied now.
            reply_delay: The time that the reply takes; by default ``delay``.
        """
        _engine_of(self)
        if HOOKS.ask is None:
            HOOKS.load()
        assert HOOKS.ask is not None
        back = _span(delay if reply_delay is None else reply_delay)
        name = _address(self, target)._block.kind.resolve(handler).name
        reply: Waitable = HOOKS.ask(self, _after(delay), _address(self, target), name, args, back)
        return reply

    def create(self, cls: type[Object], /, *args: Any, **kwargs: Any) -> Ref:
        """Makes an object, as ``cls(*args, **kwargs)``, one lookahead from now.

        Its Ref can be used at once, for events that come no sooner than that.
        """
        ref: Ref = _engine_of(self).population.create(cls, args, kwargs)
        return ref

    def retire(self) -> None:
        """Ends the object with this event: its report is taken, and its memory is freed.

        A later event for it is an error, unless its class has ``after_retirement = "ignore"``.
        """
        _engine_of(self).population.retire()

    def share(self, /, **values: Any) -> None:
        """Shows copies of these values to every proxy of this object, one lookahead from now."""
        proxies.share(_engine_of(self), values)

    def proxy(self, ref: Ref) -> Proxy:
        """A read-only view of what an object had shared one lookahead ago. It keeps up to date."""
        return proxies.proxy_of(_address(self, ref))

    def log(self, text: object) -> None:
        """Adds a line to the run's log, if and when this event is final."""
        effects.log(_engine_of(self), self._sp_actor, "".join([str(text)]))

    def on_commit(self, function: Callable[[Unpack[Ts]], object], *args: Unpack[Ts]) -> None:
        """Calls ``function(*args)`` once, on this object's rank, when this event is final.

        Use it for whatever cannot be undone, such as writing to a file.

        Args:
            function: It cannot change the model, or read attributes that may change in place.
            *args: They are copied now, so pass a list or a dict of the object's this way.
        """
        effects.on_commit(_engine_of(self), self._sp_actor, function, args)

    def stop(self) -> None:
        """Ends the run after this event or, if the model has a lookahead, that much later."""
        engine = _engine_of(self)
        end = keys.before(CLOCK.now + engine.sim.lookahead)
        engine.add_mark(max(keys.after(engine.event.key()), end), None)

    def _rb_label(self) -> str:
        return self.name

    def _rb_refuse(self, name: str) -> None:
        if name in _READ_ONLY:
            raise ModelError(
                f"{self.name}.{name} is set by speedpy and is read-only. "
                "Give your attribute another name."
            )

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}>"


class SimObject(Object, Converting):
    """An Object that stores a plain list, dict, set or deque as a copy, of its RB type.

    Write new models on ``Object``, which stores the container itself.
    """

    __slots__ = ()


give_way(SimObject, Object, ("create", "retire", "share", "proxy"))

# Python reads a slot ten times as fast as it calls a property.
instances.expose_field(Object, "rng", 2)


def own_methods(cls: type) -> None:
    """For the run. Python calls a built-in method quickly only on an instance of its very class."""
    family = [cls]
    for member in family:
        family += type.__subclasses__(member)
    for name in ("schedule", "spawn"):
        homes = {base for member in family for base in member.__mro__ if name in vars(base)}
        if homes == {Object} and (method := instances.method_for(cls, vars(Object)[name])):
            routing.put_in_class(cls, name, method)


def give_stream(actor: Actor, stream: Stream) -> None:
    instance: Object = actor.instance
    actor.rng = instance._sp_rng = stream


def incarnate(actor: Actor, stream: Stream) -> None:
    """Gives an actor its object, not yet constructed."""
    instance: Object = instances.blank(actor.block.kind.cls, Object)
    instance._sp_actor = actor
    actor.instance = instance
    give_stream(actor, stream)


def _actor_of(instance: Object) -> Actor:
    # Interpreted, the slot of an object outside a run is unset; compiled, it holds None.
    if not (native.is_compiled() or hasattr(instance, "_sp_actor")) or instance._sp_actor is None:
        raise _outside_a_run(type(instance).__name__)
    return instance._sp_actor


def _outside_a_run(name: str) -> ModelError:
    return ModelError(
        f"This {name} is not part of a run. Do not call {name}(...) yourself: "
        f"declare it in build with sim.add(name, {name}, ...)."
    )


def _any_engine() -> Engine:
    engine = RUNNING.engine
    if engine is None:
        raise ModelError("No run is under way. Declare objects in build, and call speedpy.run.")
    return engine


def _engine_of(instance: Object) -> Engine:
    """The engine, provided that it is this object's turn to act."""
    engine = RUNNING.engine
    if engine is None or engine.actor is not _actor_of(instance):
        raise ModelError(
            f"{instance.name} can act only in its own __init__, start, handlers and processes: "
            "not in report, view, a call from outside, an on_commit function or another "
            "object's event."
        )
    return engine


def _number(name: str, value: Any) -> float:
    if isinstance(value, float):
        return float(value)
    _insist_on_time(name, value)
    return calendar.to_span(value, name)


def _time(value: Any) -> float:
    if type(value) is int:
        return float(value)
    _insist_on_time("time", value)
    return calendar.to_time(value)


def _insist_on_time(name: str, value: Any) -> None:
    if not (is_number(value) or is_duration(value) or is_date(value)):
        raise ScheduleError(f"The {name} comes first and is a number; got {value!r}.")


def _now() -> str:
    scale = calendar.current()
    return repr(CLOCK.now) if scale.unit is None else scale.moment(CLOCK.now)


def _after(delay: Any) -> float:
    span = delay if type(delay) is float else -1.0
    if not span >= 0:
        span = _span(delay)
    time = CLOCK.now + span
    if time == CLOCK.now and span > 0:
        lost_delays.note(span)
    return time


def _span(delay: Any) -> float:
    span = delay if type(delay) is int else _number("delay", delay)
    if not span >= 0:
        raise ScheduleError(
            f"A delay must be 0 or more; got {delay!r}. If it is drawn at random, use a "
            "distribution that cannot be negative, or max(0.0, delay)."
        )
    return span


def _priority(priority: Any) -> int:
    if hasattr(priority, "__index__") and -(2**63) < operator.index(priority) < 2**63:
        return operator.index(priority)
    raise ScheduleError(f"A priority is a whole number that fits in 64 bits; got {priority!r}.")


def _address(instance: Object, target: Any) -> Ref:
    if target is instance:
        return _actor_of(instance).block.ref(instance._sp_actor.number)
    if type(target) is not Ref:
        hint = (
            f"self.find({target!r})" if isinstance(target, str) else "self.find or a Group's items"
        )
        raise ScheduleError(f"The target is self or a Ref, as from {hint}; got {target!r}.")
    ref: Ref = target
    return ref


def _schedule(
    instance: Object, time: float, target: Any, method: Any, args: Any, priority: Any
) -> Handle:
    engine = RUNNING.engine
    if engine is None or engine.actor is None or engine.actor.instance is not instance:
        engine = _engine_of(instance)
    if target is instance:
        block = instance._sp_actor.block
        number = instance._sp_actor.number
        ref = None
    else:
        ref = target if type(target) is Ref else _address(instance, target)
        block = ref._block
        number = ref._number
    order = 0 if priority is _DEFAULT_PRIORITY else _priority(priority)
    handler = block.kind._last_handler
    if method is not block.kind._last_method:
        handler = block.kind.resolve(method)
    captured = engine.codec.capture(args) if args else args
    if captured is not args and number == instance._sp_actor.number:
        CUSTODY.host.sent_to_self(handler.name, args)
    if block.home >= 0 and ref is not None:
        return engine.send_to(time, order, ref, handler, captured).handle()
    return engine.send(time, order, number, handler, captured).handle()


_DEFAULT_PRIORITY = 0
