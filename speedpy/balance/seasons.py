"""A placement for a load that keeps coming back, as a day's does: one that suits all of its turns.

The objects are cut into many small clusters, and those are dealt out so that every look so far
would have found the ranks even. That costs more messages than a partition for the moment, but it
needs no further moves.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from speedpy.balance.graph import NO_TRAFFIC, Activity, Floats, Graph, Ints, ranks_of
from speedpy.balance.partitioning import cut, relabel
from speedpy.kernel.placement import Placement

_FIRST_TRIAL = 6  # looks; each later trial waits for half as many again
_MOST_LOOKS = 32
_CLUSTERS_A_RANK = 8
_PASSES = 4


class Proposal(NamedTuple):
    numbers: Ints  # of the objects
    graph: Graph  # of all the looks
    present: Ints
    placed: Ints
    imbalance: tuple[float, float]  # as the latest looks found it, and as they would have


class Seasons:
    def __init__(self) -> None:
        self._looks: list[Sequence[Activity]] = []
        self._found: list[float] = []  # the imbalance at each
        self._traffic = NO_TRAFFIC
        self._count = 0
        self._next_trial = _FIRST_TRIAL

    def note(self, halves: Sequence[Activity], imbalance: float) -> None:
        if len(self._looks) == _MOST_LOOKS:
            del self._looks[::2], self._found[::2]
        self._looks.append([half.without_traffic() for half in halves])
        self._found.append(imbalance)
        for half in halves:
            self._traffic = self._traffic.plus(half.traffic)
        self._traffic = self._traffic.heaviest()
        self._count += 1

    def propose(self, placement: Placement, tolerance: float) -> Proposal | None:
        """Now and then, if the ranks have been uneven. It is tried blind on the latest looks."""
        older = 2 * len(self._looks) // 3
        if self._count < self._next_trial or np.mean(self._found[older:]) < 1 + tolerance:
            return None
        self._next_trial = self._count * 3 // 2
        halves = [half for look in self._looks for half in look]
        numbers = np.unique(np.concatenate([*(h.homes for h in halves), *self._traffic.ends()]))
        ranks = placement.ranks
        graph = Graph(numbers, halves, self._traffic, ranks)
        count = min(_CLUSTERS_A_RANK * ranks, len(numbers))
        clusters = cut(Graph(numbers, halves[: 2 * older], self._traffic, ranks), count)
        works = (Graph(numbers, look, NO_TRAFFIC, ranks).work for look in self._looks)
        shares = np.array([np.bincount(clusters, work, count) / work.sum() for work in works]).T
        blind = _loads(_deal(shares[:, :older], ranks), shares[:, older:], ranks)
        imbalance = float(np.mean(self._found[older:])), float(blind.max(axis=0).mean() * ranks)
        present = ranks_of(numbers, placement)
        placed = relabel(_deal(shares, ranks)[clusters], present, ranks)
        return Proposal(numbers, graph, present, placed, imbalance)


def _loads(owners: Ints, shares: Floats, ranks: int) -> Floats:
    loads = np.zeros((ranks, shares.shape[1]))
    np.add.at(loads, owners, shares)
    return loads


def _deal(shares: Floats, ranks: int) -> Ints:
    """A rank for each row. The sum of the squares of the ranks' loads, in all columns, is small."""
    owners, loads = np.zeros(len(shares), np.int64), np.zeros((ranks, shares.shape[1]))
    for row in np.argsort(-shares.sum(axis=1), kind="stable"):
        owners[row] = (loads @ shares[row]).argmin()
        loads[owners[row]] += shares[row]
    for row in list(range(len(shares))) * _PASSES:
        own, other = owners[row], (loads @ shares[row]).argmin()
        if own == other or not len(rivals := np.flatnonzero(owners == other)):
            continue
        changes = shares[row] - shares[rivals]
        growth = (changes * (changes + loads[other] - loads[own])).sum(axis=1)
        if growth.min() < 0:
            owners[[row, rivals[growth.argmin()]]] = other, own
            loads[other] += changes[growth.argmin()]
            loads[own] -= changes[growth.argmin()]
    return owners
