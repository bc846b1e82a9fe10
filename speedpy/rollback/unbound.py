"""Code that goes past a twin's methods: ``list.append(items, 1)``, and ``type(items) is list``.

Routing either costs every caller in the process time, so it is done only where code shows the need.
"""

from __future__ import annotations

import dis
import functools
import itertools
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType
from typing import Any

from speedpy.rollback import routing
from speedpy.rollback.twins import real_class

_BUILTINS = frozenset({"list", "dict", "set", "deque", "OrderedDict", "defaultdict", "Counter"})
_SEEN: set[int] = set()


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
    usual, journaled = routing.raw(builtin, name), getattr(changes, name)

    def call(container: Any, /, *args: Any, **kwargs: Any) -> Any:
        return (journaled if isinstance(container, changes) else usual)(container, *args, **kwargs)

    return call


def route_for_code(code: CodeType, changes: dict[type, type]) -> None:
    for owner, name in _unbound_calls(code):
        for builtin, journaling in changes.items():
            is_meant = builtin.__name__ == (
                "dict" if owner in ("defaultdict", "Counter") else owner
            )
            is_ours = any(name in vars(base) for base in journaling.__mro__[:-2])
            if is_meant and is_ours and hasattr(vars(builtin).get(name), "__objclass__"):
                routing.route(vars(builtin)[name], _replacement(builtin, journaling, name))


def route_for_class(cls: type, changes: dict[type, type]) -> None:
    """For a subclass of a container, whose methods may call its base's by name."""
    if id(cls) in _SEEN:
        return
    _SEEN.add(id(cls))
    routing.AFTER_RUN.append(lambda: _SEEN.remove(id(cls)))
    for base in cls.__mro__:
        for member in vars(base).values() if base.__module__ != "collections" else ():
            if isinstance(member, FunctionType):
                route_for_code(member.__code__, changes)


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


def route_type(function: FunctionType) -> None:
    scope = function.__globals__
    if "type" not in scope and _compares_types(function.__code__):
        scope["type"] = TYPE
        routing.AFTER_RUN.append(lambda: scope.pop("type", None))
