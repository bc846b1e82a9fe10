"""What an event does to the world outside the model, once it is final."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from functools import partial
from json.encoder import encode_basestring_ascii as _quote
from types import BuiltinFunctionType, FunctionType, MethodType
from typing import Any

from speedpy.errors import ModelError, StateError
from speedpy.kernel.engine import RUNNING, Engine
from speedpy.kernel.event import Actor, Event
from speedpy.kernel.handlers import text_hash
from speedpy.kernel.keys import Key
from speedpy.kernel.plain_data import to_json, to_plain
from speedpy.kernel.topics import LEAVE
from speedpy.native import primitives as native
from speedpy.rollback import adoption, routing
from speedpy.rollback.adoption import CUSTODY
from speedpy.rollback.attributes import replace_attributes
from speedpy.rollback.base import Rollbackable
from speedpy.rollback.clock import CLOCK
from speedpy.rollback.constant import is_constant
from speedpy.rollback.immutables import has_attributes
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.mutability import is_live

LOG = 0  # content: the object's name and the text
TRACE = 1  # content: a line of JSON
CALL = 2
PRINT = 4  # content: "stdout" or "stderr" and text, or "logging" and the fields of a record
RETIRE = 5  # content: the actor

#: An event's key, a serial number that orders its effects, the kind and the content.
Effect = tuple[Key, int, int, Any]

_ROUTINES = (FunctionType, MethodType, BuiltinFunctionType)
_DATA = (list, dict, set, tuple, BaseException)
_FROZEN = (
    "An on_commit function cannot change the model: its event is over. "
    "Make the change in the handler."
)


def log(engine: Engine, actor: Actor, text: str) -> None:
    engine.add_effect(LOG, (actor.name, text))
    actor.hash = native.mix(actor.hash, text_hash(text))


def trace(engine: Engine, event: Event) -> None:
    handler, args = engine.describe(event)
    sender = event.origin or engine.directory.ref(event.sender).name
    sequence = event.sequence % 2**32 if event.origin else event.sequence  # see population.py
    engine.add_effect(
        TRACE,
        f'{{"time": {event.time!r}, "depth": {event.depth}, "priority": {event.priority}, '
        f'"sender": {_quote(sender)}, '
        f'"sequence": {sequence}, "object": {_quote(event.actor.name)}, '
        f'"handler": {_quote(handler)}, '
        f'"args": {to_json(to_plain(args, lenient=True)) if args else "[]"}}}',
    )


def on_commit(
    engine: Engine, actor: Actor, function: Callable[..., object], args: tuple[Any, ...]
) -> None:
    if not callable(function):
        raise ModelError(
            f"on_commit takes a function and then its arguments, as in on_commit(print, 'done'); "
            f"got {function!r}."
        )

    def is_shared(part: Any) -> bool:
        if callable(part):
            _refuse_live_state(part, actor.instance)
        return callable(part) or is_constant(part) or _is_outside(engine, part)

    is_shared(function)
    copy = engine.codec.freeze(args, is_shared, True)
    # By the time of the call the object may be far ahead, so the function is shown the attributes
    # as they are now. Those that can change in place are hidden.
    attributes = routing.attributes(actor.instance)
    fixed = {name: value for name, value in attributes.items() if not is_live(value)}
    engine.add_effect(CALL, (actor, function, copy, fixed))


def _is_outside(engine: Engine, part: Any) -> bool:
    """Whether it is an instance, such as a writer, that the function is meant to get itself."""
    kind = type(part)
    if isinstance(part, (*_DATA, Rollbackable)) or hasattr(kind, "__dataclass_fields__"):
        return False
    if not has_attributes(kind) or is_live(part):
        return False
    return adoption.is_foreign(part) or not engine.codec.can_encode(part)


def _refuse_live_state(function: Any, instance: Any) -> None:
    """What a function holds is not copied, so it would be seen as later events have left it."""
    if isinstance(function, partial):
        _refuse_live_state(function.func, instance)
        held = [*function.args, *function.keywords.values()]
    else:
        held = [] if isinstance(function, _ROUTINES) else [function]
        held.append(getattr(function, "__self__", None))
        held += getattr(function, "__defaults__", None) or ()
        for cell in getattr(function, "__closure__", None) or ():
            with contextlib.suppress(ValueError):  # it is empty
                held.append(cell.cell_contents)
    for value in held:
        if value is not instance and is_live(value):
            kind = type(value).__name__
            raise ModelError(
                f"The function for on_commit holds a {kind}, which may have changed by the time "
                f"of the call. Pass the {kind} as an argument, which is copied: "
                "on_commit(function, value), or on_commit(Class.method, value)."
            )


def perform(engine: Engine, effects: list[Effect]) -> list[Effect]:
    """Does this rank's part of some committed effects, and returns the output among them."""
    output = []
    for effect in effects:
        key, _, kind, content = effect
        if kind == LEAVE:
            engine.topics.leave(*content)
        elif kind == RETIRE:
            engine.population.bury(content, key)
        elif kind != CALL:
            output.append(effect)
        elif not engine.halted:
            _call(engine, key, *content)
    return output


def _call(
    engine: Engine, key: Key, actor: Actor, function: Any, copy: Any, fixed: dict[str, Any]
) -> None:
    RUNNING.engine = engine
    CLOCK.now = key[0]
    current = dict(routing.attributes(actor.instance))
    args = copy()
    replace_attributes(actor.instance, fixed)
    JOURNAL.freeze(_FROZEN)
    try:
        try:
            CUSTODY.host.call_outside(function, args)
            if JOURNAL.breached:
                raise StateError(_FROZEN)
        finally:
            JOURNAL.end()
            adoption.forget_event()
            replace_attributes(actor.instance, current)
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        if isinstance(error, AttributeError) and error.obj is actor.instance:
            error.add_note(
                "An on_commit function sees only the attributes that cannot change in place. "
                "Pass it the others as arguments."
            )
        engine.fail(error, f"an on_commit function of {actor.name}", key)
        engine.halted = True
