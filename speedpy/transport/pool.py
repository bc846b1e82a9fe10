"""The transport among the ranks of a pool, and the loop that drives a job on it.

The sockets make a star. Rank 0 is its hub: it passes on the others' messages to each other, and
works out the collectives. Neither waits for its job to look at the network.
"""

from __future__ import annotations

import functools
import selectors
import socket
import struct
import time
from array import array
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Generic

from speedpy.transport.base import Combine, Job, Listener, Pending, Ready, Steps, T, wait
from speedpy.transport.signals import Interruptible

# A frame has a kind, a number and a length. A message's number is the rank that it is for. The
# collectives are numbered in the order in which all ranks start them.
_MESSAGE, _PART, _RESULT = range(3)
_HEADER = struct.Struct("!BQQ")
_CHUNK = 1 << 18
# A job may yield False a few times on its way to more work. After that it sleeps, until something
# arrives or for a moment: it may be waiting for the clock, or for a signal.
_SPIN_SECONDS = 0.0002
_SLEEP_SECONDS = 0.005


class _Peer:
    """Frames of any size over a socket, sent and received without ever blocking.

    A peer that has gone falls silent. The launcher sees that too, and ends the run.
    """

    def __init__(self, rank: int, link: socket.socket) -> None:
        link.setblocking(False)
        self.rank = rank
        self.link = link
        self.is_gone = False
        self.unsent: deque[memoryview] = deque()
        self._arrived = bytearray()

    def send(self, kind: int, number: int, data: bytes) -> None:
        self.unsent.append(memoryview(_HEADER.pack(kind, number, len(data)) + data))
        self.push()

    def push(self) -> None:
        unsent = self.unsent
        try:
            while unsent:
                count = self.link.send(unsent[0][:_CHUNK])
                if count < len(unsent[0]):
                    unsent[0] = unsent[0][count:]
                else:
                    unsent.popleft()
        except BlockingIOError:
            pass
        except ConnectionError:
            unsent.clear()

    def frames(self, scratch: memoryview) -> Iterator[tuple[int, int, bytes]]:
        try:
            count = self.link.recv_into(scratch)
        except BlockingIOError:
            return
        except ConnectionError:
            count = 0
        self.is_gone = not count
        arrived = self._arrived
        arrived += scratch[:count]
        while len(arrived) >= _HEADER.size:
            kind, number, length = _HEADER.unpack_from(arrived)
            if len(arrived) < (end := _HEADER.size + length):
                return
            data = bytes(arrived[_HEADER.size : end])
            del arrived[:end]
            yield kind, number, data


class _Awaited(Generic[T]):
    def __init__(self, transport: _PoolTransport, number: int, read: Callable[[Any], T]) -> None:
        self._transport = transport
        self._number = number
        self._read = read

    def poll(self) -> T | None:
        results = self._transport.results
        if self._number not in results:
            self._transport.exchange()
        return self._read(results.pop(self._number)) if self._number in results else None


#: From every rank's part in a collective to every rank's result, as far as the ranks await one.
_Conclude = Callable[[list[bytes]], Sequence[Any]]


