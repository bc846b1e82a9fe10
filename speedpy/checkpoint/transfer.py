"""Objects on their way to another rank: a checkpoint of a few, in memory.

A declared object travels with the objects that live with it, and with all their events. If any
part cannot be saved, or would not come back just as it was, they are *refused*, and stay.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import msgpack

from speedpy.checkpoint.folder import unpack
from speedpy.checkpoint.objects import Objects
from speedpy.checkpoint.saving import Saver, publications
from speedpy.checkpoint.trust import Trusted
from speedpy.checkpoint.values import Globals, Pointer, Unpacker
from speedpy.errors import StateError
from speedpy.kernel import keys, lifecycle, relocation
from speedpy.kernel.directory import block_of
from speedpy.kernel.engine import RUNNING, Engine
from speedpy.kernel.event import RETIRED, Actor, Event, marker
from speedpy.kernel.objects import incarnate
from speedpy.model.reach import Reach


class _Exact(Trusted):
    def reorder(self, members: Any) -> None:
        raise StateError(f"It holds a {type(members).__name__} that would change its order.")


class Transfer(Objects):
    def __init__(self, engine: Engine, reach: Reach) -> None:
        super().__init__(engine, reach, _Exact(reach))
        self._within = Globals()
        self._kinds = {actor.block.kind for actor in engine.actors}
        #: By a declared object's number, why it cannot move. The caller empties it.
        self.refused: dict[int, str] = {}

    def pack(self, destinations: Mapping[int, int]) -> dict[int, bytes]:
        """A parcel for each rank that is to get some of this one's objects, which stay as well."""
        engine = RUNNING.engine = self._engine
        waiting = relocation.waiting_for(engine, set(destinations))
        everywhere = dict.fromkeys(publications(engine), 0)
        by_rank: dict[int, list[list[Actor]]] = {}
        families = {home: [relocation.declared(engine, home)] for home in destinations}
        for actor in engine.population.known():
            if actor.home in families:
                families[actor.home].append(actor)
        for home, rank in destinations.items():
            by_rank.setdefault(rank, []).append(families[home])
        return {rank: self._parcel(going, waiting, everywhere) for rank, going in by_rank.items()}

    def _parcel(
        self,
        families: list[list[Actor]],
        waiting: dict[Actor, list[Event]],
        everywhere: dict[keys.Key, int],
    ) -> bytes:
        values: list[Any] = []
        packer = Pointer(
            self._reach, {}, lambda _, record: values.append(record), self.names, self._within
        )
        saver, records = Saver(self._engine, packer, None, everywhere), []
        for first, *others in families:
            try:
                self._vet([first, *others])
                fields, created = saver.fields(first, waiting.get(first, ())), []
                for actor in others:
                    rest = saver.fields(actor, waiting.get(actor, ()))
                    if actor.absent != RETIRED or rest[-1]:
                        created.append((packer.pack(actor.ref), actor.absent, *rest))
                records.append((first.number, fields, created))
            except Exception as error:
                self._refuse(first.number, error)
        parcel: bytes = msgpack.packb((values, records), unicode_errors="surrogatepass")
        return parcel

    def _vet(self, family: list[Actor]) -> None:
        hosting = self._engine.hosting
        is_native = hosting is not None and hosting.is_native
        if is_native and any(hasattr(actor.block.kind.cls, "_sp_hosts") for actor in family):
            raise StateError(
                "The conservative mode leaves hosted SimPy as it is, unless the run has "
                "checkpoints. Give it those, or use timewarp."
            )

    def _refuse(self, home: int, error: Exception) -> None:
        is_ours = isinstance(error, StateError)
        self.refused[home] = str(error) if is_ours else f"{type(error).__name__}: {error}"

    def unpack(self, parcels: Iterable[bytes]) -> list[Actor]:
        """The declared objects that have come, even if refused: ``resettle`` then frees those."""
        engine, arrivals = self._engine, []
        # All the open publications lie ahead of an object that subscribes on arrival.
        latest, engine.event = engine.event, marker(keys.FIRST)
        for values, records in map(unpack, parcels):
            read = values.__getitem__
            unpacker = Unpacker(
                self._reach, self.names, engine.directory, read, self._remake, self._within
            )
            for home, fields, created in records:
                actor = Actor(block_of(engine.directory.ref(home)), home)
                incarnate(actor, engine.streams.default(actor))
                if actor.block.kind not in self._kinds:
                    self._kinds.add(actor.block.kind)
                    lifecycle.prepare_class(actor)
                arrivals.append(actor)
                try:
                    self._restore(unpacker, actor, *fields)
                    for record in created:
                        self._restore_created(unpacker, *record)
                except Exception as error:
                    self._refuse(home, error)
        engine.event = latest
        return arrivals
