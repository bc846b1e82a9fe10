"""Events and anti-messages on their way to and from other ranks, in batches.

A batch is its length in words, a record of eight words for each event or anti-message, and one
msgpack array. That has the events' arguments, and the names of the created objects at their ends.
Each event has a serial number that is never used again, and its anti-message quotes it. So, though
a rolled-back sender reuses its keys, an anti-message always meets the right incarnation.
"""

from __future__ import annotations

import struct
from array import array
from functools import partial
from typing import Any

import msgpack

from speedpy.kernel import event as events
from speedpy.kernel.codec.arguments import Codec
from speedpy.kernel.directory import Ref, block_of
from speedpy.kernel.event import Event, marker
from speedpy.kernel.keys import NEVER
from speedpy.native import primitives as native

_WIDTH = 8
_ANTI = 1
_HAS_ARGS = 2
_HAS_NAMES = 4
_CREATED = events.CREATED
_UTF8 = ("utf-8", "surrogatepass")
_REF = struct.Struct("<i")
_CREATED_REF = struct.Struct("<qi")  # then its class's name, a null and its own name
_HANDLE = struct.Struct("<diqqqi")


def _pack_address(codec: Codec, value: Any) -> Any:
    if isinstance(value, Ref):
        block = block_of(value)
        if block.home < 0:
            return tuple.__new__(msgpack.ExtType, (0, _REF.pack(value.number)))
        names = f"{codec.names.name_of(block.kind.cls)}\0{block.name}".encode(*_UTF8)
        data = _CREATED_REF.pack(block.first, block.home) + names
        return tuple.__new__(msgpack.ExtType, (3, data))
    if value._key()[5] < _CREATED:
        return msgpack.ExtType(1, _HANDLE.pack(*value._key()))
    return msgpack.ExtType(2, codec.encode(value))


class _Batch:
    def __init__(self) -> None:
        self.store = array("q", [0]) * (1 + 16 * _WIDTH)
        self.words = native.words(self.store)
        self.capacity = len(self.store)
        self.used = 1
        self.args: list[Any] = []


class Outbox:
    def __init__(self, rank: int, ranks: int, codec: Codec) -> None:
        self._rank = rank
        self._ranks = ranks
        self._batches: list[_Batch | None] = [None] * ranks
        self._waiting: list[int] = []
        self._sent = 0
        self._packer = msgpack.Packer(
            default=partial(_pack_address, codec), unicode_errors="surrogatepass"
        )
        #: The least event or anti-message since ``reset_least``: GVT must not pass it.
        self.least = marker(NEVER)

    def reset_least(self) -> None:
        self.least = marker(NEVER)

    def address(self, event: Event, rank: int) -> None:
        """Gives an event its serial number, which also tells where it goes."""
        self._sent += 1
        event.serial = self._sent * self._ranks + rank

    def add(self, event: Event, anti: bool) -> None:
        rank = event.serial % self._ranks
        batch = self._batches[rank]
        if batch is None:
            batch = self._batches[rank] = _Batch()
        at = batch.used
        if at == 1:
            self._waiting.append(rank)
        if at + _WIDTH > batch.capacity:
            batch.store = batch.store * 2
            batch.words = native.words(batch.store)
            batch.capacity *= 2
        flags = _ANTI if anti else _HAS_ARGS if event.args else 0
        if flags == _HAS_ARGS:
            batch.args.append(event.args)
        if not anti and (event.target >= _CREATED or event.origin is not None):
            flags |= _HAS_NAMES
            batch.args.append((event.actor.ref if event.target >= _CREATED else None, event.origin))
        depth = event.depth
        batch.words[at] = depth << 3 | flags
        batch.words[at + 1] = event.serial - rank + self._rank  # tells where it came from
        batch.words[at + 2] = native.float_bits(event.time)
        batch.words[at + 3] = event.priority
        batch.words[at + 4] = event.sequence
        batch.words[at + 5] = event.sender
        batch.words[at + 6] = event.target
        batch.words[at + 7] = event.handler.code
        batch.used = at + _WIDTH
        if event.precedes(self.least):
            self.least = event

    def take(self) -> list[tuple[int, bytes]]:
        """Empties the outbox: a batch for each rank that has anything coming."""
        batches = []
        for rank in self._waiting:
            batch = self._batches[rank]
            assert batch is not None
            batch.words[0] = batch.used
            data = batch.store[: batch.used].tobytes()
            if batch.args:
                data += self._packer.pack(batch.args)
                batch.args = []
            batch.used = 1
            batches.append((rank, data))
        self._waiting.clear()
        return batches


class Inbox:
    """Reads a batch, a record at a time."""

    def __init__(self, codec: Codec) -> None:
        self._codec = codec
        self._at = 0
        self._end = 0
        self._args: tuple[Any, ...] = ()
        self._next_args = 0
        self.code = 0  # of the handler of the event last read
        self.target: Any = None  # its Ref, if it is for a created object

    def _unpack_address(self, code: int, data: bytes) -> Any:
        if code == 0:
            return self._codec.directory.ref(_REF.unpack(data)[0])
        if code == 3:
            number, home = _CREATED_REF.unpack_from(data)
            cls, _, name = data[_CREATED_REF.size :].decode(*_UTF8).partition("\0")
            return self._codec.directory.created(name, number, home, self._codec.names.find(cls))
        if code == 2:
            return self._codec.decode(data)
        return marker(_HANDLE.unpack(data)).handle()

    def open(self, data: bytes) -> None:
        self._data = data
        self._words = native.read_words(data)
        self._at = 1
        self._end = self._words[0]
        self._next_args = 0
        self._args = ()
        if len(data) > 8 * self._end:
            self._args = msgpack.unpackb(
                data[8 * self._end :],
                use_list=False,
                unicode_errors="surrogatepass",
                ext_hook=self._unpack_address,
            )

    def read(self) -> Event | None:
        """The next record, without its actor and handler. An anti-message has None for ``args``."""
        at = self._at
        if at == self._end:
            return None
        self._at = at + _WIDTH
        head = self._words[at]
        event = events.new_event(
            native.bits_float(self._words[at + 2]),
            head >> 3,
            self._words[at + 3],
            self._words[at + 5],
            self._words[at + 4],
            self._words[at + 6],
        )
        event.serial = self._words[at + 1]
        self.code = self._words[at + 7]
        if head & _HAS_ARGS:
            event.args = self._args[self._next_args]
            self._next_args += 1
        else:
            event.args = None if head & _ANTI else ()
        if head & _HAS_NAMES:
            self.target, event.origin = self._args[self._next_args]
            self._next_args += 1
        return event
