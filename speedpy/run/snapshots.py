"""One rank's means of writing down its part of a run, and of taking one up again.

checkpointing.py keeps such parts in a directory. A fork or an origin keeps them in memory.
"""

from __future__ import annotations

import io
import math
from collections.abc import Sequence
from dataclasses import astuple
from functools import cached_property, partial
from typing import Any, BinaryIO

from speedpy._version import VERSION
from speedpy.checkpoint import reseeding
from speedpy.checkpoint.folder import Manifest
from speedpy.checkpoint.objects import Objects
from speedpy.checkpoint.parts import Reader, Shelf, Writer
from speedpy.checkpoint.saving import publications
from speedpy.errors import StateError, UsageError
from speedpy.kernel.collector import no_collection
from speedpy.kernel.engine import Engine
from speedpy.kernel.keys import Key
from speedpy.kernel.outside import Sent
from speedpy.kernel.simulation import timescale_of
from speedpy.kernel.streams import Streams
from speedpy.model.reach import of_model
from speedpy.rollback.clock import CLOCK
from speedpy.run import saved_model
from speedpy.run.agreement import together
from speedpy.run.origin import Origin, from_script, has_run_at
from speedpy.run.settings import Settings
from speedpy.sync.notices import exchange
from speedpy.sync.rank import Rank
from speedpy.transport.base import Steps
from speedpy.transport.collectives import decide, gather

#: Of a branch: the seed, the replication, and whether it is mirrored.
Choice = tuple[int, int, bool]

_COUNTS = ("committed", "processed", "rolled_back", "antimessages")


