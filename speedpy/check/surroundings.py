"""Everything outside the objects that the model's code can reach, and no rollback restores."""

from __future__ import annotations

import collections
import enum
import functools
import itertools
import sys
import types
from collections.abc import Iterable, Mapping
from typing import Any

from speedpy.check import answers, probes
from speedpy.check.caches import Cache, Caches
from speedpy.check.insides import Insides
from speedpy.check.portrait import SCALARS, Difference
from speedpy.check.probes import Path, Probe
from speedpy.kernel.objects import Object
from speedpy.model.reach import CAPTURED, LIBRARY, Reach, is_bookkeeping
from speedpy.rollback import generators
from speedpy.rollback.adoption import CUSTODY, SETTLED, rule_of
from speedpy.rollback.base import Immutable, Rollbackable, is_ours
from speedpy.rollback.constant import constants, is_constant
from speedpy.rollback.immutables import fields_of, has_attributes, is_a
from speedpy.rollback.kinds import UNKNOWN
from speedpy.rollback.twins import real_class

CONSTANT, GENERATOR = "the constant", "the generator of"
ANSWER = "the cached answer of"
_CONTAINERS = (list, dict, set, collections.deque)
_CODE = (types.FunctionType, type, types.ModuleType)
_CLOSED = (Object, Immutable, functools.cached_property)
# What the probes that follow every event may cost together, in units of ten nanoseconds.
_SMALL = 30_000
# A sparing survey opens so many values within each place, and within all of them.
_MOST_IN_A_PLACE, _MOST_IN_ALL = 2_000, 10_000
_LONGEST = 200_000  # of the containers that it copies


