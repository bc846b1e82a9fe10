"""A hosted environment, and what surrounds each event of its object.

The object has a *wake*, a kernel event, for the time of the environment's next event. A wake takes
SimPy's own steps for as long as they are due, so SimPy orders its ties and keeps its time values.
"""

from __future__ import annotations

import sys
from typing import Any

from speedpy.errors import ModelError, ScheduleError
from speedpy.hosting import chance
from speedpy.kernel import extension, journaled
from speedpy.kernel.engine import RUNNING, Engine
from speedpy.kernel.event import Actor
from speedpy.kernel.handlers import internal
from speedpy.native import primitives as native
from speedpy.rollback import adoption, shadows
from speedpy.rollback.adoption import CUSTODY, HOLDER
from speedpy.rollback.base import Rollbackable
from speedpy.rollback.clock import CLOCK
from speedpy.rollback.journal import JOURNAL

_NEVER = float("inf")
TABLE = "hosting"  # of an actor's extras


class Guest(Rollbackable):
    """``_wakes`` is None, or the time of the next wake and the same for the later ones.

    A wake finds no event if the model has taken that out of SimPy's queue.
    """

    __slots__ = ("_epoch", "_has_queue", "_wakes", "chance", "env")
    _rb_rule = HOLDER

    def __init__(self, generators: chance.Chance) -> None:
        self.env: Any = None  # also once it has stopped
        self.chance = generators
        self._wakes: Any = None
        self._has_queue = False
        self._epoch = JOURNAL.epoch

    def _save(self) -> None:
        if self._epoch != JOURNAL.epoch:
            self._epoch = JOURNAL.epoch
            if JOURNAL.active:
                JOURNAL.record(_RESTORE, self, self.env, self._wakes)

    def _restore(self, env: Any, wakes: Any) -> None:
        if env is not self.env:
            self._take(env)
        self._wakes = wakes

    def _take(self, env: Any) -> None:
        self.env = env
        self._has_queue = env is not None and type(env).peek.__module__ == "simpy.core"

    def host(self, env: Any, until: Any) -> None:
        if self.env is not None:
            raise ModelError(
                "This object hosts an environment already. Add another object for a second one."
            )
        if _number(env.peek()) < CLOCK.now:
            raise ModelError(
                f"The environment has an event at {env.peek()!r}, and it is now {CLOCK.now!r}. "
                "Make it with simpy.Environment(initial_time=self.now)."
            )
        if CUSTODY.hosted_rules is not None and adoption.is_foreign(env):
            place = CUSTODY.foreign.get(id(env), "a constant")
            raise ModelError(
                f"The environment belongs to no object ({place}), so it "
                "cannot be rolled back or saved. Make it, and the model on it, in start."
            )
        adoption.adopt(env, RUNNING.engine.actor.instance, "host(env)")  # type: ignore[union-attr]
        if until is None or _stop_at(env, until):
            self._save()
            self._take(env)

    def _peek(self) -> float:
        if not self._has_queue:
            return _number(self.env.peek())
        queue = self.env._queue
        return _number(queue[0][0]) if queue else _NEVER

    def keep_time(self) -> None:
        """Brings the environment's clock to the object's, in a whole number if it has had those."""
        env, now = self.env, CLOCK.now
        if env is not None and env._now < now:
            if self._peek() == now:
                env._now = env.peek()
            else:
                env._now = int(now) if type(env._now) is int and now % 1 == 0 else now

    def wake(self, engine: Engine) -> None:
        self._save()
        self._wakes = self._wakes[1]
        if self._peek() > CLOCK.now:
            return
        env, steps = self.env, 0
        most = 10 * engine.sim.max_zero_delay_chain
        try:
            while True:
                env.step()
                time = self._peek()
                if time <= CLOCK.now:
                    steps += 1
                    if steps > most:
                        raise _stuck(env, steps)
                elif CUSTODY.is_off and engine.go_on(time):
                    steps = 0
                else:
                    break
        except sys.modules["simpy.core"].StopSimulation:
            self.env = self._wakes = None

    def set_alarm(self, engine: Engine) -> None:
        """Ends each event of the object."""
        if self.env is None:
            return
        time = self._peek()
        if time != _NEVER and (self._wakes is None or time < self._wakes[0]):
            if not time >= CLOCK.now:
                raise ScheduleError(
                    f"The hosted environment has an event at {time!r}, and it is now "
                    f"{CLOCK.now!r}. A delay must be a number of 0 or more."
                )
            engine.post(time, 0, _WAKE, ())
            self._save()
            self._wakes = time, self._wakes

    def _rb_held(self) -> tuple[Any, ...]:
        return self.env, self.chance.python, self.chance.numpy

    def __getstate__(self) -> dict[str, Any]:
        times, link = [], self._wakes
        while link is not None:
            times.append(link[0])
            link = link[1]
        generators = {"random": self.chance.python, "numpy.random": self.chance.numpy}
        return {"env": self.env, "wakes": times, **generators}

    def __setstate__(self, content: dict[str, Any]) -> None:
        self._take(content["env"])
        self.chance = chance.Chance(content["random"], content["numpy.random"])
        self._wakes, self._epoch = None, 0
        for time in reversed(content["wakes"]):
            self._wakes = time, self._wakes
        adoption.review_later(HOLDER, self)


