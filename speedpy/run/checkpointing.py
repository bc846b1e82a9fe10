"""One rank's part in saving a run and in going on from a checkpoint."""

from __future__ import annotations

import math
import os
import shlex
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from time import perf_counter
from typing import Any, TypeVar

from speedpy._version import VERSION
from speedpy.checkpoint.folder import Damaged, Folder, Manifest
from speedpy.checkpoint.objects import Objects
from speedpy.checkpoint.parts import Reader, Writer
from speedpy.checkpoint.saving import publications
from speedpy.errors import RunError, UsageError
from speedpy.kernel.collector import no_collection
from speedpy.kernel.engine import Engine
from speedpy.kernel.failure import Failure
from speedpy.kernel.keys import Key
from speedpy.kernel.simulation import timescale_of
from speedpy.model.reach import of_model
from speedpy.run import saved_model
from speedpy.run.agreement import Agreed, heed, together
from speedpy.run.output import Output
from speedpy.run.saved_outputs import Outputs
from speedpy.run.settings import Settings
from speedpy.sync.notices import exchange
from speedpy.sync.rank import Rank
from speedpy.transport.base import Steps, Transport
from speedpy.transport.collectives import decide

T = TypeVar("T")

_COUNTS = ("committed", "processed", "rolled_back", "antimessages")
_OPENING, _SAVING = "while opening the checkpoint", "while saving a checkpoint"


