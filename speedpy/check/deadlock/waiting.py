"""Reading suspended processes and what they wait for. Nothing here changes anything."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from speedpy.process.conditions import Condition
from speedpy.process.processes import Process
from speedpy.process.resources.exchange import Claim, Exchange
from speedpy.process.resources.joint import JointClaim
from speedpy.process.resources.resource import Resource
from speedpy.process.waits import Waitable

COMPOUND = (Condition, JointClaim)
_OWN = 5  # where a subclass's fields begin in a Waitable's saved state


class Line(NamedTuple):
    file: str
    number: int
    function: str


def _fields(thing: Waitable) -> tuple[Any, ...]:
    """Compiled, they are no attributes."""
    fields: tuple[Any, ...] = thing.__getstate__()[_OWN:]
    return fields


def is_pending(thing: Waitable) -> bool:
    return not thing._state  # `triggered` may make a condition listen again


def target_of(process: Process) -> Waitable | None:
    """What it waits for; None if it has ended or is about to go on."""
    target = _fields(process)[2] if process.is_alive else None
    return target if target is not None and is_pending(target) else None


def name_of(process: Process) -> str:
    return str(_fields(process)[0])


def _calls(process: Process) -> Iterator[Any]:
    call = _fields(process)[1]
    while call is not None and call is not True:
        yield call
        call = call._caller


def lines_of(process: Process) -> list[Line]:
    """Where each of its calls is suspended, the innermost first."""
    return [
        Line(
            call._program.step.__code__.co_filename,
            call._program.points[abs(call._saved[0])].line,
            call._title,
        )
        for call in _calls(process)
    ]


def locals_of(process: Process) -> list[tuple[str, Any]]:
    """Those that it will use again."""
    return [pair for call in _calls(process) for pair in call._locals().items()]


def claims_of(process: Process) -> Iterator[Claim]:
    """Those in its locals, or in small containers there: the ones that it is to give back."""
    pending = [(value, 0) for _, value in locals_of(process)]
    for value, depth in pending:
        if isinstance(value, Claim):
            yield value
        elif isinstance(value, COMPOUND):
            pending += [(part, depth) for part in parts_of(value)[1]]
        elif depth < 2 and isinstance(value, list | tuple | dict) and len(value) <= 100:
            parts = [*value, *value.values()] if isinstance(value, dict) else value
            pending += [(part, depth + 1) for part in parts]


def parts_of(thing: Condition | JointClaim) -> tuple[int, tuple[Waitable, ...]]:
    """How many of its parts it needs, and the parts."""
    if isinstance(thing, JointClaim):
        return len(thing._claims) if thing._needs_all else 1, thing._claims
    parts, needed = _fields(thing)[:2]
    return needed, parts


def leaves_of(thing: Waitable) -> list[Waitable]:
    """The things still to happen that it is made of."""
    if not is_pending(thing):
        return []
    if not isinstance(thing, COMPOUND):
        return [thing]
    return [leaf for part in parts_of(thing)[1] for leaf in leaves_of(part)]


def waiters_of(thing: Waitable) -> Iterator[Waitable]:
    """The processes that wait for it, also through conditions; and the answers to questions."""
    if isinstance(thing, Claim) and thing._joint is not None:
        yield from waiters_of(thing._joint)
    waiters = thing.__getstate__()[4]
    for waiter in [waiters] if isinstance(waiters, Waitable) else waiters or ():
        if isinstance(waiter, Condition):
            yield from waiters_of(waiter)
        else:
            yield waiter


def question_of(answer: Waitable) -> tuple[int, int]:
    """The number of the object that asked, and its number for the question."""
    asker, number, _ = _fields(answer)[0]
    return asker.number, number


def queue_of(exchange: Exchange) -> list[Claim]:
    return [*exchange._puts.claims, *exchange._gets.claims]


def lacks_room(resource: Resource, units: int) -> bool:
    """Whether so many servers can come free only by a release, whatever shifts are to come."""
    duty = resource._duty
    peak = 0 if duty is None or duty.next_shift is None else duty.peak
    return bool(resource.count + units > max(resource.capacity, peak))


def change_of(resource: Resource) -> Waitable | None:
    """What a job waits for while its workstation is full."""
    return None if resource._duty is None else resource._duty.signal