class Snapshots:
    def __init__(self, settings: Settings, engine: Engine, parent: Snapshots | None = None) -> None:
        """``parent`` is that of the run which this one is about to be forked from."""
        self._settings = settings
        self._engine = engine
        if parent is None:
            self._reach: Any = of_model(settings.build, engine.directory.blocks)
            self.sources: list[bytes] = self._reach.source_hashes()
        else:
            self._reach, self.sources = parent._reach, parent.sources
        names = None if parent is None else parent._objects.names
        self._objects: Objects = Objects(engine, self._reach, names)
        self._has_beginnings = False
        self.sent = Sent()

    @cached_property
    def _declared(self) -> list[tuple[str, int | None, str]]:
        return saved_model.declared(self._engine)

    # Writing

    def note_beginnings(self) -> None:
        """Before any event. If something cannot be saved, writing it will say so."""
        if not self._has_beginnings:
            with no_collection():
                self._objects.note_beginnings()
            self._has_beginnings = True

    def note_what_can_be(self) -> None:
        """For a run that may never be saved."""
        try:
            self.note_beginnings()
        except StateError:
            self._has_beginnings = True

    def describe(self, rank: Rank, seconds: float) -> Steps[tuple[Manifest, dict[Key, int]]]:
        """The manifest, still without parts and notices; and who writes each publication."""
        engine, first = self._engine, self._objects.first_streams
        stops = [mark[0] for mark in engine.marks.values()]
        mine = publications(engine), stops, engine.last_time
        writers, stop, last_time = yield from decide(rank.transport, mine, _survey)
        scale = timescale_of(engine.sim)
        manifest = {
            **scale.written(),
            "speedpy": VERSION,
            "gvt": rank.committed,
            "time": rank.committed[0] if rank.committed[0] < math.inf else last_time,
            "last_time": last_time,
            "until": engine.until[0],
            "stop": stop,
            "seconds": seconds,
            "rounds": rank.gvt.rounds,
            "seed": hex(first.seed),
            "replication": hex(first.replication),
            "warmup": scale.point("warmup", self._settings.warmup),
            "policy": first.policy,
            "antithetic": first.antithetic,
            "objects": self._declared,
            "lookahead": engine.sim.lookahead,
            "sources": self.sources,
            "parts": [],
        }
        if (now := engine.streams) != first:
            manifest["streams"] = hex(now.seed), hex(now.replication), now.antithetic
        if self.sent.digest:
            manifest["outside"] = astuple(self.sent)
        return manifest, writers

    def write(self, file: BinaryIO, writers: dict[Key, int]) -> dict[str, Any]:
        """Returns the manifest's entry for this part."""
        self.note_beginnings()
        writer = Writer(file)
        with no_collection():
            self._objects.write(writer, writers)
        return {"chunks": writer.finish()} | self._counts()

    def _counts(self) -> dict[str, int]:
        return {name: getattr(self._engine, name) for name in _COUNTS}

    def origin(self, rank: Rank, seconds: float) -> Steps[Origin | None]:
        """The whole run, on rank 0."""
        manifest, writers = yield from self.describe(rank, seconds)
        file = io.BytesIO()
        write = partial(self.write, file, writers)
        yield from together(rank.transport, "while branching", write, manifest["parts"].extend)
        yield from exchange(rank.transport, rank.notices)  # writing may have given some
        manifest["notices"] = (*rank.notices.agreed.notices, *self._redefinitions())
        parts = yield from gather(rank.transport, file.getvalue())
        return Origin(manifest, tuple(parts)) if parts else None

    def _redefinitions(self) -> list[tuple[str, str]]:
        """A run from an origin calls build anew, which finds the latest class of each name."""
        for cls in (kind.cls for kind in self._engine.directory.kinds()):
            if cls.__module__ == "__main__" and from_script([cls.__qualname__]) not in ((), (cls,)):
                text = (
                    f"{cls.__name__} has been defined again since the run began. The futures use "
                    "the new code, and their past the old. Start the run again."
                )
                return [(text, text)]
        return []

    def shelve(self) -> Shelf:
        with no_collection():
            return self._objects.shelve()

    # Reading

    def restore(self, saved: Manifest, readers: Sequence[Reader], is_branched: bool) -> None:
        """Into an engine that has only been assembled."""
        engine, until = self._engine, self._engine.until[0]
        saved_model.insist_on_same(engine, saved)
        if until < saved["time"] or has_run_at(saved, until):
            raise UsageError(
                f"The checkpoint is at simulated time {saved['time']:.10g}, so the run cannot end "
                f"at {until:.10g}. Give a later end."
            )
        numbers = int(saved["seed"], 16), int(saved["replication"], 16)
        first = streams = Streams(*numbers, saved["policy"], saved["antithetic"])
        if "streams" in saved:
            seed, replication, antithetic = saved["streams"]
            streams = Streams(int(seed, 16), int(replication, 16), first.policy, antithetic)
        mine = slice(engine.placement.rank, None, engine.placement.ranks)
        own = self._settings
        choice = (own.seed, own.replication, own.antithetic) if is_branched else None
        changed = self._read(readers, readers[mine], first, streams, choice)
        engine.last_time = saved["last_time"]
        if saved["stop"] is not None:
            engine.add_mark(saved["stop"], None)
        for name in _COUNTS:
            setattr(engine, name, sum(part[name] for part in saved["parts"][mine]))
        self.sent = Sent(*saved.get("outside", ()))
        for text, topic in saved.get("notices", ()):
            engine.notices.give(text, topic)
        if not set(saved["sources"]) <= set(self.sources):
            engine.notices.give(
                "the model's source has changed since the checkpoint. The run goes on with the "
                "new code, so its result may be that of neither version."
            )
        for path in changed[:3]:
            engine.notices.give(
                f"{path} has changed since the checkpoint. The objects keep the old value."
            )

    def take_over(self, parent: Snapshots, shelf: Shelf, choice: Choice | None) -> None:
        """Makes this rank's engine, which is blank, a copy of the parent's."""
        engine, old = self._engine, parent._engine
        engine.notices.agree(old.notices.agreed.notices)
        self._read([shelf], [shelf], parent._objects.first_streams, old.streams, choice)
        engine.last_time = old.last_time
        for key, _ in old.marks.values():
            engine.add_mark(key, None)
        for name, count in parent._counts().items():
            setattr(engine, name, count)
        self.sent = parent.sent if choice is None else parent.sent.after("branch", CLOCK.now)

    def _read(
        self,
        readers: Sequence[Reader | Shelf],
        mine: Sequence[Reader | Shelf],
        first: Streams,
        streams: Streams,
        choice: Choice | None,
    ) -> list[str]:
        engine, reseeder = self._engine, None
        self._objects.first_streams, engine.streams = first, streams
        if choice is not None:
            engine.streams = reseeding.branch(streams, *choice)
            reseeder = reseeding.Reseeder(streams, engine.streams, self._give_up)
        self._has_beginnings = True
        with no_collection():
            return self._objects.read(readers, mine, reseeder)

    def _give_up(self, generator: Any) -> None:
        holder = self._objects.current_class() or "a publication or a shared value"
        self._engine.notices.give(
            f"{holder} holds a generator of the class {type(generator).__name__}, which speedpy "
            "cannot reseed, so it draws the same numbers in every branch. Draw from self.rng, "
            "or from one of Python's or NumPy's own generators."
        )


def _survey(
    ranks: list[tuple[list[Key], list[Key], float]],
) -> tuple[dict[Key, int], Key | None, float]:
    """Who writes each open publication, the first stop, and the time of the last event."""
    writers = {key: number for number, (keys, _, _) in enumerate(ranks) for key in keys}
    stop = min([stop for _, stops, _ in ranks for stop in stops], default=None)
    return writers, stop, max(time for _, _, time in ranks)
