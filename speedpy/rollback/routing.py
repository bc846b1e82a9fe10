"""Sending calls of a built-in function elsewhere, for a run, whoever holds a reference to it."""

from __future__ import annotations

import gc
from collections.abc import Callable
from types import MethodType
from typing import Any

from speedpy.native import classes as types

_BASE_TYPE = 1 << 10
#: What to call when the last run in this process ends; the latest first.
AFTER_RUN: list[Callable[[], object]] = []
_CLASSES: dict[tuple[int, Any], type] = {}
_ROUTED: dict[int, Any] = {}
#: By the id of a replacement, which lives for good: the name of what it replaces.
STANDS_FOR: dict[int, str] = {}


def retype(value: object, cls: type) -> None:
    types.retype(value, cls)


def attributes(instance: object) -> Any:
    """Its ``__dict__``, past any hook. Modules that are not compiled get the C twin here."""
    return types.attributes(instance)


def set_attribute(instance: object, name: str, value: object) -> None:
    """Past its class's ``__setattr__``."""
    types.set_attribute(instance, name, value)


def is_marked(value: object) -> bool:
    return types.is_marked(value)


def set_mark(value: object, marked: bool) -> None:
    types.set_mark(value, marked)


def raw(cls: type, name: str) -> Any:
    """A built-in class's method, as no routing can change it."""
    return types.clone(getattr(cls, name))


def subclass(meta: Any, real: type, bases: tuple[type, ...], namespace: dict[str, Any]) -> Any:
    """Also of a class that allows none. Its instances are only ever had by ``retype``."""
    is_final = not real.__flags__ & _BASE_TYPE
    types.allow_subclasses(real, True)
    try:
        made = meta(real.__name__, bases, namespace)
    finally:
        types.allow_subclasses(real, not is_final)
    types.match_allocation(made, real)
    return made


def inherit_reads(cls: type, builtin: type) -> None:
    """Python has a subclass look up ``[]`` and ``in`` by name each time, overridden or not."""
    for name in ("__getitem__", "__contains__"):
        if types.class_attribute(cls, name, None) is not types.class_attribute(builtin, name, None):
            return
    types.inherit_reads(cls, builtin)


def share_reads(cls: type, builtin: type) -> None:
    """As ``inherit_reads``, for a class that is known to read as the built-in does."""
    types.inherit_reads(cls, builtin)


def put_in_class(cls: type, name: str, member: Any) -> None:
    """``setattr`` for any class and name, until the run ends."""
    (namespace,) = gc.get_referents(cls.__dict__)
    old = namespace.get(name, _ROUTED)

    def restore() -> None:
        if old is _ROUTED:
            del namespace[name]
        else:
            namespace[name] = old
        types.type_changed(cls)

    namespace[name] = member
    types.type_changed(cls)
    AFTER_RUN.append(restore)


def route(function: Any, replacement: Callable[..., Any]) -> None:
    """``function`` is a built-in function, or a method or slot of a built-in class."""
    if id(function) in _ROUTED:
        return
    real = type(function)
    key = id(real), replacement
    STANDS_FOR[id(replacement)] = function.__name__
    if key not in _CLASSES:
        namespace = {
            "__slots__": (),
            "__call__": staticmethod(replacement),
            "__class__": real,
            "__doc__": real.__dict__["__doc__"],
            "__module__": getattr(function, "__module__", real.__module__),
            "_sp_real": real,
        }
        if hasattr(real, "__get__"):
            namespace["__get__"] = _binder(replacement)
        _CLASSES[key] = subclass(type, real, (real,), namespace)
    types.retype(function, _CLASSES[key])
    _ROUTED[id(function)] = function
    AFTER_RUN.append(lambda: types.retype(_ROUTED.pop(id(function)), real))


def is_routed(function: Any) -> bool:
    return id(function) in _ROUTED


def _binder(replacement: Callable[..., Any]) -> Callable[..., Any]:
    def bind(descriptor: Any, instance: Any, owner: Any = None) -> Any:
        return descriptor if instance is None else MethodType(replacement, instance)

    return bind


def end_run(floor: int = 0) -> None:
    """Leaves the first ``floor`` changes, which another run still needs."""
    while len(AFTER_RUN) > floor:
        AFTER_RUN.pop()()
