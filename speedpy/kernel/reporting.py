"""After the last event: the objects' reports, and their part of the digest."""

from __future__ import annotations

from dataclasses import dataclass, field
from hashlib import blake2b
from typing import Any

import msgpack

from speedpy.kernel import keys, streams
from speedpy.kernel.engine import RUNNING, Engine
from speedpy.kernel.event import DEAD, EVERYONE
from speedpy.kernel.failure import Failure
from speedpy.kernel.plain_data import to_plain
from speedpy.rollback.clock import CLOCK

DIGEST_BYTES = 16


def has_pending(engine: Engine) -> bool:
    """Whether an event that is not cancelled waits for a time that can come."""
    if engine.hosting is not None and engine.until[0] < keys.NEVER[0]:
        return True  # as the end of env.run(until) does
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
    CLOCK.now = end_time
    findings = Findings()
    canonical = msgpack.Packer(default=hex, unicode_errors="surrogatepass").pack
    for actor in engine.actors:
        name = actor.name
        summary: list[Any] = [name, actor.hash]
        method = getattr(actor.block.kind.cls, "report", None)
        try:
            if method is not None:
                hosting = engine.hosting
                value = hosting.call(actor, method, ()) if hosting else method(actor.instance)
                summary.append(to_plain(value))
                findings.reports.append((actor.number, name, summary[-1]))
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            place = f"in {name}.report at simulated time {end_time!r}"
            findings.failure = (actor.number, Failure(error, place))
            break
        summary.append(streams.drawn(actor))
        digest = blake2b(canonical(summary), digest_size=DIGEST_BYTES).digest()
        findings.digest += int.from_bytes(digest, "big")
    return findings
