"""After the last event: the objects' reports, and their part of the digest."""

from __future__ import annotations

from dataclasses import dataclass, field
from hashlib import blake2b
from typing import Any

import msgpack

from speedpy.kernel import keys, streams
from speedpy.kernel.engine import RUNNING, Engine
from speedpy.kernel.event import DEAD, EVERYONE, Actor
from speedpy.kernel.failure import Failure
from speedpy.kernel.plain_data import to_plain
from speedpy.rollback.clock import CLOCK

DIGEST_BYTES = 16
_CANONICAL = msgpack.Packer(default=hex, unicode_errors="surrogatepass").pack


def has_pending(engine: Engine) -> bool:
    """Whether an event that is not void waits for a time that can come."""
    if engine.hosting is not None and engine.until[0] < keys.NEVER[0]:
        return True  # as the end of env.run(until) does
    for event in engine.queue.events():
        if event.state == DEAD or event.time == keys.NEVER[0]:
            continue
        if event.target == EVERYONE:
            if event.handler is not engine.proxies.handler:
                return True
            continue
        is_cancelled = event.identity() in (event.actor.cancelled or ())
        if not (is_cancelled or engine.population.lapses(event)):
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
    CLOCK.now = end_time
    retired = engine.population.findings
    findings = Findings(retired.digest, list(retired.reports))
    for actor in sorted(engine.population.present(), key=_place_of):
        try:
            take_report(engine, actor, findings)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            place = f"in {actor.name}.report at simulated time {end_time!r}"
            findings.failure = (_place_of(actor), Failure(error, place))
            break
    return findings


def take_report(engine: Engine, actor: Actor, findings: Findings) -> None:
    """Adds one object's report and its part of the digest."""
    name = actor.name
    summary: list[Any] = [name, actor.hash]
    method = getattr(actor.block.kind.cls, "report", None)
    if method is not None:
        hosting = engine.hosting
        value = hosting.call(actor, method, ()) if hosting else method(actor.instance)
        summary.append(to_plain(value))
        if value is not None or actor.block.home < 0:
            findings.reports.append((_place_of(actor), name, summary[-1]))
    summary.append(streams.drawn(actor))
    digest = blake2b(_CANONICAL(summary), digest_size=DIGEST_BYTES).digest()
    findings.digest += int.from_bytes(digest, "big")


def _place_of(actor: Actor) -> int:
    """Among the reports. Created objects come last: by ancestor, then by generation."""
    if actor.block.home < 0:
        return actor.number
    return (actor.home << 32 | actor.name.count("/")) << 64 | actor.number