class _PoolTransport:
    def __init__(
        self,
        rank: int,
        size: int,
        peers: list[socket.socket],
        selector: selectors.BaseSelector,
        signals: Interruptible,
        listener: Listener,
    ) -> None:
        self.rank = rank
        self.size = size
        self.results: dict[int, Any] = {}
        #: Set by any use of the network, so that a rank which only answers rounds stays awake.
        self.active = False
        self._peers = {n: _Peer(n, link) for n, link in enumerate(peers, 0 if rank else 1)}
        self._selector = selector
        self._signals = signals
        self._listener = listener
        self._scratch = memoryview(bytearray(_CHUNK))
        self._inbox: deque[bytes] = deque()
        self._started = 0
        self._parts: dict[int, dict[int, bytes]] = defaultdict(dict)
        self._conclusions: dict[int, _Conclude] = {}
        self._clogged: set[_Peer] = set()  # those that the selector watches for room to write
        for peer in self._peers.values():
            selector.register(peer.link, selectors.EVENT_READ, peer)

    @property
    def interrupt(self) -> int:
        return self._signals.interrupt

    @interrupt.setter
    def interrupt(self, number: int) -> None:
        self._signals.interrupt = number

    def tell(self, message: Any) -> None:
        self._listener(message)

    def send(self, rank: int, data: bytes) -> None:
        if rank == self.rank:
            self._inbox.append(data)
        else:
            self._post(0 if self.rank else rank, _MESSAGE, rank, data)

    def receive(self) -> bytes | None:
        if not self._inbox:
            self.exchange()
        return self._inbox.popleft() if self._inbox else None

    def start_count(self, counts: Mapping[int, int]) -> Pending[int]:
        def add_up(parts: list[bytes]) -> list[bytes]:
            columns = zip(*(array("q", part) for part in parts), strict=True)
            return [b"%d" % sum(column) for column in columns]

        row = array("q", [counts.get(rank, 0) for rank in range(self.size)])
        return _Awaited(self, self._join(row.tobytes(), add_up), int)

    def start_reduce(self, record: bytes, combine: Combine) -> Pending[bytes]:
        number = self._join(record, lambda parts: [functools.reduce(combine, parts)] * self.size)
        return _Awaited(self, number, bytes)

    def start_gather(self, data: bytes) -> Pending[list[bytes]]:
        number = self._join(data, lambda parts: [parts])
        return Ready([]) if self.rank else _Awaited(self, number, list)

    def start_broadcast(self, data: bytes) -> Pending[bytes]:
        number = self._begin()
        if self.rank:
            return _Awaited(self, number, bytes)
        for rank in self._peers:
            self._post(rank, _RESULT, number, data)
        return Ready(data)

    def _begin(self) -> int:
        self.active = True
        self._started += 1
        return self._started

    def _join(self, part: bytes, conclude: _Conclude) -> int:
        number = self._begin()
        if self.rank:
            self._post(0, _PART, number, part)
        else:
            self._conclusions[number] = conclude
            self._add_part(number, 0, bytes(part))
        return number

    def _add_part(self, number: int, rank: int, part: bytes) -> None:
        parts = self._parts[number]
        parts[rank] = part
        if len(parts) == self.size:
            del self._parts[number]
            in_order = [parts[rank] for rank in range(self.size)]
            self.results[number], *others = self._conclusions.pop(number)(in_order)
            for other, result in enumerate(others, 1):
                self._post(other, _RESULT, number, result)

    def _post(self, rank: int, kind: int, number: int, data: bytes) -> None:
        peer = self._peers[rank]
        if not peer.is_gone:
            peer.send(kind, number, data)
            self._watch(peer)

    def _watch(self, peer: _Peer) -> None:
        if peer.is_gone:
            self._clogged.discard(peer)
            self._selector.unregister(peer.link)
        elif bool(peer.unsent) != (peer in self._clogged):
            self._clogged ^= {peer}
            events = selectors.EVENT_READ | (selectors.EVENT_WRITE if peer.unsent else 0)
            self._selector.modify(peer.link, events, peer)

    def exchange(self, seconds: float = 0.0) -> None:
        """Moves what can be moved. If that is nothing, waits for so long at most."""
        for key, events in self._selector.select(seconds):
            if (peer := key.data) is None:
                continue
            self.active = True
            if events & selectors.EVENT_WRITE:
                peer.push()
            if events & selectors.EVENT_READ:
                for kind, number, data in peer.frames(self._scratch):
                    if kind == _MESSAGE:
                        self.send(number, data)
                    elif kind == _PART:
                        self._add_part(number, peer.rank, data)
                    else:
                        self.results[number] = data
            self._watch(peer)

    def drive(self, steps: Steps[T]) -> T:
        """Runs ``steps`` to the end, and gives the core away whenever they only wait."""
        is_hub = self.rank == 0 and self.size > 2
        busy_at = 0.0
        try:
            while True:
                worked = next(steps)
                now = time.perf_counter()
                if worked or self.active:
                    self.active, busy_at = False, now
                if now - busy_at > _SPIN_SECONDS:
                    self.exchange(_SLEEP_SECONDS)
                elif is_hub or self._clogged:
                    self.exchange()
        except StopIteration as stop:
            value: T = stop.value
            return value

    def close(self) -> Steps[None]:
        """Ends once no rank needs this one, and nothing is on the way to it."""
        yield from wait(self.start_reduce(b"", max))
        while self._clogged:
            yield False


def run(
    rank: int,
    size: int,
    peers: list[socket.socket],
    link: socket.socket,
    job: Job[T],
    signals: Interruptible,
    listener: Listener,
) -> T:
    """``peers`` lead to rank 0, or from there to each other rank; ``link`` to the launcher."""
    with selectors.DefaultSelector() as selector:
        selector.register(link, selectors.EVENT_READ)  # an order wakes the rank
        transport = _PoolTransport(rank, size, peers, selector, signals, listener)
        value = transport.drive(job(transport))
        transport.drive(transport.close())
    return value
