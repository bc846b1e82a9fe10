"""Bound methods of built-in classes, such as ``items.append`` and ``count().__next__``.

One that was taken before its owner was adopted goes past the twin or the hook, so it is rebound.
"""

from __future__ import annotations

import functools
from types import MethodType, ModuleType
from typing import Any

from speedpy.rollback import free_lists, routing
from speedpy.rollback.adoption import Rule
from speedpy.rollback.base import Tracked, is_ours
from speedpy.rollback.containers import CHANGES
from speedpy.rollback.opaque import Table
from speedpy.rollback.twins import make_twin

_CONTAINERS = (*CHANGES, Table)
_OF_CONTAINERS = {"__init__"} | {
    name for each in CHANGES.values() for base in each.__mro__[:-2] for name in vars(base)
}
_OF_ITERATORS = frozenset({"__next__", "__length_hint__", "__repr__"})
_OF_ANYTHING = frozenset({"__setattr__", "__delattr__"})


def _stands_in(cls: type) -> bool:
    return "_sp_real" in vars(cls) or is_ours(cls)


@functools.lru_cache(maxsize=1024)
def _member(kind: type, _: int, name: str) -> Any:
    """Also by the class's id, since a twin is equal to its real class."""
    for base in kind.__mro__:
        member = vars(base).get(name)
        if member is not None and (_stands_in(base) or getattr(member, "__objclass__", 0) is base):
            return member
    return None


def inherited(owner: Any, name: str) -> Any:
    """The built-in's method as it now is for ``owner``, whatever a subclass has put over it."""
    kind: Any = type(owner)
    member = _member(kind, id(kind), name)
    bind = getattr(type(member), "__get__", None)
    return bind and bind(member, owner, kind)


def builtin_name(method: Any) -> str | None:
    """The name of the built-in's method that this is, or stands for."""
    if not isinstance(method, MethodType):
        return str(method.__name__)
    function = method.__func__
    if id(function) in routing.STANDS_FOR:
        return routing.STANDS_FOR[id(function)]
    kind = type(method.__self__)
    for base in filter(_stands_in, kind.__mro__) if "_sp_real" in vars(kind) else ():
        for name, member in vars(base).items():
            if member is function:
                return name
    return None


def _call_anew(method: Any, /, *args: Any, **kwargs: Any) -> Any:
    owner = method.__self__
    kind: Any = type(owner)
    return _member(kind, id(kind), method.__name__)(owner, *args, **kwargs)


@functools.cache
def _rebinding(real: type) -> type:
    members: dict[str, Any] = {"__call__": _call_anew}
    if (undisguise := free_lists.undisguise) is not None:
        members["__del__"] = lambda method: undisguise(method)
    twin: type = make_twin(real, (real,), **members)
    return twin


def _may_be_replaced(owner: Any, name: str) -> bool:
    if isinstance(owner, type):
        return False
    if name in _OF_ITERATORS and hasattr(type(owner), "__next__"):
        return True
    return name in _OF_ANYTHING or (name in _OF_CONTAINERS and isinstance(owner, _CONTAINERS))


class BuiltinMethodRule(Rule):
    def take(self, value: Any, parts: list[Any]) -> bool:
        owner, name = value.__self__, value.__name__
        if _may_be_replaced(owner, name):
            is_current = isinstance(owner, Tracked) and inherited(owner, name) == value
            is_current = is_current and name not in _OF_ANYTHING  # its class may be hooked later
            if not is_current:
                routing.retype(value, _rebinding(value.__class__))
        self.add_parts(value, parts)
        return False

    def add_parts(self, value: Any, parts: list[Any]) -> None:
        if not isinstance(value.__self__, ModuleType):
            parts.append(value.__self__)