_RESTORE = Guest._restore


def _number(time: Any) -> float:
    """A draw with ``size=1`` makes the time an array, which SimPy does not mind."""
    if type(time) is float or type(time) is int:
        return float(time)
    try:
        return float(time.item() if hasattr(time, "item") else time)
    except (TypeError, ValueError):
        raise ScheduleError(
            f"The hosted environment has an event at {time!r}. Its times must be numbers."
        ) from None


def _stop_at(env: Any, until: Any) -> bool:
    """Prepares the stop that ``env.run(until)`` makes. False if that would return at once."""
    core = sys.modules["simpy.core"]
    if not isinstance(until, core.Event):
        time = until if isinstance(until, int) else float(until)
        if not time > env.now:
            raise ModelError(f"until must be later than env.now, {env.now!r}; got {until!r}.")
        until = env.event()
        until._ok, until._value = True, None
        env.schedule(until, core.URGENT, time - env.now)
    if until.callbacks is None:
        return False
    until.callbacks.append(core.StopSimulation.callback)
    return True


def _stuck(env: Any, steps: int) -> ScheduleError:
    return ScheduleError(
        f"Time is stuck at {env.now!r} after {steps:,} steps of the hosted environment. Give one "
        "step of the loop a delay, or raise sim.max_zero_delay_chain in build."
    )


def _guest(actor: Actor) -> Guest:
    guest: Guest = actor.extras[TABLE][0]  # type: ignore[index]
    return guest


def guest_of(instance: Any) -> Guest:
    engine = RUNNING.engine
    if engine is None or engine.actor is None or engine.actor.instance is not instance:
        raise ModelError("An object can host only in its own __init__, start and handlers.")
    return _guest(engine.actor)


def _wake(_: Any, /) -> None:
    _guest(RUNNING.engine.actor).wake(RUNNING.engine)  # type: ignore[union-attr, arg-type]


def _is_due(_: Any, /) -> bool:
    wakes = _guest(RUNNING.engine.actor)._wakes  # type: ignore[union-attr, arg-type]
    return wakes is not None and bool(wakes[0] == CLOCK.now)


_WAKE = internal("simpy", _wake, _is_due)


class Hosting:
    """An engine's ``hosting``: it makes every call of the model's code."""

    def __init__(self, undoes_or_saves: bool) -> None:
        self._rules: dict[type, Any] | None = {} if undoes_or_saves else None

    @property
    def is_native(self) -> bool:
        """Whether hosted code is left as it is, and so cannot be saved."""
        return self._rules is None

    def leaves_native(self, cls: type) -> bool:
        return self._rules is None and hasattr(cls, "_sp_hosts")

    def adopt_for(self, actor: Actor | None) -> bool:
        """From now on, values are adopted as this object needs. Returns whether it hosts."""
        hosts = actor is not None and hasattr(actor.block.kind.cls, "_sp_hosts")
        CUSTODY.hosted_rules = self._rules if hosts else None
        CUSTODY.is_off = hosts and self._rules is None
        CUSTODY.refused = None
        return hosts

    def call(self, actor: Actor, function: Any, args: tuple[Any, ...]) -> Any:
        """Runs a whole event; or else ``report``, and returns that."""
        engine: Any = RUNNING.engine
        if not self.adopt_for(actor):
            return _call(engine, actor, function, args)
        try:
            if actor.extras is None or not actor.extras.get(TABLE):
                _receive(engine, actor)
            guest = _guest(actor)
            if function is not _wake:
                guest.keep_time()
            guest.chance.lend()
            try:
                value = _call(engine, actor, function, args)
            finally:
                guest.chance.take_back()
            if CUSTODY.refused is not None:  # hosted code has caught it, or SimPy has
                raise CUSTODY.refused
            if engine.actor is not None:
                guest.set_alarm(engine)
                if CUSTODY.fresh or actor.shadows is not None:
                    shadows.end_event(actor.shadows)
            return value
        finally:
            self.adopt_for(None)


def _call(engine: Engine, actor: Actor, function: Any, args: tuple[Any, ...]) -> Any:
    value = native.call(function, actor.instance, args)
    if value is not None and engine.actor is not None:
        extension.handle_return(actor.instance, value)
    return value


def _receive(engine: Engine, actor: Actor) -> None:
    guest = Guest(chance.seeded(engine.streams.seed, engine.streams.replication, actor.name))
    adoption.adopt(guest, actor.instance, None)
    journaled.put(actor.table(TABLE), 0, guest)
