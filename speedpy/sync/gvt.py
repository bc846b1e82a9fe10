"""Global virtual time: the least key that any rank may yet execute.

A round is Mattern's two cuts, as two non-blocking collectives, so that events can run meanwhile.

1. Each rank changes the colour of the messages it sends. The ranks add up how many of the old
   colour each is owed, and each waits until it has them all.
2. Each rank reports the least of its unprocessed events, its held messages, and the messages and
   anti-messages of the new colour that it has sent. GVT is the least report.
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
# A message ends with one byte: its colour, and whether it is output for rank 0.
_COLOURS = 4
_OUTPUT = 4
_TRAILERS = [bytes([trailer]) for trailer in range(2 * _COLOURS)]


class Report(NamedTuple):
    """What one rank says at the second cut."""

    least: Key
    limit: Key  # where the run ends, if this rank's stops and failures stand
    latest: Key  # of the event it executed last
    committed: int
    processed: int
    rolled_back: int
    requests: int


class Gvt:
    """Carries every message of a rank, since it must count them."""

    def __init__(
        self, transport: Transport, engine: Engine, on_output: Callable[[bytes], None]
    ) -> None:
        self._transport = transport
        self._engine = engine
        self._on_output = on_output
        self._colour = 0
        self._sent = [0] * transport.size
        self._received = [0] * _COLOURS
        self._records: list[tuple[Any, ...]] = []
        self.value: Key = keys.FIRST
        self.limit: Key = engine.until
        self.requests = 0  # the bits that any rank has set
        self.rounds = 0

    def send(self) -> None:
        """Sends the events and anti-messages that have gathered in the outbox."""
        for rank, batch in self._engine.outbox.take():
            self._sent[rank] += 1
            self._transport.send(rank, batch + _TRAILERS[self._colour])

    def send_output(self, data: bytes) -> None:
        self._sent[0] += 1
        self._transport.send(0, data + _TRAILERS[self._colour | _OUTPUT])

    def receive(self) -> bool:
        """Takes in what has arrived. Stragglers and anti-messages do their rollbacks at once."""
        any_came = False
        while (message := self._transport.receive()) is not None:
            any_came = True
            self._received[message[-1] % _COLOURS] += 1
            if message[-1] & _OUTPUT:
                self._on_output(message[:-1])
            else:
                self._engine.receive(message[:-1])
        return any_came

    def drain(self) -> Steps[None]:
        """The first cut. When it ends, this rank has all that anybody sent it before theirs."""
        self.send()
        self._engine.outbox.reset_least()
        old, self._colour = self._colour, (self._colour + 1) % _COLOURS
        pending = self._transport.start_count(self._sent)
        self._sent = [0] * self._transport.size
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
        pending = self._transport.start_gather(record)
        while (records := pending.poll()) is None:
            yield self.receive()
        self._records = [_RECORD.unpack(record) for record in records]
        value = min([record[:6] for record in self._records])
        if value < self.value:
            raise RunError(
                f"GVT fell from {self.value} to {value}. "
                "This is a fault in speedpy; the sequential mode does not have it."
            )
        self.limit = min([record[6:12] for record in self._records])
        # A limit below the least report is final, and what lies between them will be undone.
        self.value = max(self.value, min(value, self.limit))
        self.requests = 0
        for fields in self._records:
            self.requests |= fields[-1]
        self.rounds += 1

    def reports(self) -> list[Report]:
        """Each rank's part in the last round."""
        return [Report(r[:6], r[6:12], r[12:18], *r[18:]) for r in self._records]
