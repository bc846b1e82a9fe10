"""Starts local ranks with mpiexec, and attends to them until they are gone.

Each rank connects to a socket in a private folder, and gets the job, the two pipes that all ranks
write their output to, and a lifeline: a pipe whose closing kills it, however this process ends.
"""

from __future__ import annotations

import codecs
import os
import selectors
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from speedpy.errors import RunError
from speedpy.transport import channel, mpiexec
from speedpy.transport.base import Listener
from speedpy.transport.crews import Service, Unsent
from speedpy.transport.shipping import Shipment
from speedpy.transport.signals import deferred

_START_SECONDS = 120.0
_EXIT_SECONDS = 30.0  # for the exit handlers of ranks that have finished the job
_MAX_FOLDER = 70  # a socket's whole path must fit in about 100 bytes


def launch(job: object, ranks: int, listener: Listener | None, grace: float | None) -> Any:
    command = mpiexec.command(ranks)
    launcher = _Launcher(Shipment(job), ranks, listener)
    with deferred(launcher.interrupt, grace), launcher.cleanup:
        launcher.start(command)
        launcher.attend()
    if launcher.signalled and not launcher.heeded:
        raise KeyboardInterrupt
    return launcher.value


class LaunchedCrew:
    """See crews.py. The ranks start with the first order."""

    is_here = False

    def __init__(
        self, service: Service, ranks: int, listener: Listener | None, grace: float | None
    ) -> None:
        self._command: list[str] | None = mpiexec.command(ranks)
        self._shipment = Shipment(service)
        self._launcher = _Launcher(self._shipment, ranks, listener)
        self._grace = grace
        self._dropped: list[int] = []
        self._is_waiting = False  # whether the ranks are known to wait for an order

    def ask(self, order: Any) -> Any:
        launcher, dropped = self._launcher, self._dropped[:]
        try:
            data = self._shipment.pack((dropped, order))
        except Exception as error:
            raise Unsent(
                f"This cannot be sent to the ranks: {error}. A function, the global variables "
                "that it uses, and the arguments must be picklable."
            ) from None
        del self._dropped[: len(dropped)]
        self._is_waiting = False
        with deferred(launcher.interrupt, self._grace):
            if self._command is not None:
                command, self._command = self._command, None
                launcher.start(command)
                launcher.attend(launcher.has_begun)
            launcher.order(data)
            launcher.attend(launcher.has_answer)
        self._is_waiting = True
        if launcher.signalled and not launcher.heeded:
            raise KeyboardInterrupt
        return launcher.value

    def drop(self, name: int) -> None:
        self._dropped.append(name)

    def close(self) -> None:
        """Ranks that only wait get to close their files and run their exit handlers."""
        is_waiting, self._is_waiting = self._is_waiting, False
        with self._launcher.cleanup, suppress(RunError):
            if is_waiting:
                self._launcher.order(b"")
                self._launcher.attend()


@dataclass
class _Rank:
    link: socket.socket
    number: int
    pid: int
    alive: bool = True
    done: bool = False


class _Output:
    """Copies what the ranks write to whatever ``sys.stdout`` or ``sys.stderr`` is just now."""

    def __init__(self, name: str, cleanup: ExitStack) -> None:
        self.source, self.sink = os.pipe()
        cleanup.callback(os.close, self.source)
        cleanup.callback(os.close, self.sink)
        os.set_blocking(self.source, False)
        self._name = name
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")

    def copy(self) -> None:
        try:
            text = self._decoder.decode(os.read(self.source, 1 << 20))  # more than a pipe holds
        except BlockingIOError:
            return
        if (stream := getattr(sys, self._name)) is not None:
            stream.write(text)
            stream.flush()


