"""Attends to local ranks until they are gone, whatever has started them.

Each rank has a link, over which it gets the job and answers; the two pipes that all ranks write
their output to; and a lifeline, whose closing kills it, however this process ends.
"""

from __future__ import annotations

import codecs
import os
import selectors
import socket
import subprocess
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any

from speedpy.errors import RunError
from speedpy.transport import channel
from speedpy.transport.base import Listener
from speedpy.transport.shipping import Shipment

_START_SECONDS = 120.0
_EXIT_SECONDS = 30.0  # for the exit handlers of ranks that have finished the job
_MOST_OUTPUT = 1 << 20  # more than a pipe holds

if sys.platform == "win32":
    import _winapi
    import msvcrt

    # There, select() takes no pipes, and Ctrl-C does not break into it.
    _POLL_SECONDS = 0.02

    def _pipe() -> tuple[int, int]:
        source, sink = _winapi.CreatePipe(None, _MOST_OUTPUT)
        return msvcrt.open_osfhandle(source, os.O_RDONLY), msvcrt.open_osfhandle(sink, 0)

    def _read_ready(source: int) -> bytes:
        count = _winapi.PeekNamedPipe(msvcrt.get_osfhandle(source))[-2]
        return os.read(source, count) if count else b""

else:
    _POLL_SECONDS = 0.2

    def _pipe() -> tuple[int, int]:
        source, sink = os.pipe()
        os.set_blocking(source, False)
        return source, sink

    def _read_ready(source: int) -> bytes:
        try:
            return os.read(source, _MOST_OUTPUT)
        except BlockingIOError:
            return b""


def python() -> list[str]:
    """The command for an interpreter like this one."""
    flags = subprocess._args_from_interpreter_flags()  # type: ignore[attr-defined]
    return [sys.executable, *(flag for flag in flags if flag != "-i")]


def program(entry: str, *args: object) -> str:
    """Code that calls a function of rank_program.py, and leaves no name in ``__main__``."""
    return (
        f"__import__('sys').path[:] = {[str(folder) for folder in sys.path]!a}; "
        f"__import__('speedpy.transport.rank_program').transport.rank_program.{entry}(*{args!a})"
    )


@dataclass
class Rank:
    link: socket.socket
    number: int
    pid: int
    alive: bool = True
    done: bool = False


class _Output:
    """Copies what the ranks write to whatever ``sys.stdout`` or ``sys.stderr`` is just now."""

    def __init__(self, name: str, cleanup: ExitStack) -> None:
        self.source, self.sink = _pipe()
        cleanup.callback(os.close, self.source)
        cleanup.callback(os.close, self.sink)
        self._name = name
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")

    def copy(self) -> None:
        text = self._decoder.decode(_read_ready(self.source))
        if text and (stream := getattr(sys, self._name)) is not None:
            encoding = getattr(stream, "encoding", None) or "utf-8"
            stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
            stream.flush()


class Launcher(ABC):
    def __init__(self, shipment: Shipment, size: int, listener: Listener | None) -> None:
        self.cleanup = ExitStack()
        self.value: Any = None
        self.signalled = 0
        self.heeded = False
        self._shipment = shipment
        self._size = size
        self._listener = listener
        self._ranks: list[Rank] = []  # those that have said hello
        self._is_answered = False
        self._deadline: float | None = None

    @abstractmethod
    def _start(self) -> None:
        """Starts the processes, and puts their end in ``cleanup``."""

    @abstractmethod
    def _release(self) -> None:
        """Sends the job, once all ranks have said hello."""

    @abstractmethod
    def _signal(self, number: int) -> None:
        """Asks the ranks to wind up. A signal handler calls it."""

    @abstractmethod
    def _has_ended(self) -> bool:
        """Whether the processes are gone, or one that was still needed."""

    @abstractmethod
    def _failure(self, lost: Rank | None = None) -> RunError: ...

    def start(self) -> None:
        self._deadline = time.monotonic() + _START_SECONDS
        try:
            self._outputs = [_Output(name, self.cleanup) for name in ("stdout", "stderr")]
            self._selector = self.cleanup.enter_context(selectors.DefaultSelector())
            if sys.platform != "win32":
                for output in self._outputs:
                    self._selector.register(output.source, selectors.EVENT_READ, output.copy)
            self._start()
        except OSError as error:
            raise RunError(f"The ranks could not be started: {error}") from None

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
            ended = self._has_ended()
            events = self._wait(0 if ended else _POLL_SECONDS)
            for key, _ in events:
                key.data()
            if not events:
                self._copy_output()
            late = self._deadline is not None and time.monotonic() > self._deadline
            if self._finished() and (ended or late):
                self._copy_output()
                return
            if (ended or late) and not events:
                raise self._failure()

    def _wait(self, seconds: float) -> list[tuple[selectors.SelectorKey, int]]:
        return self._selector.select(seconds)

    def interrupt(self, number: int) -> None:
        self.signalled = number
        self._signal(number)

    def _finished(self) -> bool:
        return sum(rank.done for rank in self._ranks) == self._size

    def _greet(self, link: socket.socket) -> None:
        try:
            rank = Rank(link, *map(int, channel.read(link)[1].split()))  # type: ignore[arg-type]
            self._ranks.append(rank)
            self._selector.register(link, selectors.EVENT_READ, partial(self._hear, rank))
            if self.has_begun():
                self._deadline = None
                if self.signalled:
                    self._signal(self.signalled)
                self._release()
        except (EOFError, ConnectionError):
            raise self._failure() from None
        except OSError as error:
            raise RunError(f"The ranks could not be started: {error}") from None

    def _hear(self, rank: Rank) -> None:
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


def loss_of(rank: int | None) -> RunError:
    return RunError(
        f"{'A rank' if rank is None else f'Rank {rank}'} ended in the middle of the run: it was "
        "killed (perhaps for lack of memory), crashed, or called os._exit(). The other ranks were "
        "stopped."
    )
