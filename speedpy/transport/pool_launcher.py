"""Starts local ranks without MPI, on any system: a pool of fresh interpreters.

Each is given its sockets, so nothing listens for connections while they run. Windows cannot send
a process a signal, so the signal's number goes down the rank's lifeline.
"""

from __future__ import annotations

import selectors
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from functools import partial

from speedpy.errors import RunError
from speedpy.transport import channel, mpiexec
from speedpy.transport.base import Listener
from speedpy.transport.launcher import Launcher, Rank, loss_of, program, python
from speedpy.transport.shipping import Shipment
from speedpy.transport.spawning import spawn

_EXIT_POLL_SECONDS = 0.002


class PoolLauncher(Launcher):
    def __init__(self, shipment: Shipment, size: int, listener: Listener | None) -> None:
        super().__init__(shipment, size, listener)
        self._processes: dict[int, subprocess.Popen[bytes]] = {}  # by rank
        self._lifelines: list[socket.socket] = []

    def _start(self) -> None:
        self.cleanup.callback(self._end)
        with ExitStack() as ours:
            spokes = []  # rank 0's ends of its sockets to the others
            for number in range(1, self._size):
                hub, rim = channel.pair()
                spokes.append(ours.enter_context(hub))
                with rim:
                    self._spawn(number, [rim])
            self._spawn(0, spokes)

    def _spawn(self, number: int, peers: list[socket.socket]) -> None:
        with ExitStack() as theirs:
            ends = []
            for _ in range(2):
                near, far = channel.pair()
                ends.append((self.cleanup.enter_context(near), theirs.enter_context(far)))
            (link, far_link), (lifeline, far_lifeline) = ends
            self._processes[number] = spawn(
                [*python(), "-c", program("in_pool", number, self._size)],
                [far_lifeline, far_link, *peers],
                mpiexec.environment(),
                *(output.sink for output in self._outputs),
            )
        self._lifelines.append(lifeline)
        self._selector.register(link, selectors.EVENT_READ, partial(self._admit, link))

    def _admit(self, link: socket.socket) -> None:
        self._selector.unregister(link)
        self._greet(link)

    def _release(self) -> None:
        for rank in self._ranks:
            channel.write(rank.link, channel.JOB, self._shipment.data)

    def _signal(self, number: int) -> None:
        for lifeline in self._lifelines:
            with suppress(OSError):
                lifeline.send(bytes([number]))

    def _wait(self, seconds: float) -> list[tuple[selectors.SelectorKey, int]]:
        if not self._finished():
            return super()._wait(seconds)
        time.sleep(min(seconds, _EXIT_POLL_SECONDS))  # a process's exit cannot be selected
        return []

    def _lost(self) -> list[int]:
        """A rank's link does not show its end if the rank has a child that holds the link too."""
        done = {rank.number for rank in self._ranks if rank.done}
        return [n for n, each in self._processes.items() if n not in done and not _runs(each)]

    def _has_ended(self) -> bool:
        if self._finished():
            return not any(map(_runs, self._processes.values()))
        return bool(self._lost())

    def _failure(self, lost: Rank | None = None) -> RunError:
        self._copy_output()
        if not self.has_begun():
            return RunError(
                f"The ranks could not be started with {sys.executable}. Check that it can import "
                "speedpy; what it said has gone to standard error."
            )
        return loss_of(lost.number if lost else min(self._lost(), default=None))

    def _end(self) -> None:
        for process in self._processes.values():
            process.kill()
        for process in self._processes.values():
            with process:  # which closes its standard input, and waits
                pass


def _runs(process: subprocess.Popen[bytes]) -> bool:
    return process.poll() is None
