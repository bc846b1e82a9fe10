"""Where rank 0 puts the log and the trace. They come to it committed, in event order."""

from __future__ import annotations

import contextlib
import itertools
import os
import stat
from collections.abc import Iterator
from hashlib import sha256
from typing import Any

import msgpack

from speedpy._text import escaped
from speedpy.errors import RunError, UsageError
from speedpy.kernel.effects import LOG, PRINT, Effect
from speedpy.kernel.timescale import Timescale
from speedpy.run.printed import Printed
from speedpy.run.result import LogEntry
from speedpy.run.settings import Settings
from speedpy.transport.base import Transport

#: How far a file had come: its size and hash. None for a pipe or a terminal.
Mark = tuple[int, bytes] | None


class File:
    """If ``hasher`` is given, it has seen the first ``size`` bytes, which stay; the rest go."""

    def __init__(self, what: str, path: str, hasher: Any = None, size: int = 0) -> None:
        self._hasher = hasher
        self._size = size
        try:
            self._file = open(path, "r+b" if size else "wb")  # noqa: SIM115
            if size:
                self._file.truncate(self._file.seek(size))
        except OSError as error:
            raise UsageError(
                f"The {what} cannot be written to {path}: {error.strerror}. Give another path."
            ) from None

    def write(self, content: str | bytes) -> None:
        data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
        if self._hasher is not None:
            self._hasher.update(data)
            self._size += len(data)
        with self._writing():
            self._file.write(data)

    def flush(self) -> None:
        with self._writing():
            self._file.flush()

    def mark(self) -> Mark:
        """Makes sure that all written so far is on the disk."""
        self.flush()
        if not stat.S_ISREG(os.fstat(self._file.fileno()).st_mode):
            return None
        with self._writing():
            os.fsync(self._file.fileno())
        return self._size, self._hasher.digest()

    def close(self) -> None:
        with contextlib.suppress(OSError):  # `flush` has reported it
            self._file.close()

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise RunError(
                f"{self._file.name} cannot be written: {error.strerror}. "
                "Make room, or give another path."
            ) from None


class Output:
    def __init__(self, settings: Settings, transport: Transport) -> None:
        self._settings = settings
        self._transport = transport
        self.timescale = Timescale()  # the model's, once it is built
        self.kept: list[LogEntry] = []
        #: "log", "trace", and "history": a log that has no file, as checkpoints keep it.
        self.files: dict[str, File] = {}

    def paths(self) -> dict[str, str]:
        paths = {"log": self._settings.log_file, "trace": self._settings.trace_file}
        return {what: path for what, path in paths.items() if path is not None}

    def open(self) -> None:
        for what, path in self.paths().items():
            self.files[what] = File(what, path, sha256() if self._settings.checkpoint else None)

    def write(self, effects: list[Effect]) -> None:
        for is_printed, run in itertools.groupby(effects, lambda effect: effect[2] == PRINT):
            if is_printed:
                self._transport.tell(Printed([effect[3] for effect in run]))
            else:
                self._write_own(list(run))

    def _write_own(self, effects: list[Effect]) -> None:
        entries = [LogEntry(key[0], *content) for key, _, kind, content in effects if kind == LOG]
        if "trace" in self.files:
            self.files["trace"].write("".join([f"{e[3]}\n" for e in effects if e[2] != LOG]))
        if not entries:
            return
        self.keep_history(entries)
        if self._settings.log_to_caller:
            self._transport.tell(self._lines(entries))
        else:
            self.record(entries)

    def keep_history(self, entries: list[LogEntry]) -> None:
        if entries and "history" in self.files:
            self.files["history"].write(msgpack.packb(entries, unicode_errors="surrogatepass"))

    def record(self, entries: list[LogEntry]) -> None:
        if "log" in self.files:
            self.files["log"].write(self._lines(entries))
        else:
            self.kept += entries

    def _lines(self, entries: list[LogEntry]) -> str:
        stamp = self.timescale.stamp
        return "".join(
            [escaped(f"{stamp(at)} {name}: {text}") + "\n" for at, name, text in entries]
        )

    def flush(self) -> None:
        for file in self.files.values():
            file.flush()

    def close(self) -> None:
        for file in self.files.values():
            file.close()
