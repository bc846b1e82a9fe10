"""Reading an object and sending it an event, on whichever rank it lives."""

from __future__ import annotations

import dis
import functools
from types import CodeType, GeneratorType
from typing import Any

from speedpy._annotations import signature
from speedpy.check import custodian
from speedpy.errors import ModelError, UsageError
from speedpy.kernel import outside, relocation
from speedpy.kernel.codec.arguments import UNLIMITED
from speedpy.kernel.codec.decoder import Decoder
from speedpy.kernel.codec.encoder import DEEPEST, Encoder
from speedpy.kernel.codec.names import Names
from speedpy.kernel.engine import Engine
from speedpy.kernel.event import UNBORN, Actor
from speedpy.kernel.extension import HOOKS
from speedpy.kernel.failure import Failure
from speedpy.kernel.handlers import Handler
from speedpy.kernel.objects import Object
from speedpy.kernel.plain_data import to_plain
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.statistics import Statistic
from speedpy.run.course import Course
from speedpy.transport.base import Steps
from speedpy.transport.collectives import broadcast, decide, gather

_SCALARS = frozenset({int, float, str, bool, bytes, type(None)})


def _find(engine: Engine, name: str) -> Actor | None:
    """None if it is not on this rank. Only the rank of a created object knows of it."""
    try:
        number = engine.directory.find(name).number
    except ModelError:
        created: Actor | None = engine.population.named(name)
        return created
    is_here = engine.placement.rank_of(number) == engine.placement.rank
    return relocation.declared(engine, number) if is_here else None


def _missing(engine: Engine, name: str, place: str) -> Failure:
    text = f"There is no object named {name!r}: it has retired, or has not been created."
    if "/" not in name:
        try:
            engine.directory.find(name)
        except ModelError as error:
            text = str(error)
    return Failure(UsageError(text), place)


def _found(answers: list[Any]) -> Any:
    return next((answer for answer in answers if answer is not None), None)


# Reading


def call(course: Course, name: str, function: Any, args: tuple[Any, ...]) -> Steps[Any]:
    """The function's value, in a list; or a Failure."""
    engine, transport = course.engine, course.transport
    answer: Any = None
    if (actor := _find(engine, name)) is not None:
        watch = custodian.watch()  # a change to a global cannot be undone
        watch.look_back()
        try:
            answer = _read(engine, actor, function, args)
        except Exception as error:
            answer = Failure(error, f"in a call of {name} from outside")
        watch.look_away(engine.notices)
    if transport.size > 1:
        answer = _found((yield from gather(transport, answer)))
        if course.settings.result_everywhere:
            answer = yield from broadcast(transport, answer)
        elif transport.rank:
            return None
    if type(answer) is tuple:
        data, summaries = answer
        return [Decoder(engine.codec.names, engine.directory, summaries.__getitem__).decode(data)]
    return _missing(engine, name, "in call") if answer is None else answer


def _read(engine: Engine, actor: Actor, function: Any, args: tuple[Any, ...]) -> Any:
    """A scalar in a list; or else an encoding, and the summaries of the statistics in it."""
    if actor.absent:
        state = "has not begun yet" if actor.absent == UNBORN else "has retired"
        raise UsageError(f"{actor.name} {state}, so it cannot be read.")
    function = _as_overridden(actor.block.kind.cls, function)
    if args:
        args = _brought_in(engine, args)[0]

    def look(instance: Any) -> Any:
        changes = JOURNAL.latest
        value = function(instance, *args)
        if value is None and JOURNAL.latest != changes and not _may_return(function):
            raise _only_reads(function)
        if type(value) in _SCALARS:
            return [value]
        if isinstance(value, GeneratorType) and value.__name__ == "<genexpr>":
            raise UsageError("A generator cannot be an answer. Make a list of it.")
        if type(value) is HOOKS.call_class or isinstance(value, GeneratorType):
            raise _only_reads(function)
        return _encoded(engine, value)

    return outside.read(engine, actor, look)


def _as_overridden(cls: type, function: Any) -> Any:
    """As for an event, ``Base.method`` means the object's own method of that name."""
    name = getattr(function, "__name__", "")
    own = getattr(cls, name, None)
    if own is function:
        return function
    if own is not None and any(vars(base).get(name) is function for base in cls.__mro__):
        return own
    if isinstance(getattr(function, "__self__", None), Object) or not callable(function):
        raise UsageError(
            f"call takes a function of the object, such as {cls.__name__}.report or "
            f"lambda it: it.count; got {function!r}."
        )
    return function


