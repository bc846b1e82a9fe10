"""Sending calls of a built-in function elsewhere, for a run, whoever holds a reference to it."""

from __future__ import annotations

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import MethodType
from typing import Any

from speedpy.native import classes as types

_BASE_TYPE = 1 << 10
_INLINE_VALUES = 1 << 2 if sys.version_info >= (3, 13) else 0
_assign_class = vars(object)["__class__"].__set__
#: What to call when the last run in this process ends; the latest first.
AFTER_RUN: list[Callable[[], object]] = []
#: Those of the run that has the process: see ``while_active``.
SWITCHES: list[Callable[[bool], object]] = []
_ABSENT = object()
_PATCHES: list[list[Any]] = []  # a namespace, a name, what it does not hold just now, its class
_CLASSES: dict[tuple[int, Any], type] = {}
_ROUTED: dict[int, Any] = {}
#: By the id of a replacement, which lives for good: the name of what it replaces.
STANDS_FOR: dict[int, str] = {}


def retype(value: object, cls: type) -> None:
    if _INLINE_VALUES and type(value).__flags__ & _INLINE_VALUES:
        # Its attributes lie within it, at places that only its present class knows. Python's own
        # assignment moves them into a dict.
        _assign_class(value, type(value))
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
    put_in(gc.get_referents(cls.__dict__)[0], name, member, cls)


def put_in(namespace: dict[str, Any], name: str, member: Any, cls: type | None = None) -> None:
    """Until the run ends."""
    _PATCHES.append([namespace, name, member, cls])
    _exchange(_PATCHES[-1])
    AFTER_RUN.append(lambda: _exchange(_PATCHES.pop()))


def _exchange(patch: list[Any]) -> None:
    namespace, name, member, cls = patch
    patch[2] = namespace.get(name, _ABSENT)
    if member is _ABSENT:
        namespace.pop(name, None)
    else:
        namespace[name] = member
    if cls is not None:
        types.type_changed(cls)


@contextmanager
def as_written() -> Iterator[None]:
    """Shows classes and modules without what parked runs have put in them. No run may go on."""
    for patch in reversed(_PATCHES):
        _exchange(patch)
    try:
        yield
    finally:
        for patch in _PATCHES:
            _exchange(patch)


def while_active(switch: Callable[[bool], object]) -> None:
    """For a change that would not suit other runs: it is on only while this one has the process."""
    switch(True)
    SWITCHES.append(switch)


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


def end_run() -> None:
    while AFTER_RUN:
        AFTER_RUN.pop()()
