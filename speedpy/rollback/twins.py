"""Twins: subclasses of the same layout that pass for their base.

Giving an existing value its class's twin changes how it behaves, for everyone who holds it, and
leaves its identity, its ``repr`` and ``isinstance`` as they were.
"""

from __future__ import annotations

import copyreg
import functools
from typing import Any

from speedpy.rollback.routing import retype, subclass


class _Disguise(type):
    """Makes ``type(value)`` equal to the real class, and as good as it."""

    _sp_real: type

    def __eq__(cls, other: object) -> bool:
        return cls._sp_real is (other._sp_real if isinstance(other, _Disguise) else other)

    def __ne__(cls, other: object) -> bool:
        return not cls == other

    def __hash__(cls) -> int:
        return hash(cls._sp_real)

    def __call__(cls, /, *args: Any, **kwargs: Any) -> Any:
        return cls._sp_real(*args, **kwargs)

    def __instancecheck__(cls, value: object) -> bool:
        return isinstance(value, cls._sp_real)

    def __repr__(cls) -> str:
        return repr(cls._sp_real)

    def __setattr__(cls, name: str, value: object) -> None:
        if name in ("__abstractmethods__", "_abc_impl"):  # as an abstract class is made
            type.__setattr__(cls, name, value)
        else:
            setattr(cls._sp_real, name, value)


class Twin:
    """The first base of every twin."""

    __slots__ = ()
    _sp_real: type

    def __init_subclass__(cls) -> None:
        """Keeps the real class's own hook from hearing of the twin."""


def reduce_as_real(value: Any, protocol: Any) -> Any:
    """A copy or a pickle is of the real class."""
    twin = type(value)
    retype(value, twin._sp_real)
    try:
        return value.__reduce_ex__(max(protocol, 2))
    finally:
        retype(value, twin)


def _itself(thing: Any) -> Any:
    return thing


@functools.cache
def _metaclass(usual: type) -> type:
    meta = _Disguise if usual is type else type(usual.__name__, (_Disguise, usual), {})
    copyreg.pickle(meta, lambda twin: (_itself, (twin._sp_real,)))
    return meta


def make_twin(real: type, bases: tuple[type, ...], **members: Any) -> Any:
    """``bases`` include ``real`` or a subclass of it that adds no fields."""
    namespace = {
        "__slots__": (),
        "__class__": real,
        "__qualname__": real.__qualname__,
        "__module__": real.__module__,
        "__doc__": real.__dict__.get("__doc__"),
        "__new__": real.__new__,
        "__reduce_ex__": reduce_as_real,
        "_sp_real": real,
    }
    return subclass(_metaclass(type(real)), real, (Twin, *bases), namespace | members)


def real_class(value: object) -> type:
    kind = type(value)
    real: type = kind.__dict__.get("_sp_real", kind)
    return real
