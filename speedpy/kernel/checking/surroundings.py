"""Everything outside the objects that the model's code can reach, and no rollback restores."""

from __future__ import annotations

import collections
import enum
import functools
import sys
import types
from collections.abc import Iterable
from typing import Any

from speedpy.kernel.checking import probes
from speedpy.kernel.checking.portrait import SCALARS, Difference
from speedpy.kernel.checking.probes import Path, Probe
from speedpy.kernel.checking.sources import Sources, bodies_of
from speedpy.kernel.objects import Object
from speedpy.rollback.base import Immutable, Rollbackable
from speedpy.rollback.constant import constants, is_constant
from speedpy.rollback.immutables import fields_of, is_a

GLOBAL, CLASS, CAPTURED = "the global", "the class attribute", "the captured variable"
DEFAULT, CONSTANT, GENERATOR = "the default of", "the constant", "the generator of"
_CONTAINERS = (list, dict, set, collections.deque)
# What the probes that follow every event may cost together, in units of ten nanoseconds.
_SMALL = 30_000


class Surroundings:
    def __init__(self, sources: Sources, classes: Iterable[type]) -> None:
        self._sources = sources
        self._classes = list(classes)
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
        self._code: list[Any] = list(self._classes)
        self._drain()
        for value in constants():
            name = self.named[id(value)][1] if self.knows(value) else type(value).__name__
            self._watch(CONSTANT, name, value)
        self._drain()
        self._file()
        self._watch_generators()

    def take_in_imports(self) -> None:
        """Follows an event that has imported something."""
        if len(sys.modules) == self.modules:
            return
        latest = list(sys.modules.values())[self.modules :]
        self._code += [module for module in latest if isinstance(module, types.ModuleType)]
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

    # Code: modules, classes and functions

    def _drain(self) -> None:
        shared = self._probe("the function attribute", "")
        while self._code:
            thing = self._code.pop()
            if not self._is_new(thing):
                continue
            if isinstance(thing, types.FunctionType):
                self._function(thing, shared)
            elif isinstance(thing, type):
                if self._sources.is_model(thing.__module__):
                    self._code += thing.__mro__[1:]
                    self._namespace(CLASS, f"{thing.__name__}.", vars(thing))
            elif self._sources.is_model(thing.__name__) and self._is_new(vars(thing)):
                self._namespace(GLOBAL, f"{thing.__name__}.", vars(thing))

    def _namespace(self, kind: str, prefix: str, names: Any) -> None:
        self._probe(kind, prefix).add_container(None, "{}", names)
        for name, value in list(names.items()):
            if not probes.is_bookkeeping(name) or isinstance(value, types.FunctionType):
                self._watch(kind, f"{prefix}{name}", value)

    def _function(self, function: types.FunctionType, shared: Probe) -> None:
        code, title = function.__code__, function.__qualname__.rpartition("<locals>.")[2]
        cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
        module = function.__globals__.get("__name__")
        if not self._sources.is_model(module):  # it may be a library's wrapper of the model's
            inner = [*map(probes.content_of, cells.values()), *vars(function).values()]
            self._code += [part for part in inner if isinstance(part, types.FunctionType)]
            return
        if self._is_new(function.__globals__):
            self._namespace(GLOBAL, f"{module}.", function.__globals__)
        self._code += bodies_of(function)
        self._code += [  # those that it imports itself
            found
            for name in code.co_names
            if isinstance(found := sys.modules.get(name), types.ModuleType)
        ]
        shared.add_container((None, "{}", title), ".{}", vars(function))
        for name, value in list(vars(function).items()):
            self._watch(shared.kind, f"{title}.{name}", value)
        for name, cell in cells.items():
            if name != "__class__" and self._is_new(cell):
                self._probe(CAPTURED, name).add_reader(
                    None, functools.partial(probes.content_of, cell)
                )
                self._watch(CAPTURED, name, probes.content_of(cell))
        names = reversed(code.co_varnames[: code.co_argcount])
        defaults = dict(zip(names, reversed(function.__defaults__ or ()), strict=False))
        for name, value in (defaults | (function.__kwdefaults__ or {})).items():
            self._watch(DEFAULT, f"{title}'s {name}", value)

    # Data

    def _watch(self, kind: str, name: str, root: Any) -> None:
        if type(root) in SCALARS or id(root) in self._seen:
            return
        probe = self._probe(kind, name)
        todo: list[tuple[Path | None, Any, bool]] = [(None, root, False)]
        while todo:
            path, value, promised = todo.pop()
            if is_constant(value):
                self._constants.setdefault(id(value), probe)
                promised = True
            if isinstance(value, types.FunctionType | type | types.ModuleType):
                self._code.append(value)
            elif self._is_new(value):
                for step, parts in self._open(probe, path, value, promised):
                    keyed = isinstance(parts, dict)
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
        if isinstance(value, _CONTAINERS):
            probe.add_container(path, "[{!r}]", value)
        if isinstance(value, (*_CONTAINERS, tuple, frozenset)):
            found.append(("[{!r}]", value))
            if kind.__module__ == "builtins":
                return found
        elif (reader := probes.reader_of(value)) is not None:
            probe.add_reader(path, reader)
            if isinstance(value, Rollbackable):
                self._code.append(kind)
            return []
        if self._sources.is_model(kind.__module__) or _is_plain_holder(value):
            self._code.append(kind)
            if hasattr(value, "__dict__") and not isinstance(value, enum.Enum):
                probe.add_container(path, ".{}", _without_caches(value))
            if (reader := probes.slots_reader(value)) is not None:
                probe.add_reader(path, reader)
            fields = fields_of(value)
            if isinstance(value, enum.Enum):
                fields["value"] = value.value
            return [*found, (".{}", {k: fields[k] for k in fields if not probes.is_bookkeeping(k)})]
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
        }
    return {name: getattr(value, name, None) for name in names}


def _generator(title: str, module: str, name: str) -> Probe:
    probe = Probe(GENERATOR, title)
    if (generator := getattr(sys.modules.get(module), name, None)) is not None:
        probe.add_reader(None, functools.partial(probes.generator_state, generator))
    return probe