class _Launcher:
    def __init__(self, shipment: Shipment, size: int, listener: Listener | None) -> None:
        self.cleanup = ExitStack()
        self.value: Any = None
        self.signalled = 0
        self.heeded = False
        self._shipment = shipment
        self._size = size
        self._listener = listener
        self._ranks: list[_Rank] = []
        self._notices = b""
        self._is_answered = False
        self._deadline: float | None = time.monotonic() + _START_SECONDS

    def start(self, command: list[str]) -> None:
        try:
            self._start(command)
        except OSError as error:
            raise RunError(f"The ranks could not be started: {error}") from None

    def _start(self, command: list[str]) -> None:
        parent = tempfile.gettempdir()
        self._folder = tempfile.mkdtemp(
            prefix="speedpy-", dir=parent if len(os.fsencode(parent)) <= _MAX_FOLDER else "/tmp"
        )
        self.cleanup.callback(shutil.rmtree, self._folder, ignore_errors=True)
        address, script = f"{self._folder}/socket", f"{self._folder}/rank.py"
        with open(script, "w") as file:
            path = [str(entry) for entry in sys.path]
            file.write(
                f"__import__('sys').path[:] = {path!a}\n"
                f"__import__('speedpy.transport.rank_program').transport.rank_program"
                f".main({address!a}, {self._size})\n"
            )
        self._door = self.cleanup.enter_context(socket.socket(socket.AF_UNIX))
        self._door.bind(address)
        self._door.listen(self._size)
        self._outputs = [_Output(name, self.cleanup) for name in ("stdout", "stderr")]
        self._selector = self.cleanup.enter_context(selectors.DefaultSelector())
        self._links = self.cleanup.enter_context(ExitStack())
        flags = subprocess._args_from_interpreter_flags()  # type: ignore[attr-defined]
        self._process = subprocess.Popen(
            [*command, sys.executable, *(flag for flag in flags if flag != "-i"), script],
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
        for output in self._outputs:
            self._selector.register(output.source, selectors.EVENT_READ, output.copy)

    def has_begun(self) -> bool:
        return len(self._ranks) == self._size

    def has_answer(self) -> bool:
        return self._is_answered

    def order(self, data: bytes) -> None:
        self._is_answered = False
        first = next(rank for rank in self._ranks if rank.number == 0)
        try:
            channel.write(first.link, channel.ORDER, data)
        except ConnectionError:
            raise self._failure(first) from None

    def attend(self, is_enough: Callable[[], bool] = bool) -> None:
        """Until the ranks are gone, or else it ``is_enough``."""
        while not is_enough():
            ended = self._process.poll() is not None
            events = self._selector.select(0 if ended else 0.2)
            for key, _ in events:
                key.data()
            late = self._deadline is not None and time.monotonic() > self._deadline
            if self._finished() and (ended or late):
                self._copy_output()
                return
            if (ended or late) and not events:
                raise self._failure()

    def interrupt(self, number: int) -> None:
        self.signalled = number
        self._signal(number)

    def _signal(self, number: int) -> None:
        for rank in self._ranks:
            if rank.alive and (number == signal.SIGKILL or not rank.done):
                with suppress(ProcessLookupError):
                    os.kill(rank.pid, number)

    def _finished(self) -> bool:
        return sum(rank.done for rank in self._ranks) == self._size

    def _admit(self) -> None:
        try:
            link = self._links.enter_context(self._door.accept()[0])
            link.setblocking(True)
            rank = _Rank(link, *map(int, channel.read(link)[1].split()))  # type: ignore[arg-type]
            self._ranks.append(rank)
            self._selector.register(link, selectors.EVENT_READ, partial(self._hear, rank))
            if len(self._ranks) == self._size:
                self._release()
        except (EOFError, ConnectionError):
            raise self._failure() from None
        except OSError as error:
            raise RunError(f"The ranks could not be started: {error}") from None

    def _release(self) -> None:
        """Until now the ranks only waited, and would have removed the folder had we died."""
        self._selector.unregister(self._door)
        shutil.rmtree(self._folder, ignore_errors=True)
        self._deadline = None
        if self.signalled:
            self._signal(self.signalled)
        for rank in self._ranks:
            lifeline, held = os.pipe()
            self._links.callback(os.close, held)
            try:
                socket.send_fds(rank.link, [b"."], [lifeline, *(o.sink for o in self._outputs)])
            finally:
                os.close(lifeline)
            channel.write(rank.link, channel.JOB, self._shipment.data)

    def _hear(self, rank: _Rank) -> None:
        try:
            kind, data = channel.read(rank.link)
        except EOFError:
            rank.alive = False
            self._selector.unregister(rank.link)
            if rank.done:
                return
            raise self._failure(rank) from None
        self._copy_output()  # what was printed before a message is shown before it
        if kind == channel.FAILED:
            raise RunError(data.decode())
        if kind == channel.ANSWER:
            self.heeded |= bool(data.pop(0))
            self.value, self._is_answered = self._shipment.unpack(data), True
        elif kind == channel.DONE:
            rank.done = True
            self.heeded |= bool(data.pop(0))
            if data:
                self.value = self._shipment.unpack(data)
            if self._finished():
                self._deadline = time.monotonic() + _EXIT_SECONDS
        elif self._listener is not None:
            self._listener(self._shipment.unpack(data))

    def _copy_output(self) -> None:
        for output in self._outputs:
            output.copy()

    def _note(self) -> None:
        data = os.read(self._notice_pipe.fileno(), 1 << 16)
        self._notices = (self._notices + data)[-2000:]
        if not data:
            self._selector.unregister(self._notice_pipe)
            self._await_exit(0.2)

    def _failure(self, lost: _Rank | None = None) -> RunError:
        self._copy_output()
        if len(self._ranks) < self._size:
            self._await_exit(1.0)
            os.set_blocking(self._notice_pipe.fileno(), False)
            with suppress(BlockingIOError):
                self._notices += os.read(self._notice_pipe.fileno(), 2000)
            said = self._notices.decode(errors="replace").strip() or "nothing"
            return RunError(
                f"mpiexec did not start {self._size} ranks on this machine. It said: {said}\n"
                "Check the MPI installation, or name another mpiexec in SPEEDPY_MPIEXEC."
            )
        # Once one rank is lost mpiexec kills the rest, so only a lone loss tells which it was.
        others = [key.fileobj for key, _ in self._selector.select(0)]
        alone = lost is not None and not any(rank.link in others for rank in self._ranks)
        who = f"Rank {lost.number}" if lost and alone else "A rank"
        return RunError(
            f"{who} ended in the middle of the run: it was killed (perhaps for lack of memory), "
            "crashed, or called os._exit(). The other ranks were stopped."
        )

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
