"""The objects' work and traffic as a graph, and what a placement of it costs."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from speedpy.balance.meter import Sample
from speedpy.kernel.event import CREATED
from speedpy.kernel.placement import Placement

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_MOST_PAIRS = 500_000


class Traffic(NamedTuple):
    """Events between pairs of declared objects. A pair is ``lower << 32 | higher``."""

    pairs: Ints
    counts: Floats

    def plus(self, other: Traffic, weight: float = 1.0) -> Traffic:
        pairs, places = np.unique(np.concatenate([self.pairs, other.pairs]), return_inverse=True)
        return Traffic(pairs, _sums(places, np.concatenate([self.counts, weight * other.counts])))

    def heaviest(self) -> Traffic:
        """As much as is worth keeping."""
        if len(self.pairs) <= _MOST_PAIRS:
            return self
        kept = np.sort(np.argsort(-self.counts, kind="stable")[:_MOST_PAIRS])
        return Traffic(self.pairs[kept], self.counts[kept])

    def ends(self) -> tuple[Ints, Ints]:
        return self.pairs >> 32, self.pairs & 0xFFFFFFFF


NO_TRAFFIC = Traffic(np.zeros(0, np.int64), np.zeros(0))


def _sums(places: Ints, weights: Floats, size: int = 0) -> Floats:
    return np.bincount(places, weights, size).astype(np.float64)


def ranks_of(numbers: Ints, placement: Placement) -> Ints:
    return np.array([placement.rank_of(number) for number in numbers.tolist()])


class Activity:
    """All ranks' samples of one span. ``work`` and ``waste`` are seconds, for each of ``homes``."""

    def __init__(self, samples: Sequence[Sample], scales: Floats) -> None:
        """Each rank's times are multiplied by its scale."""
        senders = np.concatenate([np.asarray(sample.senders, np.int64) for sample in samples])
        targets = np.concatenate([np.asarray(sample.homes, np.int64) for sample in samples])
        seconds = np.concatenate([np.asarray(sample.seconds) for sample in samples])
        seconds *= np.repeat(scales, [len(sample.seconds) for sample in samples])
        self.homes, places, executed = np.unique(targets, return_inverse=True, return_counts=True)
        undone = {home: count for sample in samples for home, count in sample.undone.items()}
        wasted = np.minimum([undone.get(home, 0) for home in self.homes.tolist()] / executed, 1)
        spent = _sums(places, seconds)
        self.work: Floats = spent * (1 - wasted)
        self.waste: Floats = spent * wasted
        self.receiving = sum(sample.receiving for sample in samples)
        self.events = float(executed @ (1 - wasted))

        created = {number: home for sample in samples for number, home in sample.created.items()}
        is_created = senders >= CREATED
        # One that retired before the span began is unknown.
        senders[is_created] = [created.get(number, -1) for number in senders[is_created].tolist()]
        apart = (senders != targets) & (senders >= 0)
        pairs = np.minimum(senders, targets) << 32 | np.maximum(senders, targets)
        self.traffic = NO_TRAFFIC.plus(Traffic(pairs[apart], (1 - wasted)[places[apart]]))
        self.messages = float(self.traffic.counts.sum())

    def without_traffic(self) -> Activity:
        slim = copy.copy(self)
        slim.traffic = NO_TRAFFIC
        return slim


class Graph:
    """Its vertices are places in ``numbers``. A placement is an array of their ranks."""

    def __init__(
        self, numbers: Ints, spans: Sequence[Activity], traffic: Traffic, ranks: int
    ) -> None:
        """``traffic`` may be of a longer time than the spans, and is scaled to theirs."""
        self.ranks = ranks
        self.work, self.waste = np.zeros(len(numbers)), np.zeros(len(numbers))
        for span in spans:
            places = np.searchsorted(numbers, span.homes)
            self.work[places] += span.work
            self.waste[places] += span.waste
        self.events = sum(span.events for span in spans)
        self.one, self.other = (np.searchsorted(numbers, end) for end in traffic.ends())
        total = sum(span.messages for span in spans)
        self.counts: Floats = traffic.counts * (total / (traffic.counts.sum() or 1.0))

    @cached_property
    def adjacency(self) -> tuple[Ints, Ints, Floats]:
        """Both directions of each edge, by rising first vertex: the vertices and the count."""
        first, second = np.append(self.one, self.other), np.append(self.other, self.one)
        order = np.argsort(first, kind="stable")
        return first[order], second[order], np.tile(self.counts, 2)[order]

    def loads(self, placement: Ints) -> Floats:
        return _sums(placement, self.work, self.ranks)

    def messages(self, placement: Ints) -> Floats:
        """How many events each rank sends to others or gets from them."""
        one, other = placement[self.one], placement[self.other]
        crossing = self.counts * (one != other)
        return _sums(one, crossing, self.ranks) + _sums(other, crossing, self.ranks)

    def seconds(self, placement: Ints, price: float) -> float:
        """The time of the slowest rank, if a message costs each of its ends ``price``."""
        return float((self.loads(placement) + price * self.messages(placement)).max())

    def imbalance(self, placement: Ints) -> float:
        """The busiest rank's work over the mean."""
        loads = self.loads(placement)
        return float(loads.max() / loads.mean())

    def bulk(self, chosen: Flags) -> float:
        """A guess at their size: 1 each, and 1 more for each object's worth of work."""
        return float(chosen.sum() + self.work[chosen].sum() / self.work.mean())

    def remote_share(self, placement: Ints) -> float:
        return float(self.messages(placement).sum() / 2 / self.events)
