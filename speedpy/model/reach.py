"""What a model's globals, class attributes and defaults can reach. It belongs to no object."""

from __future__ import annotations

import enum
import sys
from collections import deque
from collections.abc import Iterable
from functools import lru_cache, partial
from types import CodeType, FunctionType, ModuleType
from typing import Any

from speedpy.kernel.checking.sources import Sources, bodies_of
from speedpy.kernel.directory import Block
from speedpy.rollback import routing, sorted_sets, unbound
from speedpy.rollback.adoption import CUSTODY, disown
from speedpy.rollback.containers import CHANGES
from speedpy.rollback.functions import content
from speedpy.rollback.twins import real_class

_SCALARS = frozenset({int, float, str, bytes, bool, type(None)})
_BY_NAME = frozenset({"globals", "eval", "exec"})


@lru_cache(maxsize=4096)
def _names_in(code: CodeType) -> list[str]:
    names = {name for each in unbound.codes_in(code) for name in each.co_names}
    return sorted(name for name in names if name[:2] != "__")


def survey(blocks: Iterable[Block], types: Iterable[Any]) -> None:
    """Fills in ``CUSTODY.foreign`` and ``CUSTODY.roots``. ``types`` are those of the arguments."""
    classes: dict[type, None] = {}
    shared: list[tuple[str, Any]] = []
    for block in blocks:
        classes[block.kind.cls] = None
        if type(block.arguments) is not tuple:
            kept = enumerate(block.arguments.args[0])
            shared += [(f"argument {place} of {block.name}", value) for place, value in kept]
    walker = _Survey(Sources(classes))
    for thing in (*classes, *types):
        walker.add_code(thing)
    walker.drain()  # first, since a global's name tells more than an argument's
    for name, value in shared:
        walker.add(name, value)
    walker.drain()


class _Survey:
    """Only the globals that the model's code mentions count: no others reach launched ranks."""

    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self._code: deque[Any] = deque()
        self._seen: dict[int, Any] = {}

    def add(self, name: str, value: Any) -> None:
        if type(value) in _SCALARS:
            return
        CUSTODY.roots.setdefault(name, value)
        for found in disown(value, name):
            if isinstance(found, set | frozenset):
                _keep_sorted(found)
            else:
                self._code.append(found)

    def add_code(self, thing: Any) -> None:
        self._code.append(thing)

    def drain(self) -> None:
        while self._code:
            thing = self._code.popleft()
            if id(thing) in self._seen:
                continue
            self._seen[id(thing)] = thing
            if isinstance(thing, FunctionType):
                self._function(thing)
            elif isinstance(thing, type):
                self._class(thing)
            elif isinstance(thing, ModuleType) and self._sources.is_model(thing.__name__):
                self._globals(vars(thing), [name for name in vars(thing) if name[:2] != "__"])

    def _class(self, cls: type) -> None:
        if not self._sources.is_model(cls.__module__):
            return
        self._code += cls.__bases__
        for name, member in list(vars(cls).items()):
            if name[:2] != "__" or isinstance(member, FunctionType):
                title = f"{cls.__module__}.{cls.__name__}.{name}"
                self.add(title, member)
                for inner in ("fget", "fset", "__func__", "__wrapped__"):
                    if isinstance(member, property | staticmethod | classmethod):
                        self.add(f"{title}.{inner}", getattr(member, inner, None))
        if issubclass(cls, enum.Enum):
            for each in cls:
                self.add(f"{cls.__module__}.{cls.__name__}.{each.name}.value", each.value)

    def _function(self, function: FunctionType) -> None:
        code, scope = function.__code__, function.__globals__
        title = f"{scope.get('__name__')}.{code.co_qualname}"
        if not self._sources.is_model(scope.get("__name__")):  # it may wrap one of the model's
            inner = [*map(content, function.__closure__ or ()), *vars(function).values()]
            self._code += [part for part in inner if isinstance(part, FunctionType)]
            return
        if bodies := bodies_of(function):
            self._code += bodies
        else:
            for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
                self.add(f"the variable {name} of {title}", cell)
        defaults = dict(enumerate(function.__defaults__ or ())) | (function.__kwdefaults__ or {})
        for key, value in defaults.items():
            self.add(f"the default {key} of {title}", value)
        for name, value in list(vars(function).items()):
            self.add(f"{title}.{name}", value)
        names = _names_in(code)
        self._globals(scope, names if _BY_NAME.isdisjoint(names) else list(scope), names)
        for name in names:  # those that it imports itself
            if name in sys.modules:
                self._members(sys.modules[name], names)
        unbound.route_for_code(code, CHANGES)
        unbound.route_type(function)

    def _globals(self, scope: dict[str, Any], names: list[str], used: Iterable[str] = ()) -> None:
        for name in names:
            if name in scope and name[:2] != "__":
                self.add(f"{scope.get('__name__')}.{name}", scope[name])
                if isinstance(scope[name], ModuleType):
                    self._members(scope[name], list(used))

    def _members(self, module: Any, names: list[str]) -> None:
        """What ``module.name`` and ``module.inner.name`` may mean, also in a library."""
        modules = [module]
        for each in modules:
            self._code.append(each)
            members = getattr(each, "__dict__", {})
            for name in names if each is not sys else ():
                member = members.get(name)
                if not isinstance(member, ModuleType):
                    self.add(f"{each.__name__}.{name}", member)
                elif member not in modules:
                    modules.append(member)


def _keep_sorted(members: Any) -> None:
    real = real_class(members)
    if type(members) is real and type(sorted_sets.keep_sorted(members)) is not real:
        routing.AFTER_RUN.append(partial(routing.retype, members, real))
