"""One rank's file: chunks of records, each with a checksum and a range of keys.

A reader takes one chunk at a time, and only those that may hold something of its own.
"""

from __future__ import annotations

import os
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from hashlib import sha256
from typing import Any, BinaryIO, NamedTuple

import msgpack

from speedpy.checkpoint.folder import Damaged, unpack

OBJECTS, VALUES, PUBLICATIONS = "objects", "values", "publications"
CREATED, RETIRED, SHARED = "created", "retired", "shared"
_CHUNK_BYTES = 2**20


class Chunk(NamedTuple):
    kind: str
    first: int  # the keys of its first and last record
    last: int
    offset: int
    size: int
    checksum: bytes


class Writer:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._packer = msgpack.Packer(unicode_errors="surrogatepass")
        self._chunks: list[Chunk] = []
        self._open: dict[str, tuple[list[int], bytearray]] = {}

    def add(self, kind: str, record: tuple[Any, ...]) -> None:
        """A record begins with its key. The keys of one kind must rise."""
        keys, data = self._open.get(kind) or self._open.setdefault(kind, ([], bytearray()))
        keys.append(record[0])
        data += self._packer.pack(record)
        if len(data) >= _CHUNK_BYTES:
            self._close(kind)

    def _close(self, kind: str) -> None:
        keys, data = self._open.pop(kind)
        data[:0] = self._packer.pack_array_header(len(keys))
        place = self._file.tell(), len(data)
        self._chunks.append(Chunk(kind, keys[0], keys[-1], *place, sha256(data).digest()))
        self._file.write(data)

    def finish(self) -> list[tuple[Any, ...]]:
        """Returns the index, for the manifest."""
        for kind in list(self._open):
            self._close(kind)
        return [tuple(chunk) for chunk in self._chunks]


class Reader:
    """With ``content``, the file has been read already."""

    def __init__(
        self, place: str, rank: int, index: Sequence[Sequence[Any]], content: bytes | None = None
    ) -> None:
        self._path = os.path.join(place, f"part-{rank}")
        self._content = content
        self._chunks = [Chunk(*entry) for entry in index]
        self._values = [chunk for chunk in self._chunks if chunk.kind == VALUES]
        self._latest: tuple[Chunk, Any] | None = None

    def verify(self) -> None:
        size = sum(chunk.size for chunk in self._chunks)
        try:
            found = os.path.getsize(self._path)
            if found != size:
                what = "is truncated" if found < size else "was altered"
                raise Damaged(f"{self._path} {what}: it has {found:,} bytes, not {size:,}")
            for chunk in self._chunks:
                self._read(chunk)
        except OSError as error:
            raise Damaged(f"{self._path} cannot be read: {error.strerror}") from None

    def whole(self) -> bytes:
        self.verify()
        try:
            return b"".join(map(self._read, self._chunks))
        except OSError as error:
            raise Damaged(f"{self._path} cannot be read: {error.strerror}") from None

    def _read(self, chunk: Chunk) -> bytes:
        if self._content is not None:
            return self._content[chunk.offset : chunk.offset + chunk.size]
        with open(self._path, "rb") as file:
            file.seek(chunk.offset)
            data = file.read(chunk.size)
        if sha256(data).digest() != chunk.checksum:
            raise Damaged(f"{self._path} was altered: its checksum is wrong")
        return data

    def records(self, kind: str, wanted: Sequence[int] | None = None) -> Iterator[Any]:
        """Those of the chunks in whose range one of the rising keys ``wanted`` lies."""
        for chunk in self._chunks:
            if chunk.kind == kind and (
                wanted is None
                or bisect_left(wanted, chunk.first) < bisect_right(wanted, chunk.last)
            ):
                yield from unpack(self._read(chunk))

    def value(self, key: int) -> Any:
        chunk = self._values[bisect_left(self._values, key, key=lambda chunk: chunk.last)]
        if self._latest is None or self._latest[0] is not chunk:
            self._latest = chunk, unpack(self._read(chunk))
        return self._latest[1][key - chunk.first]


class Shelf:
    """A part that stays in this process. It is its own Writer and Reader."""

    def __init__(self) -> None:
        self._records: dict[str, list[tuple[Any, ...]]] = {}

    def add(self, kind: str, record: tuple[Any, ...]) -> None:
        self._records.setdefault(kind, []).append(record)

    def records(self, kind: str, wanted: Sequence[int] | None = None) -> Iterator[Any]:
        return iter(self._records.get(kind, ()))

    def value(self, key: int) -> Any:
        return self._records[VALUES][key]
