"""Code that goes past a twin's methods: ``list.append(items, 1)``, and ``type(items) is list``.

Routing either costs every caller in the process time, so it is done only where code shows the need.
"""

from __future__ import annotations

import builtins
import collections
import dis
import functools
import gc
import itertools
import sys
from collections.abc import Callable, Iterable, Iterator
from types import CellType, CodeType, FunctionType, MethodDescriptorType, WrapperDescriptorType
from typing import Any

from speedpy.rollback import default_dicts, routing
from speedpy.rollback.base import Rollbackable
from speedpy.rollback.opaque import Table
from speedpy.rollback.refilling import INITS
from speedpy.rollback.twins import real_class

_BUILTINS = frozenset({"list", "dict", "set", "deque", "OrderedDict", "defaultdict", "Counter"})
_SEEN: set[int] = set()
_LARGEST_TABLE = 10_000  # bytes; a larger one holds data


def codes_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from codes_in(inner)


@functools.lru_cache(maxsize=4096)
def _unbound_calls(code: CodeType) -> list[tuple[str, str]]:
    return [
        (first.argval, second.argval)
        for each in codes_in(code)
        if not _BUILTINS.isdisjoint(each.co_names)
        for first, second in itertools.pairwise(dis.get_instructions(each))
        if first.opname in ("LOAD_GLOBAL", "LOAD_ATTR")
        and first.argval in _BUILTINS
        and second.opname in ("LOAD_ATTR", "LOAD_METHOD")
    ]


@functools.cache
def _replacement(builtin: type, changes: type, name: str) -> Callable[..., Any]:
    usual = routing.raw(builtin, name)
    journaled = INITS[builtin] if name == "__init__" else getattr(changes, name)
    spared = Rollbackable if name == "__init__" else ()

    def call(container: Any, /, *args: Any, **kwargs: Any) -> Any:
        is_stored = isinstance(container, changes) and not isinstance(container, spared)
        return (journaled if is_stored else usual)(container, *args, **kwargs)

    routing.STANDS_FOR[id(call)] = name
    return call


def replacement_for(member: Any, changes: dict[type, type]) -> Callable[..., Any] | None:
    """If this is a built-in container's method that a twin has its own of."""
    if not isinstance(member, MethodDescriptorType | WrapperDescriptorType):
        return None
    builtin, name = member.__objclass__, member.__name__
    if builtin is collections.defaultdict and name in default_dicts.MEMBERS:
        return default_dicts.MEMBERS[name]
    journaling = changes.get(dict if builtin is collections.defaultdict else builtin)
    if journaling is None:
        return None
    if name == "__init__":
        return _replacement(builtin, journaling, name) if builtin in INITS else None
    is_ours = any(name in vars(base) for base in journaling.__mro__[:-2])
    return _replacement(builtin, journaling, name) if is_ours else None


def route_for_value(value: Any, changes: dict[type, type]) -> None:
    """For ``push = list.append``, and for such a method in a table or a ``partial``."""
    found: Iterable[Any] = (value,)
    if isinstance(value, functools.partial | functools.partialmethod):
        found = (value.func,)
    elif isinstance(value, staticmethod):
        found = (value.__func__,)
    elif isinstance(value, property):
        found = (value.fget, value.fset, value.fdel)
    elif type(value) in (dict, list, tuple, CellType) and sys.getsizeof(value) < _LARGEST_TABLE:
        found = gc.get_referents(value)
    for member in found:
        if replacement := replacement_for(member, changes):
            routing.route(member, replacement)


def route_for_code(code: CodeType, changes: dict[type, type]) -> None:
    for owner, name in _unbound_calls(code):
        cls = vars(collections).get(owner) or vars(builtins)[owner]
        route_for_value(getattr(cls, name, None), changes)


def _members(cls: type) -> Iterator[tuple[type, str, Any]]:
    for base in cls.__mro__:
        if base.__module__ not in ("builtins", "collections"):
            yield from ((base, name, member) for name, member in list(vars(base).items()))


def aliases(cls: type, changes: dict[type, type]) -> Iterator[tuple[type, str, Any]]:
    """Where a container's subclass has ``push = list.append``: the class, name and replacement."""
    for base, name, member in _members(cls):
        if replacement := replacement_for(member, changes):
            yield base, name, replacement


def route_for_class(cls: type, changes: dict[type, type]) -> None:
    """For a subclass of a container, whose methods may be its base's, or call them by name."""
    if id(cls) in _SEEN:
        return
    _SEEN.add(id(cls))
    routing.AFTER_RUN.append(lambda: _SEEN.remove(id(cls)))
    for base, name, replacement in aliases(cls, changes):
        routing.put_in_class(base, name, replacement)
    for _, _, member in _members(cls):
        if not isinstance(member, MethodDescriptorType | WrapperDescriptorType):
            route_for_value(member, changes)
        inner = (member.fget, member.fset, member.fdel) if isinstance(member, property) else ()
        for function in (member, *inner):
            while isinstance(function, FunctionType | staticmethod | classmethod):
                if isinstance(function, FunctionType):
                    route_for_code(function.__code__, changes)
                function = getattr(function, "__wrapped__", None)


class _Seeing(type):
    def __call__(cls, /, *args: Any, **kwargs: Any) -> Any:
        if len(args) != 1 or kwargs:
            return type(*args, **kwargs)
        real = real_class(args[0])
        return cls if real is type else real

    def __instancecheck__(cls, value: object) -> bool:
        return isinstance(value, type)

    def __subclasscheck__(cls, other: type) -> bool:
        return issubclass(other, type)


#: Stands for ``type`` in a module of the model, and sees through twins.
TYPE = _Seeing("type", (type,), {"__module__": "builtins"})


@functools.lru_cache(maxsize=4096)
def _compares_types(code: CodeType) -> bool:
    is_op = dis.opmap["IS_OP"]
    return any("type" in each.co_names and is_op in each.co_code[::2] for each in codes_in(code))


def _is_instance(value: Any, classes: Any, /) -> bool:
    """Stands for ``isinstance`` in a module of the model, and takes an RB_set for a set."""
    return isinstance(value, classes) or (isinstance(value, Table) and isinstance(set(), classes))


@functools.lru_cache(maxsize=4096)
def _asks_for_sets(code: CodeType) -> bool:
    return any({"isinstance", "set"}.issubset(each.co_names) for each in codes_in(code))


def route_type(function: FunctionType) -> None:
    scope = function.__globals__
    for name, is_needed, stand_in in (
        ("type", _compares_types, TYPE),
        ("isinstance", _asks_for_sets, _is_instance),
    ):
        if name not in scope and is_needed(function.__code__):
            routing.put_in(scope, name, stand_in)
