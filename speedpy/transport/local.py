"""The network of a run on one rank: no MPI, no other process."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping
from contextlib import closing, nullcontext
from typing import Any

from speedpy.transport.base import Combine, Job, Listener, Pending, Ready, T
from speedpy.transport.signals import Interruptible, deferred


def run_local(job: Job[T], listener: Listener | None = None, *, defer_signals: bool = False) -> T:
    """Runs ``job`` as the only rank, in this process.

    With ``defer_signals``, a first SIGINT or SIGTERM only sets the transport's ``interrupt``. A
    second one, or one that the job never looked at, raises ``KeyboardInterrupt``.
    """
    transport = LocalTransport(listener)
    signals = deferred(transport.ask, None) if defer_signals else nullcontext()
    with signals, closing(job(transport)) as steps:
        try:
            while True:
                next(steps)
        except StopIteration as stop:
            value: T = stop.value
    if transport.signalled and not transport.heeded:
        raise KeyboardInterrupt
    return value


class LocalTransport(Interruptible):
    def __init__(self, listener: Listener | None) -> None:
        self.rank = 0
        self.size = 1
        self._listener = listener
        self._inbox: deque[bytes] = deque()

    def send(self, rank: int, data: bytes) -> None:
        self._inbox.append(data)

    def receive(self) -> bytes | None:
        return self._inbox.popleft() if self._inbox else None

    def start_count(self, counts: Mapping[int, int]) -> Pending[int]:
        return Ready(counts.get(0, 0))

    def start_reduce(self, record: bytes, combine: Combine) -> Pending[bytes]:
        return Ready(record)

    def start_gather(self, data: bytes) -> Pending[list[bytes]]:
        return Ready([data])

    def start_broadcast(self, data: bytes) -> Pending[bytes]:
        return Ready(data)

    def tell(self, message: Any) -> None:
        if self._listener is not None:
            self._listener(message)
