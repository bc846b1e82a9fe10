"""Before the first event and after the last: constructing, starting and reporting."""

from __future__ import annotations

from dataclasses import dataclass, field
from hashlib import blake2b
from typing import Any

import msgpack

from speedpy.kernel import keys, streams
from speedpy.kernel.engine import RUNNING, Engine
from speedpy.kernel.event import DEAD, EVERYONE, Actor, marker
from speedpy.kernel.extension import handle_return
from speedpy.kernel.failure import Failure
from speedpy.kernel.layout import reserve_attributes
from speedpy.kernel.objects import incarnate
from speedpy.kernel.plain_data import to_plain
from speedpy.kernel.topics import Topics
from speedpy.rollback import shadows
from speedpy.rollback.attributes import hook_class

DIGEST_BYTES = 16


def populate(engine: Engine) -> None:
    """Makes this rank's objects, blank, so that each can take events before any is constructed."""
    engine.topics = Topics(engine)
    blocks = iter(engine.directory.blocks)
    kinds = set()
    end = 0
    for number in engine.placement.local():
        while number >= end:
            block = next(blocks)
            end = block.first + block.count
        actor = Actor(block, number)
        incarnate(actor, engine.streams.default(actor))
        engine.actors.append(actor)
        if block.kind not in kinds:
            kinds.add(block.kind)
            hook_class(block.kind.cls)
            reserve_attributes(actor.instance)


def construct(engine: Engine) -> None:
    _call_each(engine, keys.CONSTRUCTING, "__init__")


def start(engine: Engine) -> None:
    _call_each(engine, keys.STARTING, "start")


def _call_each(engine: Engine, depth: int, name: str) -> None:
    """Each call has a place in the order of events, so its log and its failure have one too."""
    if any(failure for _, failure in engine.marks.values()):
        return
    RUNNING.engine = engine
    event = engine.event = marker((0.0, depth, 0, 0, 0, 0))
    try:
        for actor in engine.actors:
            engine.actor = actor
            actor.set_clock(0.0)
            event.sender = event.target = actor.number
            method = getattr(actor.block.kind.cls, name, None)
            if depth == keys.CONSTRUCTING:
                arguments = actor.block.arguments
                args, kwargs = arguments if type(arguments) is tuple else arguments()
                method(actor.instance, *args, **kwargs)  # type: ignore[misc]
            elif method is not None and (value := method(actor.instance)) is not None:
                handle_return(actor.instance, value)
            shadows.end_event(actor.shadows)
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        shadows.break_off_event(None)
        engine.fail(error, f"{actor.name}.{name}", event.key())
    finally:
        engine.actor = None


def has_pending(engine: Engine) -> bool:
    """Whether an event that is not cancelled waits for a time that can come."""
    for event in engine.queue.events():
        if event.state == DEAD or event.time == keys.NEVER[0]:
            continue
        cancelled = event.target != EVERYONE and event.actor.cancelled
        if not (cancelled and event.identity() in cancelled):
            return True
    return False


@dataclass
class Findings:
    """One rank's part of the result. The parts of the digest add up, so placement cannot matter."""

    digest: int = 0
    reports: list[tuple[int, str, Any]] = field(default_factory=list)
    failure: tuple[int, Failure] | None = None


def report(engine: Engine, end_time: float) -> Findings:
    RUNNING.engine = engine
    findings = Findings()
    for actor in engine.actors:
        actor.set_clock(end_time)
        name = actor.name
        summary: list[Any] = [name, actor.hash]
        method = getattr(actor.block.kind.cls, "report", None)
        try:
            if method is not None:
                summary.append(to_plain(method(actor.instance)))
                findings.reports.append((actor.number, name, summary[-1]))
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            place = f"in {name}.report at simulated time {end_time!r}"
            findings.failure = (actor.number, Failure(error, place))
            break
        summary.append(streams.drawn(actor))
        digest = blake2b(_canonical(summary), digest_size=DIGEST_BYTES).digest()
        findings.digest += int.from_bytes(digest, "big")
    return findings


def _canonical(plain: Any) -> bytes:
    return msgpack.packb(plain, default=hex, unicode_errors="surrogatepass")  # type: ignore[no-any-return]
