"""The checkpoint directory: its lock, its manifests, and making a checkpoint appear whole."""

from __future__ import annotations

import contextlib
import os
import re
from hashlib import sha256
from typing import Any

import msgpack

from speedpy.checkpoint.lock import Lock
from speedpy.checkpoint.renaming import rename
from speedpy.errors import UsageError
from speedpy.transport.terminal import notify

MAGIC = "speedpy checkpoint"
FORMAT = 2  # it only adds to format 1
_NAME = re.compile(r"speedpy-([0-9]{6,})(\.partial)?")
_FILE = re.compile(r"manifest|part-[0-9]+")

Manifest = dict[str, Any]


class Damaged(Exception):
    """This checkpoint cannot be used, but the one before it may be sound."""


def pack(plain: Any) -> bytes:
    return msgpack.packb(plain, unicode_errors="surrogatepass")  # type: ignore[no-any-return]


def unpack(data: bytes) -> Any:
    return msgpack.unpackb(data, use_list=False, unicode_errors="surrogatepass")


def _seal(version: Any, body: bytes) -> bytes:
    return sha256(pack(version) + body).digest()


def _sync(folder: str) -> None:
    with contextlib.suppress(OSError):  # Windows cannot, nor some file systems
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


class Folder:
    def __init__(self, path: str) -> None:
        self.path = path
        self.history = os.path.join(path, "speedpy-log")
        self._lock = Lock(os.path.join(path, "speedpy-lock"))

    def place(self, number: int, partial: bool = False) -> str:
        return os.path.join(self.path, f"speedpy-{number:06}{'.partial' * partial}")

    def numbers(self, partial: bool = False) -> list[int]:
        """Of the checkpoints, the latest first."""
        with os.scandir(self.path) as entries:
            found = [_NAME.fullmatch(e.name) for e in entries if e.is_dir(follow_symlinks=False)]
        return sorted([int(m[1]) for m in found if m and bool(m[2]) == partial], reverse=True)

    def lock(self) -> None:
        def warn(error: OSError) -> None:
            notify(f"{self.path} cannot be locked ({error.strerror}): give it to one run only.")

        os.makedirs(self.path, exist_ok=True)
        if not self._lock.take(warn):
            raise UsageError(
                f"Another run is using {self.path}. Wait for it to end, or give another directory."
            )

    def unlock(self) -> None:
        self._lock.release()

    def manifest(self, number: int) -> Manifest:
        path = os.path.join(self.place(number), "manifest")
        try:
            with open(path, "rb") as file:
                magic, version, seal, body = unpack(file.read())
            sound = magic == MAGIC and seal == _seal(version, body)
        except OSError as error:
            raise Damaged(f"{path} cannot be read: {error.strerror}") from None
        except (ValueError, TypeError, msgpack.UnpackException):
            raise Damaged(f"{path} is truncated or altered") from None
        if not sound:
            raise Damaged(f"{path} was altered: its checksum is wrong")
        if version not in range(1, FORMAT + 1):
            raise UsageError(
                f"{self.place(number)} has format {version}, and this speedpy reads format "
                f"{FORMAT}. Resume it with the newer speedpy that wrote it."
            )
        manifest: Manifest = unpack(body)
        return manifest

    def latest(self) -> Manifest:
        """The latest manifest that can be read. It needs no lock."""
        try:
            numbers = self.numbers()
        except OSError as error:
            raise UsageError(
                f"There is no checkpoint in {self.path}: {error.strerror}. Check the path."
            ) from None
        causes = []
        for number in numbers:
            try:
                return self.manifest(number)
            except Damaged as damage:
                causes.append(str(damage))
        raise self.none_usable(causes)

    def none_usable(self, causes: list[str]) -> UsageError:
        if not causes:
            return UsageError(
                f"There is no checkpoint in {self.path}. Give the directory that the run was "
                "given; if the run ended before its first checkpoint, start it again."
            )
        return UsageError(
            f"No checkpoint in {self.path} can be used: {'; '.join(dict.fromkeys(causes))}. "
            "Restore the files from a copy, or start a new run."
        )

    def publish(self, number: int, manifest: Manifest, keep: int | None) -> None:
        """Follows the writing of the parts. Of the earlier checkpoints, only ``keep`` stays."""
        partial, body = self.place(number, partial=True), pack(manifest)
        for rank in range(len(manifest["parts"])):
            if not os.path.exists(os.path.join(partial, f"part-{rank}")):
                raise OSError(0, f"rank 0 cannot see what rank {rank} wrote there")
        with open(os.path.join(partial, "manifest"), "wb") as file:
            file.write(pack([MAGIC, FORMAT, _seal(FORMAT, body), body]))
            file.flush()
            os.fsync(file.fileno())
        _sync(partial)
        rename(partial, self.place(number))
        _sync(self.path)
        for old in self.numbers():
            if old not in (number, keep):
                with contextlib.suppress(OSError):
                    # So that a kill half-way leaves nothing that looks like a checkpoint.
                    os.rename(self.place(old), self.place(old, partial=True))
        self.clear_up()

    def clear_up(self) -> None:
        """Removes unfinished checkpoints, but for any file that somebody else has put in them."""
        for number in self.numbers(partial=True):
            place = self.place(number, partial=True)
            with contextlib.suppress(OSError):
                for name in filter(_FILE.fullmatch, os.listdir(place)):
                    os.unlink(os.path.join(place, name))
                os.rmdir(place)
