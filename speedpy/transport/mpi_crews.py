"""Crews of several ranks: those of the surrounding mpiexec job, or new local ones."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Callable
from typing import Any

from speedpy.errors import UsageError
from speedpy.transport import jobs
from speedpy.transport.base import Listener, Steps, Transport, wait
from speedpy.transport.crews import Crew, Service
from speedpy.transport.signals import Interruptible, deferred
from speedpy.transport.world import world_size

_SPAN = struct.Struct("<qq")


def muster(
    service: Service,
    ranks: int,
    listener: Listener | None,
    grace: float | None,
    gist: Callable[[Any], str],
) -> Crew:
    """``grace`` is as for ``run_job``. ``gist`` gives what must be alike in all callers' orders."""
    if (size := world_size()) is not None:
        return _WorldCrew(service, size, listener, grace, gist)
    from speedpy.transport.local_ranks import LaunchedCrew

    jobs.insist_on_sane(ranks)
    return LaunchedCrew(service, ranks, listener, grace)


def _span(one: bytes, other: bytes) -> bytes:
    a, b = _SPAN.unpack(one), _SPAN.unpack(other)
    return _SPAN.pack(min(a[0], b[0]), max(a[1], b[1]))


def is_alike(transport: Transport, data: bytes) -> Steps[bool]:
    """Whether all ranks have the same data."""
    mark = zlib.crc32(data)
    low, high = _SPAN.unpack(
        (yield from wait(transport.start_reduce(_SPAN.pack(mark, mark), _span)))
    )
    return bool(low == high)


def unalike() -> UsageError:
    return UsageError(
        "The processes of this mpiexec job drive the run in different ways. Each runs the whole "
        "script, so each must make the same calls with the same arguments: seed whatever chooses "
        "them. Or start the script without mpiexec, and give ranks= to speedpy.start."
    )


class _WorldCrew:
    is_here = True

    def __init__(
        self,
        service: Service,
        size: int,
        listener: Listener | None,
        grace: float | None,
        gist: Callable[[Any], str],
    ) -> None:
        self._signals = Interruptible()
        with jobs.one_job_at_a_time():
            self._world = jobs.join(size)
        self._transport = self._world.transport(self._signals, listener)
        self._servant = service.hire(self._transport)
        self._grace = grace
        self._gist = gist

    def ask(self, order: Any) -> Any:
        world, signals, transport = self._world, self._signals, self._transport
        gist = self._gist(order).encode("utf-8", "surrogatepass")
        with jobs.one_job_at_a_time(), deferred(signals.ask, self._grace):
            world.meet(is_order=True)
            with jobs.all_or_none(world):
                is_agreed = world.drive(is_alike(transport, gist), transport)
                answer = world.drive(self._servant.obey(order), transport) if is_agreed else None
        if not is_agreed:
            raise unalike()
        if signals.signalled and not signals.heeded:
            raise KeyboardInterrupt
        return answer

    def drop(self, name: int) -> None:
        self._servant.drop(name)

    def close(self) -> None:
        self._servant.drop(None)
