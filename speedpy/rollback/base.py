"""The base classes that tell what may be stored in an object's state.

Events, checkpoints and the checker all see such a value through one protocol. ``__getstate__()``
gives its content as plain containers of storable values, and ``cls.__new__(cls)`` followed by
``__setstate__(content)`` rebuilds it. ``__setstate__`` may be handed rollback-able values that are
still blank, as in a cycle, so it stores them without looking inside. Checkpoints keep that content,
so its shape is part of the stored format.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from types import MemberDescriptorType
from typing import Any

from speedpy.errors import StateError
from speedpy.rollback.journal import JOURNAL


def _call(function: Callable[..., object], args: tuple[Any, ...], _: None) -> None:
    function(*args)


def _foreign_slots(cls: type) -> tuple[str, ...]:
    """The attributes that the ``__slots__`` of classes other than speedpy's own give ``cls``."""
    names = [
        name
        for base in cls.__mro__
        if base.__dict__.get("__slots__") and not is_ours(base)
        for name, member in base.__dict__.items()
        if type(member) is MemberDescriptorType and member.__objclass__ is base
    ]
    return tuple(names)


foreign_slots: Callable[[type], tuple[str, ...]] = functools.lru_cache(4096)(_foreign_slots)


def is_ours(cls: type) -> bool:
    module = str(cls.__module__)
    return module.startswith("speedpy.") and not module.startswith("speedpy.models.")


class Rollbackable:
    """The base of every type that journals its own changes.

    Derive from it to write one: before each change, call ``on_undo`` with what reverses it.
    """

    __slots__ = ()

    def on_undo(self, function: Callable[..., object], *args: Any) -> None:
        """If the running event is rolled back, calls ``function(*args)``; the latest goes first."""
        if JOURNAL.active:
            JOURNAL.record(_call, function, args, None)

    def __getstate__(self) -> Any:
        if not hasattr(self, "__dict__") or foreign_slots(type(self)):
            raise StateError(
                f"A {type(self).__name__} cannot be sent or saved: it uses __slots__. "
                "Give it __getstate__ and __setstate__ methods."
            )
        return dict(self.__dict__)

    def __setstate__(self, content: Any) -> None:
        self.__dict__.update(content)


class Tracked:
    """Marks the classes that a container or iterator is given when it becomes state."""

    __slots__ = ()


class Converting:
    """Marks the holders that take a plain container as its RB type: see conversion.py."""

    __slots__ = ()


class Structure(Rollbackable):
    """speedpy's trees, arrays and statistics. Their constructors call ``_fresh``.

    One made while the journal is frozen is scratch, not state, so it may change: ``report()`` can
    sort a copy of a list.
    """

    __slots__ = ("_scratch",)

    def _fresh(self) -> None:
        self._scratch = JOURNAL.epoch if JOURNAL._frozen is not None else 0

    def _record(self, function: Callable[[Any, Any, Any], object], a: Any, b: Any, c: Any) -> None:
        if JOURNAL.active and self._scratch != JOURNAL.epoch:
            JOURNAL.record(function, a, b, c)


class Cell(Rollbackable):
    """RB_int and its kin. Assigning to an attribute that holds one calls ``_assign``."""

    __slots__ = ()

    def _assign(self, value: Any) -> None:
        raise NotImplementedError


class Obsolete(Rollbackable):
    """Takes the place of what an old checkpoint holds, and nothing needs any more."""

    __slots__ = ()

    def __setstate__(self, content: Any) -> None:
        pass


class Immutable:
    """Marks speedpy's own classes whose instances never change, so are stored unexamined."""

    __slots__ = ()
