"""Global virtual time: the least key that any rank may yet execute.

A round is Mattern's two cuts, as two non-blocking reductions, so that events can run meanwhile.

1. Each rank changes the colour of the messages it sends. The ranks add up how many of the old
   colour each is owed, and each waits until it has them all.
2. Each rank reports the least of its unprocessed events, its held messages, and the messages and
   anti-messages of the new colour that it has sent. GVT is the least report.

No rank handles a record for each of the others, so a round costs about the same on any number.
"""

from __future__ import annotations

import struct
from collections.abc import Callable
from typing import Any, NamedTuple

from speedpy.errors import RunError
from speedpy.kernel import keys
from speedpy.kernel.engine import Engine
from speedpy.kernel.keys import Key
from speedpy.transport.base import Steps, Transport

_KEY = "diqqqq"
_RECORD = struct.Struct(f"<{_KEY * 3}qqqb")
_COUNTS = struct.Struct("<qqqb")
_WIDTH = struct.calcsize(f"<{_KEY}")
_LEAST, _LIMIT, _LATEST = (slice(place * _WIDTH, (place + 1) * _WIDTH) for place in range(3))
# A message ends with one byte: its colour, and whether it has events, output or objects.
_COLOURS = 4
EVENTS, OUTPUT, OBJECTS = 0, 4, 8
_TRAILERS = [bytes([trailer]) for trailer in range(3 * _COLOURS)]


class Totals(NamedTuple):
    """Of all ranks, at the second cut."""

    latest: Key  # the greatest of the events that they executed last
    committed: int
    processed: int
    rolled_back: int


def _combine(one: bytes, other: bytes) -> bytes:
    """A record has a rank's least key, its limit, its ``Totals`` and its requests."""
    a, b = _RECORD.unpack(one), _RECORD.unpack(other)
    least = one if a < b else other
    limit = one if a[6:12] < b[6:12] else other
    latest = one if a[12:18] > b[12:18] else other
    counts = _COUNTS.pack(a[18] + b[18], a[19] + b[19], a[20] + b[20], a[21] | b[21])
    return least[_LEAST] + limit[_LIMIT] + latest[_LATEST] + counts


class Gvt:
    """Carries every message of a rank, since it must count them."""

    def __init__(self, transport: Transport, engine: Engine) -> None:
        self._transport = transport
        self._engine = engine
        #: Who takes each kind of message.
        self.takers: dict[int, Callable[[bytes], object]] = {EVENTS: engine.receive}
        self._colour = 0
        self._sent: dict[int, int] = {}
        self._received = [0] * _COLOURS
        self._record: tuple[Any, ...] = (*keys.FIRST * 3, 0, 0, 0, 0)
        self.value: Key = keys.FIRST
        self.limit: Key = engine.until
        self.requests = 0  # the bits that any rank has set
        self.rounds = 0

    def send(self) -> None:
        """Sends the events and anti-messages that have gathered in the outbox."""
        for rank, batch in self._engine.outbox.take():
            self._sent[rank] = self._sent.get(rank, 0) + 1
            self._transport.send(rank, batch + _TRAILERS[self._colour])

    def send_other(self, rank: int, kind: int, data: bytes) -> None:
        self._sent[rank] = self._sent.get(rank, 0) + 1
        self._transport.send(rank, data + _TRAILERS[kind + self._colour])

    def receive(self) -> bool:
        """Takes in what has arrived. Stragglers and anti-messages do their rollbacks at once."""
        any_came = False
        while (message := self._transport.receive()) is not None:
            any_came = True
            colour = message[-1] % _COLOURS
            self._received[colour] += 1
            self.takers[message[-1] - colour](message[:-1])
        return any_came

    def drain(self) -> Steps[None]:
        """The first cut. When it ends, this rank has all that anybody sent it before theirs."""
        self.send()
        self._engine.outbox.reset_least()
        old, self._colour = self._colour, (self._colour + 1) % _COLOURS
        pending = self._transport.start_count(self._sent)
        self._sent = {}
        while (owed := pending.poll()) is None:
            yield self.receive()
        while self._received[old] < owed:
            busy = self.receive()
            if self._received[old] < owed:
                yield busy
        self._received[old] = 0

    def agree(self, requests: int) -> Steps[None]:
        """The second cut, which gives the new GVT."""
        engine = self._engine
        least = min(engine.least(), engine.outbox.least.key())
        counts = (engine.committed, engine.processed, engine.rolled_back, requests)
        record = _RECORD.pack(*least, *engine.limit(), *engine.event.key(), *counts)
        pending = self._transport.start_reduce(record, _combine)
        while (combined := pending.poll()) is None:
            yield self.receive()
        fields = self._record = _RECORD.unpack(combined)
        value = fields[:6]
        if value < self.value:
            raise RunError(
                f"GVT fell from {self.value} to {value}. "
                "This is a fault in speedpy; the sequential mode does not have it."
            )
        self.limit = fields[6:12]
        # A limit below the least report is final, and what lies between them will be undone.
        self.value = max(self.value, min(value, self.limit))
        self.requests = fields[-1]
        self.rounds += 1

    def next_time(self) -> float:
        """Of the earliest event that waited anywhere in the last round, void or not."""
        time: float = self._record[0]
        return time

    def totals(self) -> Totals:
        """As of the last round."""
        return Totals(self._record[12:18], *self._record[18:21])
