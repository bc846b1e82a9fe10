"""Messages of any size over an MPI communicator, sent and received without ever blocking."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Generic

from speedpy.transport.base import Pending, Ready, T

if TYPE_CHECKING:
    from mpi4py import MPI

# MPI counts in 32 bits, so a longer message goes in pieces, all but the last tagged _MORE.
_PIECE = 1 << 30
_LAST, _MORE = 0, 1
# Further sends to a peer wait in Python, since MPI has only so many requests.
_MAX_IN_FLIGHT = 64


class Mailbox:
    def __init__(self, comm: MPI.Intracomm, status: MPI.Status) -> None:
        self.sent = [0] * comm.size
        self.received = 0
        #: The sender of the message last returned.
        self.source = 0
        #: For each peer with unfinished sends: their requests, and the pieces not yet begun.
        self.unsent: dict[int, tuple[deque[MPI.Request], deque[tuple[Any, int]]]] = {}
        self._comm = comm
        self._status = status
        self._arriving: MPI.Request | None = None
        self._buffer = bytearray()
        self._pieces: dict[int, list[bytearray]] = {}

    def send(self, rank: int, data: bytes) -> None:
        self.sent[rank] += 1
        if len(data) <= _PIECE and rank not in self.unsent:
            request = self._comm.Isend(data, rank, _LAST)  # the request keeps the data alive
            if not request.Test():
                self.unsent[rank] = deque([request]), deque()
            return
        _, queued = self.unsent.setdefault(rank, (deque(), deque()))
        view = memoryview(data)
        while len(view) > _PIECE:
            queued.append((view[:_PIECE], _MORE))
            view = view[_PIECE:]
        queued.append((view, _LAST))
        self._push(rank)

    def push(self) -> None:
        """Frees the sends that are complete and begins those that wait."""
        for rank in list(self.unsent):
            self._push(rank)

    def _push(self, rank: int) -> None:
        requests, queued = self.unsent[rank]
        while requests and requests[0].Test():
            requests.popleft()
        while queued and len(requests) < _MAX_IN_FLIGHT:
            piece, tag = queued.popleft()
            requests.append(self._comm.Isend(piece, rank, tag))
        if not requests:
            del self.unsent[rank]

    def receive(self) -> bytes | None:
        status = self._status
        if self._arriving is None:
            if not self._comm.Iprobe(status=status):
                return None
            # A blocking receive of a long message would wait for its sender's next MPI call.
            self.source = status.source
            self._buffer = bytearray(status.count)
            self._arriving = self._comm.Irecv(self._buffer, self.source, status.tag)
        if not self._arriving.Test():
            return None
        piece, self._buffer, self._arriving = self._buffer, bytearray(), None
        if status.tag == _MORE:
            self._pieces.setdefault(self.source, []).append(piece)
            return None
        self.received += 1
        if self.source in self._pieces:
            return b"".join([*self._pieces.pop(self.source), piece])
        return bytes(piece)


class Star:
    """Gathers and broadcasts, by plain messages between rank 0 and each other rank.

    MPI's own would need the lengths first, and below 2 GiB.
    """

    def __init__(self, comm: MPI.Intracomm, status: MPI.Status) -> None:
        self.mailbox = Mailbox(comm, status)
        self._rank = comm.rank
        self._size = comm.size
        self._awaited = 0  # gathers on rank 0, and broadcasts on the others
        self._heard: dict[int, int] = {}
        self._parts: dict[int, dict[int, bytes]] = {}

    def start_gather(self, data: bytes) -> Pending[list[bytes]]:
        if self._rank:
            self.mailbox.send(0, data)
            return Ready([])
        others = range(1, self._size)
        return self._await(len(others), lambda parts: [data, *map(parts.pop, others)])

    def start_broadcast(self, data: bytes) -> Pending[bytes]:
        if self._rank:
            return self._await(1, lambda parts: parts[0])
        for peer in range(1, self._size):
            self.mailbox.send(peer, data)
        return Ready(data)

    def _await(self, count: int, result: Callable[[dict[int, bytes]], T]) -> Pending[T]:
        number = self._awaited
        self._awaited += 1
        self._parts.setdefault(number, {})

        def poll() -> T | None:
            self._receive()
            return result(self._parts.pop(number)) if len(self._parts[number]) == count else None

        return _Polled(poll)

    def _receive(self) -> None:
        """A rank's n-th message is its part in the n-th operation that this rank awaits."""
        while (data := self.mailbox.receive()) is not None:
            source = self.mailbox.source
            number = self._heard.get(source, 0)
            self._heard[source] = number + 1
            self._parts.setdefault(number, {})[source] = data


class _Polled(Generic[T]):
    def __init__(self, poll: Callable[[], T | None]) -> None:
        self._poll = poll

    def poll(self) -> T | None:
        return self._poll()