def _encoded(engine: Engine, value: Any) -> tuple[bytes, list[Any]]:
    summaries: list[Any] = []

    def summarise(part: Any) -> int | None:
        """A copy of a statistic would go on reading the clock of whichever run is under way."""
        if not isinstance(part, Statistic):
            return None
        summaries.append(to_plain(part))
        return len(summaries) - 1

    return Encoder(engine.codec.names, UNLIMITED, DEEPEST, summarise).encode(value), summaries


def _may_return(function: Any) -> bool:
    code = getattr(function, "__code__", None)
    return code is None or _has_return(code)


@functools.lru_cache(maxsize=256)
def _has_return(code: CodeType) -> bool:
    """Whether it can return anything but None."""
    steps = list(dis.get_instructions(code))
    for before, step in zip([None, *steps], steps, strict=False):
        is_none = before is not None and (before.opname, before.argval) == ("LOAD_CONST", None)
        if step.opname == "RETURN_VALUE" and (step.is_jump_target or not is_none):
            return True
        if step.opname == "RETURN_CONST" and step.argval is not None:
            return True
    return False


def _only_reads(function: Any) -> UsageError:
    name = getattr(function, "__qualname__", "The function")
    return UsageError(
        f"{name} acts and gives no answer, but call only reads: nothing has changed. To change "
        f"the model, write run.send(0, target, {name}, ...)."
    )


# Sending


def _brought_in(engine: Engine, args: tuple[Any, ...]) -> tuple[tuple[Any, ...], bytes]:
    """A copy, whose Refs are this run's; and its encoding."""
    data = engine.codec.encode(args)
    return engine.codec.decode(data), data


def send(
    course: Course, time: float, priority: int, name: str, method: Any, args: tuple[Any, ...]
) -> Steps[Failure | set[str]]:
    """The names that the event has brought from the script; or a Failure."""
    engine, transport, snapshots = course.engine, course.transport, course.snapshots
    verdict: Failure | str | None = None
    data = b""
    try:
        args, data = _brought_in(engine, tuple(args))
        engine.codec.capture(args)  # which applies the model's limits
        if (actor := _find(engine, name)) is not None:
            handler = actor.block.kind.resolve(method)
            _insist_on_fit(actor.block.kind.cls, handler, args)
            verdict = handler.name
    except Exception as error:
        verdict = Failure(error, "in send")
    if transport.size > 1:
        verdict = yield from decide(transport, (verdict, data), _judge)
    if not isinstance(verdict, str):
        return verdict or _missing(engine, name, "in send")
    if actor is not None:
        outside.inject(engine, actor, time, priority, snapshots.sent.count, handler, args)
    brought = _of_the_script(args) if b"__main__" in data else set()
    snapshots.sent = snapshots.sent.with_one(brought, time, priority, name, verdict, data)
    return brought


def _insist_on_fit(cls: type, handler: Handler, args: tuple[Any, ...]) -> None:
    """Or else the mistake would end the run, at its next advance."""
    if misfit := _misfit(handler.function, len(args)):
        raise UsageError(f"The arguments do not suit {cls.__name__}.{handler.name}: {misfit}.")


@functools.lru_cache(maxsize=256)
def _misfit(function: Any, count: int) -> str | None:
    try:
        signature(function, follow_wrapped=False).bind(*[None] * (1 + count))
    except TypeError as error:
        return str(error)
    except ValueError:  # it has no signature
        pass
    return None


def _of_the_script(args: tuple[Any, ...]) -> set[str]:
    """The names of the classes and functions in them that no module has."""
    names = Names(may_import=False)
    Encoder(names, UNLIMITED, DEEPEST).encode(args)
    return {
        thing.__qualname__.partition(".")[0]
        for thing in names.named
        if thing.__module__ == "__main__"
    }


def _judge(parts: list[tuple[Failure | str | None, bytes]]) -> Failure | str | None:
    from speedpy.transport.mpi_crews import unalike

    if failures := [verdict for verdict, _ in parts if isinstance(verdict, Failure)]:
        return failures[0]
    if len({data for _, data in parts}) > 1:
        return Failure(unalike(), "in send")
    found: str | None = _found([verdict for verdict, _ in parts])
    return found
