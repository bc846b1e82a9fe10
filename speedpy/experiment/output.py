"""Where rank 0 puts the log and the trace. They come to it committed, in event order."""

from __future__ import annotations

import contextlib
from typing import BinaryIO

from speedpy.errors import RunError, UsageError
from speedpy.experiment.result import LogEntry
from speedpy.experiment.settings import Settings
from speedpy.kernel.effects import LOG, Effect
from speedpy.transport.base import Transport


class Output:
    def __init__(self, settings: Settings, transport: Transport) -> None:
        self._settings = settings
        self._transport = transport
        self.kept: list[LogEntry] = []
        self.log: BinaryIO | None = None
        self.trace: BinaryIO | None = None

    def open(self) -> None:
        self.log = _create("log", self._settings.log_file)
        self.trace = _create("trace", self._settings.trace_file)

    def write(self, effects: list[Effect]) -> None:
        entries = [LogEntry(key[0], *content) for key, _, kind, content in effects if kind == LOG]
        if self.trace is not None:
            _write(self.trace, "".join([f"{e[3]}\n" for e in effects if e[2] != LOG]))
        if self.log is not None:
            _write(self.log, "".join([f"{entry}\n" for entry in entries]))
        elif not self._settings.log_to_caller:
            self.kept += entries
        elif entries:
            self._transport.tell("".join([f"{entry}\n" for entry in entries]))

    def flush(self) -> None:
        for file in (self.log, self.trace):
            if file is not None:
                _write(file, "", flush=True)

    def close(self) -> None:
        for file in (self.log, self.trace):
            if file is not None:
                with contextlib.suppress(OSError):  # `flush` has reported it
                    file.close()


def _create(what: str, path: str | None) -> BinaryIO | None:
    try:
        return None if path is None else open(path, "wb")
    except OSError as error:
        raise UsageError(
            f"The {what} cannot be written to {path}: {error.strerror}. Give another path."
        ) from None


def _write(file: BinaryIO, text: str, flush: bool = False) -> None:
    try:
        file.write(text.encode("utf-8", "backslashreplace"))
        if flush:
            file.flush()
    except OSError as error:
        raise RunError(
            f"{file.name} cannot be written: {error.strerror}. Make room, or give another path."
        ) from None
