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

from speedpy.checkpoint.folder import Damaged, Folder, Manifest
from speedpy.checkpoint.parts import Reader
from speedpy.errors import RunError, UsageError
from speedpy.kernel.engine import Engine
from speedpy.kernel.failure import Failure
from speedpy.kernel.keys import Key
from speedpy.kernel.outside import Sent
from speedpy.run.agreement import Agreed, heed, together
from speedpy.run.origin import fallen_back
from speedpy.run.output import Output
from speedpy.run.result import LogEntry
from speedpy.run.saved_outputs import Outputs
from speedpy.run.settings import Settings
from speedpy.run.snapshots import Snapshots
from speedpy.sync.notices import exchange
from speedpy.sync.rank import Rank
from speedpy.transport.base import Steps, Transport
from speedpy.transport.world import world_size

T = TypeVar("T")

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
        self._saved: tuple[Key, float, Sent] | None = None  # its GVT, end, and outside events
        self._time = 0.0  # its simulated time
        self._due = -math.inf
        self._early: list[str] = []  # notices from before there is an engine

    @property
    def time(self) -> float:
        """That of the latest checkpoint."""
        return self._time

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
            self._early.append(fallen_back(causes, self._time))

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
        if numbers and numbers[0] != self._latest and not self.resuming:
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

    def begin(self, engine: Engine, snapshots: Snapshots) -> Steps[None]:
        """Follows ``build``. The output is touched only once nothing can be refused any more."""
        self._snapshots = snapshots
        yield from together(self._transport, _OPENING, partial(self._prepare, engine), _nothing)
        yield from heed(self._transport, engine.notices)
        yield from self._first(_OPENING, self._outputs.open)

    def _prepare(self, engine: Engine) -> None:
        if self._latest is not None:
            saved = self._loaded
            self._snapshots.restore(saved, self._readers(self._latest), False)
            self._saved = saved["gvt"], saved["until"], self._snapshots.sent
            for text in self._early + self._outputs.notices:
                engine.notices.give(text)

    def start_clock(self, rank: Rank, clock: Callable[[], float]) -> float:
        """``clock`` gives the run's seconds. Returns how many it had before it was broken off."""
        self._rank, self._clock = rank, clock
        if self.resuming:
            rank.gvt.rounds = self._loaded.get("rounds", 0)
            self._due = perf_counter() + self._plan.every
        return float(self._loaded.get("seconds", 0))

    # Saving

    def due(self) -> bool:
        # Each checkpoint undoes the work past GVT, so GVT must move between two.
        moved = self._saved is None or self._rank.committed > self._saved[0]
        return moved and perf_counter() >= self._due

    def save(self, rank: Rank) -> Steps[None]:
        engine = rank.engine
        moment = rank.committed, engine.until[0], self._snapshots.sent
        if self._saved == moment:
            return
        manifest, writers = yield from self._snapshots.describe(rank, self._clock())
        try:
            write = partial(self._on_disk, self._write_part, writers)
            # Only rank 0 judges, and only it needs the parts.
            yield from together(self._transport, _SAVING, write, manifest["parts"].extend)
            yield from exchange(self._transport, rank.notices)  # writing may have given some
            manifest["notices"] = rank.notices.agreed.notices
            yield from self._first(_SAVING, partial(self._on_disk, self._publish, manifest))
        except Agreed:
            if self._transport.rank == 0:
                with suppress(OSError):
                    self._folder.clear_up()
            raise
        self._latest, self._next = self._next, self._next + 1
        self._saved, self._time = moment, manifest["time"]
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

    def _write_part(self, writers: dict[Key, int]) -> dict[str, Any]:
        place = self._folder.place(self._next, partial=True)
        os.makedirs(place, exist_ok=True)
        with open(os.path.join(place, f"part-{self._transport.rank}"), "wb") as file:
            entry = self._snapshots.write(file, writers)
            file.flush()
            os.fsync(file.fileno())
        return entry

    def _publish(self, manifest: Manifest) -> None:
        manifest = manifest | {
            "directory": self._folder.path,
            "model": self._plan.model,
            "every": self._plan.every,
            "files": self._outputs.marks(),
        }
        self._folder.publish(self._next, manifest, keep=self._latest)

    def advice(self) -> str:
        """The end of a message that says why the run is over."""
        if self._latest is None:
            return ""
        ranks, mode = self._transport.size, self._settings.mode
        # Under the user's launcher, the ranks are the callers themselves.
        is_launched = ranks > 1 and self._settings.caller == os.getpid() and world_size() == ranks
        options = f" --ranks {ranks}" * (ranks > 1 and not is_launched)
        options += f" --mode {mode}" * (mode != ("timewarp" if ranks > 1 else "sequential"))
        how = ", start this with mpiexec or srun, as before" * is_launched
        return (
            f"\nIt is saved at time {self._time:.10g}. To go on{how}: speedpy resume "
            f"{shlex.quote(self._folder.path)}{options}"
        )


class Copy:
    """Checkpoints that a driven run is asked for, in a directory that is not its own."""

    def __init__(self, settings: Settings, transport: Transport) -> None:
        self._transport = transport
        self._output = Output(settings, transport)
        self._keeper = Keeper(settings, transport, self._output)
        self._logged: int | None = None  # how many entries of the log the directory has

    def renew(
        self, rank: Rank, snapshots: Snapshots, log: list[LogEntry], clock: Callable[[], float]
    ) -> Steps[None]:
        keeper = self._keeper
        try:
            yield from keeper.open()  # which refuses checkpoints other than its own
            if self._logged is None:
                yield from keeper.begin(rank.engine, snapshots)
                keeper.start_clock(rank, clock)
            entries, self._logged = log[self._logged or 0 :], len(log)
            note = partial(self._output.keep_history, entries)
            yield from together(self._transport, _SAVING, note, _nothing)
            yield from keeper.save(rank)
        finally:
            keeper.close()

    def close(self) -> None:
        self._output.close()


def _nothing(*_: object) -> Any:
    return None


def _any_cause(causes: list[str | None]) -> str | None:
    return next(filter(None, causes), None)
