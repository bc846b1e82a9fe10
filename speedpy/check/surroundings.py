"""Everything outside the objects that the model's code can reach, and no rollback restores."""

from __future__ import annotations

import collections
import enum
import functools
import itertools
import sys
import types
from typing import Any

from speedpy.check import probes
from speedpy.check.portrait import SCALARS, Difference
from speedpy.check.probes import Path, Probe
from speedpy.kernel.objects import Object
from speedpy.model.reach import CAPTURED, LIBRARY, Reach, is_bookkeeping
from speedpy.rollback import generators
from speedpy.rollback.adoption import CUSTODY
from speedpy.rollback.base import Immutable, Rollbackable
from speedpy.rollback.constant import constants, is_constant
from speedpy.rollback.immutables import fields_of, has_attributes, is_a

CONSTANT, GENERATOR = "the constant", "the generator of"
_CONTAINERS = (list, dict, set, collections.deque)
# What the probes that follow every event may cost together, in units of ten nanoseconds.
_SMALL = 30_000
# A sparing survey opens so many values within each place, and within all of them.
_MOST_IN_A_PLACE, _MOST_IN_ALL = 2_000, 10_000
_LONGEST = 200_000  # of the containers that it copies


class Surroundings:
    """Unless it ``is_sparing``, it watches everything, whatever that costs."""

    def __init__(self, reach: Reach, is_sparing: bool = False) -> None:
        self._reach = reach
        self._is_sparing = is_sparing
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
        self._places = self._namespaces = 0  # how many of the reach's are watched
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
        while self._places < len(reach.places):  # it grows
            kind, title, value = reach.places[self._places]
            self._places += 1
            if kind == CAPTURED:
                read = functools.partial(probes.content_of, value)
                self._probe(kind, title).add_reader(None, read)
                self._watch(kind, title, read())
            elif kind != LIBRARY:
                self._watch(kind, title, value)
        for kind, prefix, names in reach.namespaces[self._namespaces :]:
            probe = self._probe(kind, prefix)
            probe.is_namespace = True
            probe.add_container(None, "{}", names)
        self._namespaces = len(reach.namespaces)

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
            if isinstance(value, types.FunctionType | type | types.ModuleType):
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
        if isinstance(value, Object | Immutable) or is_a(value, "logging", "Filterer"):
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
        if self._reach.own.has(kind.__module__) or _is_plain_holder(value):
            self._reach.follow(kind)
            if hasattr(value, "__dict__") and not isinstance(value, enum.Enum):
                probe.add_container(path, ".{}", _without_caches(value))
            if (reader := probes.slots_reader(value)) is not None:
                probe.add_reader(path, reader)
            fields = fields_of(value)
            if isinstance(value, enum.Enum):
                fields["value"] = value.value
            return [*found, (".{}", {k: fields[k] for k in fields if not is_bookkeeping(k)})]
        return [*found, (".{}", _parts_of_library_value(value, promised))]


def _is_plain_holder(value: Any) -> bool:
    """Whether it is of a standard class that holds only what the model puts there."""
    return (
        type(value) is types.SimpleNamespace
        or is_a(value, "argparse", "Namespace")
        or type(value) in (collections.ChainMap, collections.UserDict, collections.UserList)
    )


def _without_caches(value: Any) -> Any:
    """An instance's attributes. A cached_property is as sound as functools.cache."""
    members = [item for base in type(value).__mro__ for item in vars(base).items()]
    cached = {name for name, member in members if isinstance(member, functools.cached_property)}
    return _Uncached(vars(value), cached) if cached else vars(value)


class _Uncached(collections.abc.Mapping[str, Any]):
    def __init__(self, fields: dict[str, Any], cached: set[str]) -> None:
        self._fields = fields
        self._cached = cached

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    def __iter__(self) -> Any:
        return (name for name in self._fields if name not in self._cached)

    def __len__(self) -> int:
        return len(self._fields.keys() - self._cached)


def _parts_of_library_value(value: Any, promised: bool) -> dict[str, Any]:
    """A library's object may keep caches, so only what it wraps is watched, or in a constant also
    the containers that it holds."""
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
    elif promised:
        return {
            name: part
            for name, part in getattr(value, "__dict__", {}).items()
            if "cache" not in name
            and (isinstance(part, _CONTAINERS) or is_a(part, "numpy", "ndarray"))
        } | _generators_in(value)
    return {name: getattr(value, name, None) for name in names} or _generators_in(value)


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
