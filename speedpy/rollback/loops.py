"""Loops over a set, an RB_dict or a deque, which any member that is added or removed must stop.

Python's own may carry on, by luck of a layout that a rollback does not restore.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import Any

from speedpy.rollback.base import Rollbackable
from speedpy.rollback.journal import JOURNAL

_VERSIONS: dict[int, Version] = {}  # by the id of a container that a loop may be going over
TURNS: dict[int, Turn] = {}  # likewise
_sweep_at = 256


class Version:
    __slots__ = ("is_stale",)

    def __init__(self) -> None:
        self.is_stale = False


class Turn(Rollbackable):
    """The time for which a deque has neither gained nor lost items, for the loops that wait."""

    __slots__ = ("is_over", "items")

    def __getstate__(self) -> Any:
        return self.items, self.is_over

    def __setstate__(self, content: Any) -> None:
        self.items, self.is_over = content
        if not self.is_over:
            TURNS[id(self.items)] = self


def turn_of(items: Any) -> Turn:
    if id(items) not in TURNS:
        if len(TURNS) % 64 == 63:
            _sweep(TURNS)
        Turn.__new__(Turn).__setstate__((items, False))
    return TURNS[id(items)]


def end_turn(items: Any) -> None:
    turn = TURNS.get(id(items))
    if turn is not None:
        if JOURNAL.active:
            JOURNAL.record_in(_resume_turn, items, turn, None)
        turn.is_over = True
        del TURNS[id(items)]


def _resume_turn(items: Any, turn: Turn, _: None) -> None:
    turn.__setstate__((items, False))


class Loop:
    """``part`` is "keys", "values" or "items"; ``items`` gives it."""

    __slots__ = ("backwards", "container", "items", "part", "taken", "version")
    container: Any
    items: Iterator[Any]
    part: str
    backwards: bool
    taken: int  # negative at the end
    version: Version

    def __iter__(self) -> Loop:
        return self

    def __next__(self) -> Any:
        if self.taken < 0:
            raise StopIteration
        if self.version.is_stale:
            raise RuntimeError(
                f"{type(self.container).__name__} changed size during iteration. "
                "Loop over list(...) of it instead."
            )
        item = next(self.items, self)
        if item is self:
            self.taken = -1
            raise StopIteration
        self.taken += 1
        return item


def loop_over(container: Any, items: Iterator[Any], part: str, backwards: bool) -> Loop:
    global _sweep_at
    loop = Loop.__new__(Loop)
    loop.container = container
    loop.items = items
    loop.part = part
    loop.backwards = backwards
    loop.taken = 0
    key = id(container)
    if key not in _VERSIONS:
        if len(_VERSIONS) > _sweep_at:
            _sweep(_VERSIONS)
            _sweep_at = 256 + 2 * len(_VERSIONS)
        _VERSIONS[key] = Version()
    loop.version = _VERSIONS[key]
    return loop


def stop_loops(container: Any) -> None:
    version = _VERSIONS.pop(id(container), None)
    if version is not None:
        version.is_stale = True


def _sweep(table: dict[int, Any]) -> None:
    """Drops what no loop holds."""
    table[0] = Version()
    alone = sys.getrefcount(table[0])
    for key in list(table):
        if sys.getrefcount(table[key]) <= alone:
            del table[key]