class Keeper:
    """Every rank calls the same steps, and a failure on one ends them all."""

    def __init__(self, settings: Settings, transport: Transport, output: Output) -> None:
        assert settings.checkpoint is not None
        self._settings = settings
        self._plan = settings.checkpoint
        self._transport = transport
        self._folder = Folder(self._plan.directory)
        self._outputs = Outputs(settings, self._folder, output)
        self.resuming = self._plan.resuming
        self._loaded: Manifest = {}
        self._latest: int | None = None  # the number of the latest sound checkpoint
        self._next = 1
        self._saved: tuple[Key, float] | None = None  # its GVT and end time
        self._time = 0.0  # its simulated time
        self._due = -math.inf
        self._early: list[str] = []  # notices from before there is an engine

    def close(self) -> None:
        self._folder.unlock()

    def _first(self, place: str, action: Callable[[], T]) -> Steps[T]:
        """Acts on rank 0, and gives all ranks the result."""
        mine = _nothing if self._transport.rank else action
        return together(self._transport, place, mine, lambda values: values[0])

    # Beginning

    def open(self) -> Steps[None]:
        """Takes the directory and picks the checkpoint, before the model is built."""
        numbers, self._next = yield from self._first(_OPENING, self._take_directory)
        if not self.resuming:
            return
        causes: list[str] = []
        for number in numbers:
            verify = partial(self._verify, number)
            if not (cause := (yield from together(self._transport, _OPENING, verify, _any_cause))):
                self._latest = number
                break
            causes.append(cause)
        else:
            raise Agreed(Failure(self._folder.none_usable(causes), _OPENING))
        self._time = self._loaded["time"]
        if causes:
            self._early.append(
                f"{'; '.join(causes)}. Falling back to the previous checkpoint, at simulated time "
                f"{self._time:.10g}."
            )

    def _take_directory(self) -> tuple[list[int], int]:
        folder = self._folder
        try:
            folder.lock()
            numbers = folder.numbers()
        except OSError as error:
            reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise UsageError(
                f"Checkpoints cannot be written to {folder.path}: {reason}. Give another directory."
            ) from None
        if numbers and not self.resuming:
            raise UsageError(
                f"{folder.path} holds a checkpoint already. Go on from it with `speedpy resume "
                f"{shlex.quote(folder.path)}`; or, for a new run, remove it or give another "
                "directory."
            )
        folder.clear_up()
        return numbers, 1 + max([0, *numbers, *folder.numbers(partial=True)])

    def _verify(self, number: int) -> str | None:
        rank, ranks = self._transport.rank, self._transport.size
        try:
            self._loaded = self._folder.manifest(number)
            for reader in self._readers(number)[rank::ranks]:
                reader.verify()
            if rank == 0:
                self._outputs.verify(self._loaded, self._plan.anew)
        except Damaged as damage:
            return str(damage)
        return None

    def _readers(self, number: int) -> list[Reader]:
        place, parts = self._folder.place(number), self._loaded["parts"]
        return [Reader(place, rank, part["chunks"]) for rank, part in enumerate(parts)]

    def begin(self, engine: Engine) -> Steps[None]:
        """Follows ``build``. The output is touched only once nothing can be refused any more."""
        yield from together(self._transport, _OPENING, partial(self._prepare, engine), _nothing)
        yield from heed(self._transport, engine.notices)
        yield from self._first(_OPENING, self._outputs.open)

    def _prepare(self, engine: Engine) -> None:
        reach = of_model(self._settings.build, engine.directory.blocks)
        self._sources = reach.source_hashes()
        self._objects = Objects(engine, reach)
        if self._latest is None:
            return
        saved, until = self._loaded, engine.until[0]
        saved_model.insist_on_same(engine, saved)
        ran = any(part["committed"] for part in saved["parts"])
        if until < self._time or (ran and until <= saved["last_time"]):
            raise UsageError(
                f"The checkpoint is at simulated time {self._time:.10g}, so the run cannot end at "
                f"{until:.10g}. Give a later end."
            )
        with no_collection():
            changed = self._objects.read(self._readers(self._latest))
        engine.last_time = saved["last_time"]
        if saved["stop"] is not None:
            engine.add_mark(saved["stop"], None)
        mine = saved["parts"][self._transport.rank :: self._transport.size]
        for name in _COUNTS:
            setattr(engine, name, sum(part[name] for part in mine))
        self._saved = saved["gvt"], saved["until"]
        for text, topic in saved.get("notices", ()):
            engine.notices.give(text, topic)
        for text in self._early + self._outputs.notices:
            engine.notices.give(text)
        if not set(saved["sources"]) <= set(self._sources):
            engine.notices.give(
                "the model's source has changed since the checkpoint. The run goes on with the "
                "new code, so its result may be that of neither version."
            )
        for path in changed[:3]:
            engine.notices.give(
                f"{path} has changed since the checkpoint. The objects keep the old value."
            )

    def start_clock(self, rank: Rank) -> float:
        """Returns when the run began, as if it had never been broken off."""
        self._rank = rank
        self._began = perf_counter() - float(self._loaded.get("seconds", 0))
        rank.gvt.rounds = self._loaded.get("rounds", 0)
        if self.resuming:
            self._due = perf_counter() + self._plan.every
        return self._began

    # Saving

    def due(self) -> bool:
        # Each checkpoint undoes the work past GVT, so GVT must move between two.
        moved = self._saved is None or self._rank.committed > self._saved[0]
        return moved and perf_counter() >= self._due

    def save(self, rank: Rank) -> Steps[None]:
        engine = rank.engine
        if self._saved == (rank.committed, engine.until[0]):
            return
        seconds = perf_counter() - self._began
        stops = [mark[0] for mark in engine.marks.values()]
        mine = publications(engine), stops, engine.last_time
        writers, stop, last_time = yield from decide(self._transport, mine, _survey)
        time = rank.committed[0] if rank.committed[0] < math.inf else last_time
        parts: list[dict[str, Any]] = []
        manifest = {
            "gvt": rank.committed,
            "time": time,
            "last_time": last_time,
            "until": engine.until[0],
            "stop": stop,
            "seconds": seconds,
            "rounds": rank.gvt.rounds,
            "parts": parts,
        }
        try:
            write = partial(self._on_disk, self._write_part, engine, writers)
            # Only rank 0 judges, and only it needs the parts.
            yield from together(self._transport, _SAVING, write, parts.extend)
            yield from exchange(self._transport, rank.notices)  # writing may have given some
            manifest["notices"] = rank.notices.agreed.notices
            yield from self._first(_SAVING, partial(self._on_disk, self._publish, engine, manifest))
        except Agreed:
            if self._transport.rank == 0:
                with suppress(OSError):
                    self._folder.clear_up()
            raise
        self._latest, self._next = self._next, self._next + 1
        self._saved, self._time = (rank.committed, engine.until[0]), time
        self._due = perf_counter() + self._plan.every

    def save_last(self, rank: Rank) -> Steps[None]:
        """The result is worth more than this checkpoint, so a failure is only told."""
        try:
            yield from self.save(rank)
        except Agreed as agreed:
            rank.notices.give(f"the run has finished, but is not saved. {agreed.failure.error()}")

    def _on_disk(self, action: Callable[..., T], *args: Any) -> T:
        try:
            return action(*args)
        except OSError as error:
            raise RunError(
                f"A checkpoint cannot be written to {self._folder.path}: {error.strerror}. "
                f"Make room there, or mend the fault.{self.advice()}"
            ) from None

    def _write_part(self, engine: Engine, writers: dict[Key, int]) -> dict[str, Any]:
        place = self._folder.place(self._next, partial=True)
        os.makedirs(place, exist_ok=True)
        with open(os.path.join(place, f"part-{self._transport.rank}"), "wb") as file:
            writer = Writer(file)
            with no_collection():
                if self._latest is None:
                    self._objects.note_beginnings()
                self._objects.write(writer, writers)
            return {"chunks": writer.finish()} | {name: getattr(engine, name) for name in _COUNTS}

    def _publish(self, engine: Engine, manifest: Manifest) -> None:
        settings, scale = self._settings, timescale_of(engine.sim)
        manifest = manifest | {
            **scale.written(),
            "speedpy": VERSION,
            "directory": self._folder.path,
            "model": self._plan.model,
            "every": self._plan.every,
            "seed": hex(settings.seed),
            "replication": hex(settings.replication),
            "warmup": scale.point("warmup", settings.warmup),
            "policy": settings.policy,
            "antithetic": settings.antithetic,
            "objects": saved_model.declared(engine),
            "lookahead": engine.sim.lookahead,
            "sources": self._sources,
            "files": self._outputs.marks(),
        }
        self._folder.publish(self._next, manifest, keep=self._latest)

    def advice(self) -> str:
        """The end of a message that says why the run is over."""
        if self._latest is None:
            return ""
        ranks, mode = self._transport.size, self._settings.mode
        options = f" --ranks {ranks}" * (ranks > 1)
        options += f" --mode {mode}" * (mode != ("timewarp" if ranks > 1 else "sequential"))
        return (
            f"\nIt is saved at time {self._time:.10g}. To go on: speedpy resume "
            f"{shlex.quote(self._folder.path)}{options}"
        )


def _nothing(*_: object) -> Any:
    return None


def _any_cause(causes: list[str | None]) -> str | None:
    return next(filter(None, causes), None)


def _survey(
    ranks: list[tuple[list[Key], list[Key], float]],
) -> tuple[dict[Key, int], Key | None, float]:
    """Who writes each open publication, the first stop, and the time of the last event."""
    writers = {key: number for number, (keys, _, _) in enumerate(ranks) for key in keys}
    stop = min([stop for _, stops, _ in ranks for stop in stops], default=None)
    return writers, stop, max(time for _, _, time in ranks)
