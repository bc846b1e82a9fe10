"""Starts local ranks with mpiexec, which takes Linux or macOS.

Each rank connects to a socket in a private folder, and gets its pipes over that link.
"""

from __future__ import annotations

import os
import selectors
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress

from speedpy.errors import RunError
from speedpy.transport import channel, mpiexec
from speedpy.transport.base import Listener
from speedpy.transport.launcher import Launcher, Rank, loss_of, program, python
from speedpy.transport.shipping import Shipment

assert sys.platform != "win32"

_MAX_FOLDER = 70  # a socket's whole path must fit in about 100 bytes


class MpiLauncher(Launcher):
    def __init__(
        self, command: list[str], shipment: Shipment, size: int, listener: Listener | None
    ) -> None:
        super().__init__(shipment, size, listener)
        self._command = command
        self._notices = b""

    def _start(self) -> None:
        parent = tempfile.gettempdir()
        self._folder = tempfile.mkdtemp(
            prefix="speedpy-", dir=parent if len(os.fsencode(parent)) <= _MAX_FOLDER else "/tmp"
        )
        self.cleanup.callback(shutil.rmtree, self._folder, ignore_errors=True)
        address, script = f"{self._folder}/socket", f"{self._folder}/rank.py"
        with open(script, "w", encoding="ascii") as file:
            file.write(program("under_mpiexec", address, self._size))
        self._door = self.cleanup.enter_context(socket.socket(socket.AF_UNIX))
        self._door.bind(address)
        self._door.listen(self._size)
        self._links = self.cleanup.enter_context(ExitStack())
        self._process = subprocess.Popen(
            [*self._command, *python(), script],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=mpiexec.environment(),
            start_new_session=True,  # a terminal's Ctrl-C must reach only us, to be passed on
        )
        assert self._process.stdout is not None
        self._notice_pipe = self.cleanup.enter_context(self._process.stdout)
        self.cleanup.callback(self._end)
        self._selector.register(self._door, selectors.EVENT_READ, self._admit)
        self._selector.register(self._notice_pipe, selectors.EVENT_READ, self._note)

    def _has_ended(self) -> bool:
        return self._process.poll() is not None

    def _signal(self, number: int) -> None:
        for rank in self._ranks:
            if rank.alive and (number == signal.SIGKILL or not rank.done):
                with suppress(ProcessLookupError):
                    os.kill(rank.pid, number)

    def _admit(self) -> None:
        try:
            link = self._links.enter_context(self._door.accept()[0])
        except OSError as error:
            raise RunError(f"The ranks could not be started: {error}") from None
        link.setblocking(True)
        self._greet(link)

    def _release(self) -> None:
        """Until now the ranks only waited, and would have removed the folder had we died."""
        self._selector.unregister(self._door)
        shutil.rmtree(self._folder, ignore_errors=True)
        for rank in self._ranks:
            lifeline, held = os.pipe()
            self._links.callback(os.close, held)
            try:
                socket.send_fds(rank.link, [b"."], [lifeline, *(o.sink for o in self._outputs)])
            finally:
                os.close(lifeline)
            channel.write(rank.link, channel.JOB, self._shipment.data)

    def _note(self) -> None:
        data = os.read(self._notice_pipe.fileno(), 1 << 16)
        self._notices = (self._notices + data)[-2000:]
        if not data:
            self._selector.unregister(self._notice_pipe)
            self._await_exit(0.2)

    def _failure(self, lost: Rank | None = None) -> RunError:
        self._copy_output()
        if not self.has_begun():
            self._await_exit(1.0)
            os.set_blocking(self._notice_pipe.fileno(), False)
            with suppress(BlockingIOError):
                self._notices += os.read(self._notice_pipe.fileno(), 2000)
            said = self._notices.decode(errors="replace").strip() or "nothing"
            return RunError(
                f"mpiexec did not start {self._size} ranks on this machine. It said: {said}\n"
                "Check the MPI installation, or name another mpiexec in SPEEDPY_MPIEXEC. With "
                "SPEEDPY_MPIEXEC=none, the ranks do without MPI."
            )
        # Once one rank is lost mpiexec kills the rest, so only a lone loss tells which it was.
        others = [key.fileobj for key, _ in self._selector.select(0)]
        alone = not any(rank.link in others for rank in self._ranks)
        return loss_of(lost.number if lost and alone else None)

    def _await_exit(self, seconds: float) -> bool:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(seconds)
        return self._process.returncode is not None

    def _end(self) -> None:
        """Leaves nothing running. mpiexec gets a moment to clear up after its ranks."""
        if self._process.poll() is None:
            self._signal(signal.SIGKILL)
        self._door.close()
        self._links.close()
        for number in (signal.SIGTERM, signal.SIGKILL):
            if self._await_exit(1.5):
                return
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, number)
        self._process.wait()
