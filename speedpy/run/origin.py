"""A run at one moment, in memory, from which others can start."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from dataclasses import dataclass, replace
from hashlib import blake2b
from typing import Any

from speedpy.checkpoint.folder import Damaged, Folder, Manifest
from speedpy.checkpoint.parts import Reader
from speedpy.kernel.outside import Sent

# With the model and its parameters, these decide the state.
_HISTORY = ("seed", "replication", "policy", "antithetic", "warmup", "streams", "outside", "gvt")


@dataclass(frozen=True)
class Origin:
    """``is_branched`` if the runs are to draw anew, by their own seed and replication."""

    manifest: Manifest
    parts: tuple[bytes, ...]
    is_branched: bool = False
    brought: tuple[Any, ...] = ()  # it is here only to travel to the ranks

    def readers(self) -> list[Reader]:
        indexes = [part["chunks"] for part in self.manifest["parts"]]
        return [Reader("", rank, indexes[rank], part) for rank, part in enumerate(self.parts)]

    def branched(self) -> Origin:
        return replace(self, is_branched=True, brought=brought_into(self.manifest))

    def with_notice(self, text: str) -> Origin:
        """Each run that starts from it gives that."""
        notices = *self.manifest.get("notices", ()), (text, text)
        return replace(self, manifest=self.manifest | {"notices": notices})

    def identity(self) -> str:
        history = [self.manifest.get(key) for key in _HISTORY]
        return blake2b(ascii(history).encode(), digest_size=16).hexdigest()


def from_script(names: Iterable[str]) -> tuple[Any, ...]:
    """What this process's script or notebook has defined under these names."""
    script = vars(sys.modules["__main__"])
    return tuple(script[name] for name in names if name in script)


def brought_into(saved: Manifest) -> tuple[Any, ...]:
    """What outside events have brought from the script, and so new ranks must be given."""
    return from_script(Sent(*saved.get("outside", ())).brought)


def has_run_at(saved: Manifest, time: float) -> bool:
    """Whether an event of this time, or a later one, is past."""
    return any(part["committed"] for part in saved["parts"]) and time <= saved["last_time"]


def read_origin(directory: str) -> Origin:
    """From the latest sound checkpoint. It takes no lock, and changes nothing."""
    folder, causes = Folder(directory), []
    folder.latest()  # which says what is wrong with the directory
    for number in folder.numbers():
        try:
            manifest, place = folder.manifest(number), folder.place(number)
            parts = enumerate(manifest["parts"])
            contents = tuple(Reader(place, rank, part["chunks"]).whole() for rank, part in parts)
        except Damaged as damage:
            causes.append(str(damage))
            continue
        origin = Origin(manifest, contents)
        return origin.with_notice(fallen_back(causes, manifest["time"])) if causes else origin
    raise folder.none_usable(causes)


def fallen_back(causes: list[str], time: float) -> str:
    return (
        f"{'; '.join(causes)}. Falling back to the previous checkpoint, at simulated time "
        f"{time:.10g}."
    )
