# cython: boundscheck=False, wraparound=False, cdivision=True
"""A line of claims that wait. Joining and leaving it, at any place, take logarithmic time."""

from __future__ import annotations

from typing import Any

from speedpy.native import primitives as native
from speedpy.process import waits
from speedpy.process.agenda import Task
from speedpy.process.waits import Waitable
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.statistics import Level, Tally

_BLOCK = 256  # a block is split when it gets so long


class Queued(Waitable):
    """What a line knows of a claim. It is sorted by the keys, if any, and then by the tickets."""

    __slots__ = ("_is_queued", "_key", "_ticket")
    _is_queued: bool
    _key: Any
    _ticket: int


def _precedes(one: Queued, other: Queued) -> bool:
    if one._key is None or other._key is None:
        return one._ticket < other._ticket
    if one._ticket < other._ticket:
        return not other._key < one._key
    return bool(one._key < other._key)


class Line(Task):
    """A sorted list in blocks, none of which is empty unless it is the only one.

    A position is a block's number times ``_BLOCK``, plus a place in that block.
    """

    __slots__ = ("blocks", "length", "size", "time")

    def __init__(self) -> None:
        self.__setstate__(([], Level(), Tally()))

    def __getstate__(self) -> Any:
        return self.claims, self.length, self.time

    def __setstate__(self, content: Any) -> None:
        claims, half = list(content[0]), _BLOCK // 2
        self.size = len(claims)
        self.blocks: list[Any] = [claims[at : at + half] for at in range(0, self.size or 1, half)]
        self.length: Level = content[1]
        self.time: Tally = content[2]

    @property
    def claims(self) -> list[Any]:
        return [claim for block in self.blocks for claim in block]

    def first(self) -> Any:
        return native.item(native.item(self.blocks, 0), 0)

    def measure(self) -> None:
        if self.length._value != self.size:
            self.length._set(float(self.size))

    def add(self, claim: Queued) -> None:
        number = native.size(self.blocks) - 1
        block = native.item(self.blocks, number)
        position = number * _BLOCK + native.size(block)
        if self.size and _precedes(claim, native.item(block, native.size(block) - 1)):
            position = self._after(claim)
        if JOURNAL.active:
            JOURNAL.record(_UNDO_ADD, self, position, None)
        self._put(position, claim)
        number = position // _BLOCK
        if native.size(native.item(self.blocks, number)) == _BLOCK:
            self._split(number)

    def remove(self, claim: Queued) -> None:
        position = 0 if self.size and self.first() is claim else self._position(claim)
        if position >= 0:
            if JOURNAL.active:
                JOURNAL.record(_UNDO_REMOVE, self, position, claim)
            self._take(position)
            number = position // _BLOCK
            if self.size and not native.size(native.item(self.blocks, number)):
                waits.delete(self.blocks, number)

    def _put(self, position: int, claim: Queued) -> None:
        native.insert(native.item(self.blocks, position // _BLOCK), position % _BLOCK, claim)
        claim._is_queued = True
        self.size += 1

    def _take(self, position: int) -> None:
        claim = native.remove(native.item(self.blocks, position // _BLOCK), position % _BLOCK)
        claim._is_queued = False
        self.size -= 1

    def _split(self, number: int) -> None:
        block = waits.delete(self.blocks, number)
        waits.insert(self.blocks, number, block[_BLOCK // 2 :])
        waits.insert(self.blocks, number, block[: _BLOCK // 2])

    def _after(self, claim: Queued) -> int:
        """The position after all the claims that this one does not precede."""
        low, high = 1, native.size(self.blocks)
        while low < high:
            middle = (low + high) >> 1
            if _precedes(claim, native.item(native.item(self.blocks, middle), 0)):
                high = middle
            else:
                low = middle + 1
        number = low - 1
        block = native.item(self.blocks, number)
        low, high = 0, native.size(block)
        while low < high:
            middle = (low + high) >> 1
            if _precedes(claim, native.item(block, middle)):
                high = middle
            else:
                low = middle + 1
        return number * _BLOCK + low

    def _position(self, claim: Queued) -> int:
        """Or -1."""
        after = self._after(claim)
        block = native.item(self.blocks, after // _BLOCK)
        if after % _BLOCK and native.item(block, after % _BLOCK - 1) is claim:
            return after - 1
        # Its key has been changed in place, or it is from a checkpoint that has no tickets.
        for number, block in enumerate(self.blocks):
            if claim in block:
                return int(number * _BLOCK + block.index(claim))
        return -1


def _undo_add(line: Line, position: int, _: None) -> None:
    line._take(position)


def _undo_remove(line: Line, position: int, claim: Queued) -> None:
    line._put(position, claim)


_UNDO_ADD = _undo_add
_UNDO_REMOVE = _undo_remove
