"""One rank's part of a frame. The run stands at a halt, so all that it sees is committed."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from speedpy.errors import ModelError, SpeedpyError
from speedpy.kernel import outside, relocation
from speedpy.kernel.collector import no_collection
from speedpy.kernel.engine import RUNNING, Engine
from speedpy.kernel.event import Actor
from speedpy.rollback.clock import CLOCK
from speedpy.watch.tiles import tile
from speedpy.watch.views import Viewer, view_of

# The most objects in a frame, by whether they have a view.
_MOST_DECLARED = {True: 6000, False: 60}
_MOST_CREATED = {True: 2000, False: 20}
_MOST_CHARACTERS = 2_000_000


class Shot(NamedTuple):
    rows: list[tuple[int, str]]  # an object's number; its name and its look, as JSON
    seen: int  # with those whose view is None
    created: int  # seen or not
    complaints: dict[str, str]  # by class


class Camera:
    def __init__(self, engine: Engine, keys: Iterable[str]) -> None:
        """The objects that the ``keys`` begin with are in every frame."""
        self._engine = engine
        self._viewers: dict[type, Viewer | None] = {}
        self._complaints: dict[str, str] = {}
        self._chosen = set()
        for key in keys:
            with suppress(ModelError):
                self._chosen.add(engine.directory.find(key.partition(".")[0]).number)
        self._cast()

    def _cast(self) -> None:
        ref, numbers = self._engine.directory.ref, sorted(self._chosen.union(self._sample()))
        self._declared = {number: json.dumps(ref(number).name) for number in numbers}

    def _viewer(self, cls: type) -> Viewer | None:
        if cls not in self._viewers:
            method, hosting = view_of(cls), self._engine.hosting
            self._viewers[cls] = method and Viewer(method)
            if method and hosting is not None and hosting.leaves_native(cls):
                self._give_up(cls, "Its class was not known when the run began.")
        return self._viewers[cls]

    def _sample(self) -> Iterable[int]:
        """Tiles are the first of their class; views are spread evenly over it."""
        numbers: dict[type, list[int] | range] = {}
        for block in self._engine.directory.blocks:
            own, cls = range(block.first, block.first + block.count), block.kind.cls
            if cls not in numbers:
                numbers[cls] = own
            elif isinstance(known := numbers[cls], list):
                known += own
            else:
                numbers[cls] = [*known, *own]
        sizes = {cls: len(own) for cls, own in numbers.items()}
        for cls, count in self._shares(sizes, _MOST_DECLARED, 1).items():
            spread = sizes[cls] if self._viewer(cls) else count
            yield from (numbers[cls][place * spread // count] for place in range(count))

    def _shares(self, sizes: dict[type, int], most: dict[bool, int], ways: int) -> dict[type, int]:
        """Equal for all classes, but that the small ones leave their room to the others."""
        shares = {}
        for has_view, room in most.items():
            room = -(-room // ways)
            classes = [cls for cls in sizes if bool(self._viewer(cls)) == has_view]
            for place, cls in enumerate(sorted(classes, key=sizes.__getitem__)):
                shares[cls] = min(sizes[cls], room // (len(classes) - place))
                room -= shares[cls]
        return shares

    def shoot(self, time: float) -> Shot:
        engine = RUNNING.engine = self._engine
        CLOCK.now = time
        rows, seen, room = [], 0, _MOST_CHARACTERS // engine.placement.ranks
        with no_collection():
            placement = engine.placement
            cast = [
                (relocation.declared(engine, number), name)
                for number, name in self._declared.items()
                if placement.rank_of(number) == placement.rank
            ]
            created, count = self._created()
            for actor, name in cast + [(actor, json.dumps(actor.name)) for actor in created]:
                seen += 1
                if not actor.absent and (look := self._look(actor)) is not None:
                    rows.append((actor.number, f"[{name},{look}]"))
                    if (room := room - len(look)) < 0:
                        break
        complaints, self._complaints = self._complaints, {}
        if complaints:  # there is less room for tiles
            self._cast()
        return Shot(rows, seen, count, complaints)

    def _created(self) -> tuple[list[Actor], int]:
        """A sample that changes little from frame to frame, and the number of them all."""
        living = defaultdict(list)
        for actor in self._engine.population.known():
            if not actor.absent:
                living[actor.block.kind.cls].append(actor)
        sizes = {cls: len(actors) for cls, actors in living.items()}
        sample = []
        for cls, count in self._shares(sizes, _MOST_CREATED, self._engine.placement.ranks).items():
            sample += sorted(living[cls], key=_lot)[:count]
        return sample, sum(sizes.values())

    def _look(self, actor: Actor) -> str | None:
        cls = actor.block.kind.cls
        if (viewer := self._viewer(cls)) is not None:
            try:
                return outside.read(self._engine, actor, viewer)
            except KeyboardInterrupt:
                raise
            except BaseException as error:
                kind = "" if isinstance(error, SpeedpyError) else f"{type(error).__name__}: "
                self._give_up(cls, f"For {actor.name} at time {CLOCK.now:g}: {kind}{error}")
        try:
            return tile(actor.instance)
        except Exception:  # a subclass of the model's own may do anything
            return json.dumps({"kind": cls.__name__})

    def _give_up(self, cls: type, cause: str) -> None:
        self._viewers[cls] = None
        name = cls.__name__
        self._complaints[name] = f"{name}.view is given up, and its objects get tiles. {cause}"


def _lot(actor: Actor) -> int:
    """The numbers of one creator's objects are consecutive; this scatters them."""
    return actor.number * 0x9E3779B97F4A7C15 & 0xFFFFFFFFFFFFFFFF
