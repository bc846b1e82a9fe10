# cython: cdivision=True
"""Which rank holds which object. The built-in placements are arithmetic, and store nothing."""

from __future__ import annotations

import operator
from array import array
from collections.abc import Callable, Mapping, Sequence

from speedpy.errors import UsageError
from speedpy.kernel.directory import Directory, Ref
from speedpy.native import primitives as native


class Placement:
    """``block``: each rank has one run of consecutive objects."""

    def __init__(self, total: int, rank: int, ranks: int) -> None:
        self.total = total
        self.rank = rank
        self.ranks = ranks
        self._first = (self.total * self.rank + self.ranks - 1) // self.ranks
        self._end = (self.total * (self.rank + 1) + self.ranks - 1) // self.ranks

    def local(self) -> Sequence[int]:
        """The numbers of this rank's objects, rising."""
        return range(self._first, self._end)

    def slot(self, number: int) -> int:
        """An object's place in ``local()``, or -1 if it lives elsewhere."""
        return number - self._first if self._first <= number < self._end else -1

    def rank_of(self, number: int) -> int:
        return number * self.ranks // self.total


class _Scatter(Placement):
    def local(self) -> Sequence[int]:
        return range(self.rank, self.total, self.ranks)

    def slot(self, number: int) -> int:
        return number // self.ranks if number % self.ranks == self.rank else -1

    def rank_of(self, number: int) -> int:
        return number % self.ranks


class _Listed(Placement):
    def __init__(self, owners: array[int], rank: int, ranks: int) -> None:
        Placement.__init__(self, len(owners), rank, ranks)
        self._numbers = array("i", [n for n, owner in enumerate(owners) if owner == rank])
        # A local object's slot, or the complement of the rank that has it.
        places = array("i", [~owner for owner in owners])
        for slot, number in enumerate(self._numbers):
            places[number] = slot
        self._store = places
        self._places = native.ints(places)

    def local(self) -> Sequence[int]:
        return self._numbers

    def slot(self, number: int) -> int:
        return max(self._places[number], -1)

    def rank_of(self, number: int) -> int:
        return ~self._places[number] if self._places[number] < 0 else self.rank


def changed(old: Placement, destinations: Mapping[int, int]) -> Placement:
    owners = array("i", [old.rank_of(number) for number in range(old.total)])
    for number, rank in destinations.items():
        owners[number] = rank
    return _Listed(owners, old.rank, old.ranks)


def place(
    rule: str | Callable[[Ref, int], int], directory: Directory, rank: int, ranks: int
) -> Placement:
    if isinstance(rule, str):  # auto begins as block
        scatter = rule == "scatter" and ranks > 1
        return (_Scatter if scatter else Placement)(directory.size, rank, ranks)
    owners = array("i")
    for number in range(directory.size):
        ref = directory.ref(number)
        owner = rule(ref, ranks)
        if not hasattr(owner, "__index__") or not 0 <= owner < ranks:
            raise UsageError(
                f"The placement function put {ref.name} on rank {owner!r}. "
                f"It must return a whole number from 0 to {ranks - 1}."
            )
        owners.append(operator.index(owner))
    return _Listed(owners, rank, ranks)
