"""Bringing the log and the trace back to where a checkpoint left them. Rank 0 does it."""

from __future__ import annotations

import os
from hashlib import sha256
from typing import Any

import msgpack

from speedpy.checkpoint.folder import Damaged, Folder, Manifest
from speedpy.run.output import File, Output
from speedpy.run.result import LogEntry
from speedpy.run.settings import Settings


class Outputs:
    def __init__(self, settings: Settings, folder: Folder, output: Output) -> None:
        self._settings = settings
        self._output = output
        self._history = folder.history
        self._verified: dict[str, tuple[Any, int]] = {}  # the hasher and size of what stays
        self.notices: list[str] = []  # about the checkpoint that was verified last

    def _paths(self) -> dict[str, str]:
        paths = self._output.paths()
        return paths if "log" in paths else paths | {"history": self._history}

    def marks(self) -> dict[str, Any]:
        paths = self._output.paths()
        return {what: (paths.get(what), file.mark()) for what, file in self._output.files.items()}

    def verify(self, manifest: Manifest, anew: tuple[str, ...]) -> None:
        """Raises ``Damaged`` unless the files begin as they did. It changes none."""
        self._verified, self.notices = {}, []
        paths = self._output.paths() | {"history": self._history}
        for what, (_, mark) in manifest["files"].items():
            if mark is None or not mark[0] or what in anew:
                continue
            try:
                self._verified[what] = _hash_beginning(paths[what], *mark), mark[0]
            except Damaged as damage:
                if what == "history" and "log" in paths:
                    self.notices.append(f"{damage}, so {paths['log']} lacks the earlier entries.")
                    continue
                option = "trace" if what == "trace" else "log"
                raise Damaged(
                    f"the {option}, {damage} (if it was moved, give its place with --{option}; "
                    f"a path that does not exist takes only the rest of the {option})"
                ) from None

    def open(self) -> None:
        """Cuts off what was written after the checkpoint, if this run goes on from one."""
        for what, path in self._paths().items():
            hasher, size = self._verified.get(what, (sha256(), 0))
            self._output.files[what] = File(what, path, hasher, size)
        if "history" in self._verified and not self._settings.log_to_caller:
            size = self._verified["history"][1]
            with open(self._history, "rb") as file:
                batches = msgpack.Unpacker(file, unicode_errors="surrogatepass", max_buffer_size=0)
                while batches.tell() < size:
                    self._output.record([LogEntry(*entry) for entry in batches.unpack()])


def _hash_beginning(path: str, size: int, expected: bytes) -> Any:
    hasher = sha256()
    try:
        if (found := os.path.getsize(path)) < size:
            raise Damaged(f"{path} is truncated: it has {found:,} bytes, not {size:,}")
        with open(path, "rb") as file:
            for done in range(0, size, 2**20):
                hasher.update(file.read(min(2**20, size - done)))
    except OSError as error:
        raise Damaged(f"{path} cannot be read: {error.strerror}") from None
    if hasher.digest() != expected:
        raise Damaged(f"{path} was altered: its checksum is wrong")
    return hasher