class Surroundings:
    """Unless it ``is_sparing``, it watches everything, whatever that costs, and takes the
    caches that the model's author has written for state.

    A cache may gain answers. Each of those is watched from the moment that it is made.
    """

    def __init__(self, reach: Reach, is_sparing: bool = False) -> None:
        self._reach = reach
        self._is_sparing = is_sparing
        self._caches = Caches(reach.functions) if is_sparing else None
        self._insides = Insides(reach, self._caches)
        self._taps = answers.Taps(self._hear)
        # The constants that objects hold, and the path to each.
        self.named: dict[int, tuple[Any, str]] = {}
        self.survey()

    def survey(self) -> None:
        """Takes all as it is now for what it should stay."""
        self.small: list[Probe] = []
        self.large: list[Probe] = []
        self.large_cost = self._small_cost = 0
        self.modules = len(sys.modules)
        self._seen: dict[int, Any] = {}
        self._constants: dict[int, Probe] = {}
        self._made: list[Probe] = []
        self._answers: list[tuple[str, Any]] = []  # found, and still to be watched
        self._places = self._namespaces = self._functions = 0  # how many of the reach's are watched
        self._drain()
        for value in constants():
            name = self.named[id(value)][1] if self.knows(value) else type(value).__name__
            if not self._is_sparing or id(value) in CUSTODY.foreign:  # else it is another run's
                self._watch(CONSTANT, name, value)
        self._drain()
        self._file()
        self._watch_generators()

    def take_in_imports(self) -> None:
        """Follows an event that has imported something."""
        if len(sys.modules) == self.modules:
            return
        latest = list(sys.modules.values())[self.modules :]
        self._reach.follow(*(each for each in latest if isinstance(each, types.ModuleType)))
        self.modules = len(sys.modules)
        self._drain()
        self._file()
        self._watch_generators()

    def _watch_generators(self) -> None:
        self._generators = [
            _generator("the random module", "random", "_inst"),
            _generator("numpy.random", "numpy.random.mtrand", "_rand"),
        ]

    def knows(self, value: Any) -> bool:
        return id(value) in self.named

    def add_constant(self, value: Any, name: str) -> None:
        self.named[id(value)] = value, name
        self._watch(CONSTANT, name, value)
        probe = self._constants.setdefault(id(value), Probe(CONSTANT, name))
        if probe.kind == CONSTANT:
            probe.name = name
        self._drain()
        self._file()

    def change(self, among: list[Probe]) -> tuple[str, Difference] | None:
        for probe in among:
            if found := probe.change():
                return probe.kind, found
        return None

    def take_changes(self) -> list[tuple[Probe, Difference]]:
        """Each is found only once: a value that has changed is watched no more."""
        found = []
        for among in (self.small, self.large):
            for probe in among[:]:
                while probe.is_namespace and (change := probe.change()):
                    found.append((probe, change))
                    probe.forget(change.path.removeprefix(probe.name))
                if not probe.is_namespace and (change := probe.change()):
                    found.append((probe, change))
                    among.remove(probe)
        return found

    def excuse_changes(self) -> None:
        """What has changed so far does not count, and is still watched."""
        for probe in (*self.small, *self.large):
            if probe.change():
                probe.renew()

    def small_change(self) -> tuple[str, Difference] | None:
        # A library may use the generators as it is imported. The event's second run will tell.
        imported = len(sys.modules) != self.modules
        return self.change(self.small) or (None if imported else self.change(self._generators))

    def _file(self) -> None:
        for probe in sorted(self._made, key=lambda probe: probe.cost):
            if not probe.cost:
                continue
            if self._small_cost + probe.cost <= _SMALL:
                self.small.append(probe)
                self._small_cost += probe.cost + 30
            else:
                self.large.append(probe)
                self.large_cost += probe.cost + 30
        self._made = []

    def _is_new(self, value: Any) -> bool:
        if id(value) in self._seen:
            return False
        self._seen[id(value)] = value
        return True

    def _probe(self, kind: str, name: str) -> Probe:
        self._made.append(Probe(kind, name))
        return self._made[-1]

    def _drain(self) -> None:
        """Watches what has come within reach."""
        reach = self._reach
        while self._places < len(reach.places) or self._answers:  # they grow
            if self._places < len(reach.places):
                self._places += 1
                self._watch_place(*reach.places[self._places - 1])
            else:
                self._watch(ANSWER, *self._answers.pop())
        for kind, prefix, names in reach.namespaces[self._namespaces :]:
            self._probe(kind, prefix).add_namespace(names, self._cache)
        self._namespaces = len(reach.namespaces)
        if self._functions < len(reach.functions):
            self._functions = len(reach.functions)
            for cache in self._caches or ():
                self._taps.add(cache)

    def _cache(self, title: str, value: Any = None) -> Cache | None:
        name = title.replace(" ", ".").rpartition(".")[2]
        return None if self._caches is None else self._caches.find(name, value)

    def _watch_place(self, kind: str, title: str, value: Any) -> None:
        if kind == LIBRARY:
            return
        cache = self._cache(title, value)
        if kind == CAPTURED:
            read = functools.partial(probes.content_of, value)
            value = read()
            if cache is None or cache.is_keyed:
                self._probe(kind, title).add_reader(None, read)
        if cache is None:
            self._watch(kind, title, value)
        else:
            self._take_answers(cache.function.__name__, cache, value)

    def _take_answers(self, title: str, cache: Any, held: Any) -> None:
        """``held`` is what the cache's place holds now."""
        found: Iterable[Any] = [held]
        if isinstance(cache, Cache) and cache.is_keyed:
            self._seen[id(held)] = held
            found = held.values() if isinstance(held, Mapping) else held
        self._note_answers(title, found if isinstance(found, Iterable) else ())

    def _note_answers(self, title: str, found: Iterable[Any]) -> None:
        first = itertools.islice(found, answers.MOST_ANSWERS)
        self._answers += [(title, each) for each in first if type(each) not in SCALARS]

    def _hear(self, title: str, holder: Any, answer: Any) -> int:
        """The same function may fill a cache that is an object's own."""
        is_outside = holder is None or id(holder) in self._seen or isinstance(holder, _CODE)
        if type(answer) in SCALARS or not is_outside or id(answer) in self._seen:
            return 0
        before = self._small_cost + self.large_cost
        self._answers.append((title, answer))
        self._drain()
        self._file()
        return self._small_cost + self.large_cost - before

    def _watch(self, kind: str, name: str, root: Any) -> None:
        if type(root) in SCALARS or id(root) in self._seen:
            return
        probe = self._probe(kind, name)
        todo: list[tuple[Path | None, Any, bool]] = [(None, root, False)]
        most = min(len(self._seen) + _MOST_IN_A_PLACE, max(_MOST_IN_ALL, len(self._seen) + 10))
        while todo and not (self._is_sparing and len(self._seen) > most):
            path, value, promised = todo.pop()
            if is_constant(value):
                self._constants.setdefault(id(value), probe)
                promised = True
            if isinstance(value, _CODE):
                self._reach.follow(value)
            elif self._is_new(value):
                for step, parts in self._open(probe, path, value, promised):
                    keyed = isinstance(parts, dict)
                    if self._is_sparing and len(parts) > _MOST_IN_A_PLACE:
                        pairs = parts.items() if keyed else enumerate(parts)
                        keyed, parts = True, dict(itertools.islice(pairs, _MOST_IN_A_PLACE))
                    if not SCALARS.issuperset(map(type, parts.values() if keyed else parts)):
                        todo += [
                            ((path, step, key), part, promised)
                            for key, part in (parts.items() if keyed else enumerate(parts))
                            if type(part) not in SCALARS
                        ]

    def _open(
        self, probe: Probe, path: Path | None, value: Any, promised: bool
    ) -> list[tuple[str, Any]]:
        """Adds one level of a value to the probe; returns its parts, with the step to them."""
        kind = type(value)
        if isinstance(value, _CLOSED) or is_a(value, "logging", "Filterer"):
            return []
        found: list[tuple[str, Any]] = []
        reader_of = probes.sparing_reader_of if self._is_sparing else probes.reader_of
        if isinstance(value, _CONTAINERS) and self._is_sparing and len(value) > _LONGEST:
            probe.add_reader(path, value.__len__)
        elif isinstance(value, _CONTAINERS):
            probe.add_container(path, "[{!r}]", value)
        if isinstance(value, (*_CONTAINERS, tuple, frozenset)):
            found.append(("[{!r}]", value))
            if kind.__module__ == "builtins":
                return found
        elif generators.global_name(value):
            return []
        elif (reader := reader_of(value)) is not None:
            probe.add_reader(path, reader)
            if isinstance(value, Rollbackable):
                self._reach.follow(kind)
            return []
        if answers.is_lru_cache(value) and self._reach.own.has(getattr(value, "__module__", None)):
            self._taps.add(value)
            self._note_answers(getattr(value, "__name__", ""), answers.latest_in(value))
        if wrapped := _wrapped_by(value):
            return [*found, (".{}", wrapped)]
        if not has_attributes(real_class(value)):
            return found
        if self._reach.own.has(kind.__module__):
            self._reach.follow(kind)
        elif not promised and (is_ours(kind) or rule_of(kind) in (SETTLED, UNKNOWN)):
            return [*found, (".{}", _generators_in(value))]
        return [*found, (".{}", self._open_instance(probe, path, value))]

    def _open_instance(self, probe: Probe, path: Path | None, value: Any) -> dict[str, Any]:
        fields = fields_of(value)
        if isinstance(value, enum.Enum):
            return {k: fields[k] for k in fields if not is_bookkeeping(k)} | {"value": value.value}
        read, caches = self._insides.of(value)
        for name, cache in caches.items():
            self._taps.add(cache)
            if name in fields:
                self._take_answers(
                    cache.function.__name__ if isinstance(cache, Cache) else name,
                    cache,
                    fields[name],
                )
        if read is not None:
            probe.add_reader(path, read)
            fields = read()
        elif (reader := probes.slots_reader(value)) is not None:
            probe.add_reader(path, reader)
        else:
            probe.add_container(path, ".{}", vars(value))
        return {k: fields[k] for k in fields if not is_bookkeeping(k)}


