"""The transport over MPI, and the loop that drives a job on it. Importing this starts MPI."""

from __future__ import annotations

import atexit
import functools
import os
import sys
import time
from array import array
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, Generic, NoReturn

from speedpy.errors import RunError
from speedpy.transport import mpi_start
from speedpy.transport.base import Combine, Job, Listener, Pending, Steps, T, wait
from speedpy.transport.mailbox import Mailbox, Star
from speedpy.transport.signals import Interruptible

_STARTED_HERE = mpi_start.start()

from mpi4py import MPI  # noqa: E402

# A rank that has waited this long sleeps between polls, for a fiftieth of its wait so far.
_SPIN_SECONDS = 0.005
_MAX_SLEEP = 0.005
# An error in MPI mostly means that another rank has died. The launcher then ends this one, and
# says why; it gets so long before this rank tells of the error itself.
_LAUNCHER_SECONDS = 2.0


class _Collective(Generic[T]):
    # MPI uses a collective's buffers until it completes, even if the job has dropped it, and
    # mpi4py keeps no reference to them.
    _unfinished: set[object] = set()  # noqa: RUF012

    def __init__(self, request: MPI.Request, result: Callable[[], T], sent: object = None) -> None:
        self._request = request
        self._sent = sent
        self._result = result
        self._unfinished.add(self)

    def poll(self) -> T | None:
        if not self._request.Test():
            return None
        self._unfinished.discard(self)
        return self._result()


@functools.cache
def _reduction(width: int, combine: Combine) -> tuple[MPI.Datatype, MPI.Op]:
    """A record is one element, so that MPI never cuts it up."""

    def apply(given: Any, result: Any, _: MPI.Datatype) -> None:
        if len(result):
            result[:] = combine(given.tobytes(), result.tobytes())

    return MPI.BYTE.Create_contiguous(width).Commit(), MPI.Op.Create(apply, commute=True)


class _MpiTransport:
    """One job's use of the world's communicators."""

    def __init__(self, world: World, signals: Interruptible, listener: Listener | None) -> None:
        self.rank = world.rank
        self.size = world.size
        self.mailbox = Mailbox(world.events, MPI.Status())
        self.star = Star(world.star, MPI.Status())
        #: Set by any use of the network, so that a rank which only answers rounds stays awake.
        self.active = False
        self._comm = world.events
        self._zeros = array("q", [0]) * world.size
        self._signals = signals
        self._listener = listener

    @property
    def interrupt(self) -> int:
        return self._signals.interrupt

    @interrupt.setter
    def interrupt(self, number: int) -> None:
        self._signals.interrupt = number

    def send(self, rank: int, data: bytes) -> None:
        self.mailbox.send(rank, data)

    def receive(self) -> bytes | None:
        data = self.mailbox.receive()
        if data is not None:
            self.active = True
        return data

    def start_count(self, counts: Mapping[int, int]) -> Pending[int]:
        self.active = True
        sent, total = self._zeros[:], self._zeros[:1]
        for rank, count in counts.items():
            sent[rank] = count
        return _Collective(self._comm.Ireduce_scatter_block(sent, total), total.pop, sent)

    def start_reduce(self, record: bytes, combine: Combine) -> Pending[bytes]:
        self.active = True
        whole, operation = _reduction(len(record), combine)
        result = bytearray(record)
        request = self._comm.Iallreduce(MPI.IN_PLACE, (result, 1, whole), operation)
        return _Collective(request, functools.partial(bytes, result))

    def start_gather(self, data: bytes) -> Pending[list[bytes]]:
        self.active = True
        return self.star.start_gather(data)

    def start_broadcast(self, data: bytes) -> Pending[bytes]:
        self.active = True
        return self.star.start_broadcast(data)

    def sending(self) -> Steps[None]:
        while self.mailbox.unsent or self.star.mailbox.unsent:
            yield False

    def tell(self, message: Any) -> None:
        if self._listener is not None:
            self._listener(message)


def _drive(steps: Steps[T], transport: _MpiTransport | None = None) -> T:
    """Runs ``steps`` to the end, and gives the core away whenever they only wait."""
    mailboxes = (transport.mailbox, transport.star.mailbox) if transport else ()
    idle_since = 0.0
    try:
        while True:
            worked = next(steps)
            for mailbox in mailboxes:
                if mailbox.unsent:
                    mailbox.push()
            if worked:
                idle_since = 0.0
                continue
            now = time.monotonic()
            if transport and transport.active:
                transport.active = False
                idle_since = now
            elif not idle_since:
                idle_since = now
            if now - idle_since < _SPIN_SECONDS:
                os.sched_yield()
            else:
                time.sleep(min((now - idle_since) / 50, _MAX_SLEEP))
    except StopIteration as stop:
        value: T = stop.value
        return value


