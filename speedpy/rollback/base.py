"""The base classes that tell what may be stored in an object's state.

Events, checkpoints and the checker all see such a value through one protocol. ``__getstate__()``
gives its content as plain containers of storable values, and ``cls.__new__(cls)`` followed by
``__setstate__(content)`` rebuilds it. ``__setstate__`` may be handed rollback-able values that are
still blank, as in a cycle, so it stores them without looking inside. Checkpoints keep that content,
so its shape is part of the stored format.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from speedpy.rollback.journal import JOURNAL


def _call(function: Callable[..., object], args: tuple[Any, ...], _: None) -> None:
    function(*args)


class Rollbackable:
    """The base of every type that journals its own changes.

    Derive from it to write one: before each change, call ``on_undo`` with what reverses it.
    """

    __slots__ = ()

    def on_undo(self, function: Callable[..., object], *args: Any) -> None:
        """If the running event is rolled back, calls ``function(*args)``; the latest goes first."""
        if JOURNAL.active:
            JOURNAL.record(_call, function, args, None)


class Cell(Rollbackable):
    """RB_int and its kin. Assigning to an attribute that holds one calls ``_assign``."""

    __slots__ = ()

    def _assign(self, value: Any) -> None:
        raise NotImplementedError


class Immutable:
    """Marks speedpy's own classes whose instances never change, so are stored unexamined."""

    __slots__ = ()