def _wrapped_by(value: Any) -> dict[str, Any]:
    """What a standard wrapper of a function holds."""
    names: tuple[str, ...] = ()
    if isinstance(value, property):
        names = ("fget", "fset")
    elif isinstance(value, functools.partial | functools.partialmethod):
        names = ("func", "args", "keywords")
    elif isinstance(value, types.MethodType):
        names = ("__self__", "__func__")
    elif isinstance(value, types.BuiltinMethodType | types.MethodWrapperType):
        names = ("__self__",)
    elif isinstance(value, staticmethod | classmethod) or hasattr(type(value), "cache_clear"):
        names = ("__wrapped__",)
    return {name: getattr(value, name, None) for name in names}


def _generators_in(value: Any, depth: int = 3) -> dict[str, Any]:
    """Among its attributes and theirs, such as a frozen SciPy distribution's; by their paths."""
    found = {}
    for name, part in fields_of(value).items() if has_attributes(type(value)) else ():
        if generators.is_generator_class(type(part)):
            found[name] = part
        elif depth > 1 and not isinstance(part, type | types.ModuleType | Object):
            found |= {f"{name}.{k}": v for k, v in _generators_in(part, depth - 1).items()}
    return found


def _generator(title: str, module: str, name: str) -> Probe:
    probe = Probe(GENERATOR, title)
    if (generator := getattr(sys.modules.get(module), name, None)) is not None:
        probe.add_reader(None, functools.partial(probes.generator_state, generator))
    return probe