class World:
    """All the ranks, on communicators of our own, so that a model may use MPI too."""

    def __init__(self) -> None:
        self.rank = MPI.COMM_WORLD.rank
        self.size = MPI.COMM_WORLD.size
        self._control, self.events, self.star = (self._duplicate() for _ in range(3))
        self._pid = os.getpid()
        self._broken = False

    @staticmethod
    def _duplicate() -> MPI.Intracomm:
        comm, request = MPI.COMM_WORLD.Idup()
        return _drive(wait(_Collective(request, lambda: comm)))

    def _add(self, numbers: list[int]) -> Steps[array[int]]:
        totals = array("q", numbers)
        return wait(_Collective(self._control.Iallreduce(MPI.IN_PLACE, totals), lambda: totals))

    def meet(self, is_order: bool = False) -> None:
        """Waits for all ranks before a job, or an order to a crew; raises if one does otherwise."""
        left, _, orders = (1, 0, 0) if self._broken else _drive(self._add([0, 0, is_order]))
        self._broken = left > 0
        if left:
            cause = "Another rank has left the program, so this run cannot start."
        elif 0 < orders < MPI.COMM_WORLD.size:
            cause = "Some ranks start a run while others drive one."
        else:
            return
        raise RunError(
            f"{cause} Under mpiexec, every rank must make the same runs in the same order."
        )

    def leave(self, has_failed: bool = False) -> bool:
        """Answers the others' next ``meet``, in which they would wait for this rank for ever.

        Returns whether the first rank has failed too, or has been told that another has left.
        """
        if self._broken or os.getpid() != self._pid or MPI.Is_finalized():
            return self._broken
        self._broken = True
        return _drive(self._add([1, has_failed and self.rank == 0, 0]))[1] > 0

    def run(self, job: Job[T], signals: Interruptible, listener: Listener | None) -> T:
        """Drives ``job``. All ranks then agree on ``signals.missed``."""
        transport = _MpiTransport(self, signals, listener)
        try:
            value = _drive(job(transport), transport)
            _drive(self._close(transport, signals), transport)
        except MPI.Exception:
            time.sleep(_LAUNCHER_SECONDS)
            raise
        return value

    def transport(self, signals: Interruptible, listener: Listener | None) -> _MpiTransport:
        """For steps that come now and then, each after a ``meet``, and leave nothing on the way."""
        return _MpiTransport(self, signals, listener)

    def drive(self, steps: Steps[T], transport: _MpiTransport) -> T:
        value = _drive(steps, transport)
        _drive(transport.sending(), transport)
        return value

    def _close(self, transport: _MpiTransport, signals: Interruptible) -> Steps[None]:
        # Whatever the job left on the way is received here, or the next job would get it.
        for mailbox in (transport.mailbox, transport.star.mailbox):
            expected = (yield from self._add(mailbox.sent))[self.rank]
            while mailbox.received < expected or mailbox.unsent:
                yield mailbox.receive() is not None
        signalled, heeded = yield from self._add([signals.signalled, signals.heeded])
        signals.missed = bool(signalled and not heeded)

    def abort(self, message: str, status: int) -> NoReturn:
        """Ends all ranks. Of several that fail together, only one prints its message."""
        try:
            if self._speaks():
                with suppress(OSError, ValueError):
                    sys.stdout.flush()
                print(message, file=sys.stderr, flush=True)
                time.sleep(0.1)  # for mpiexec to pass it on
            else:
                time.sleep(3)
            os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # MPI's own notice would add nothing
        finally:
            MPI.COMM_WORLD.Abort(status)

    def _speaks(self) -> bool:
        """A rank gives way to one that failed before it, or at the same time with a lower rank."""
        # A probe may only make progress, by one message, so each is repeated.
        if any(self._control.Iprobe() for _ in range(100)):
            return False
        notices = [self._control.Isend(b"", peer) for peer in range(self.size) if peer != self.rank]
        for _ in range(40):
            MPI.Request.Testall(notices)
            time.sleep(0.01)
            if any(self._control.Iprobe(peer) for peer in range(self.rank)):
                return False
        return True


def join(size: int) -> World:
    """The world of this process, which its launcher said has ``size`` ranks."""
    mpi_start.checked_size(size)
    return _world()


@functools.cache
def _world() -> World:
    world = World()
    # A program that manages MPI itself may end in ways that a last collective would block.
    if _STARTED_HERE and "mpi4py.run" not in sys.modules:
        atexit.register(world.leave)
    return world
