"""On rank 0: whether to move objects, and which.

A partition of a sample always looks good on that sample, even where the traffic is random or the
load has gone elsewhere since. So a way of placing is tried on the first half of a sample, and
judged on the second. Only if it gains there is it applied to the whole.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from speedpy.balance.graph import NO_TRAFFIC, Activity, Graph, Ints
from speedpy.balance.meter import Sample
from speedpy.balance.partitioning import partition, shift
from speedpy.kernel.placement import Placement

_MESSAGE_SECONDS = 1e-6  # at each end, apart from the rollbacks that it causes
_LEAST_GAIN = 0.06  # of the run's time; less is within the noise of a sample
_NOTABLE_GAIN = 0.1
_FADING = 0.5  # the weight of earlier samples' traffic
_MOST_PAIRS = 500_000


class Outlook(NamedTuple):
    """In seconds."""

    horizon: float  # how long a new placement can be expected to serve
    halt: float  # the cost of any move
    fare: float  # and that of each object


class Plan(NamedTuple):
    destinations: dict[int, int]  # by a declared object's number; the busiest first
    gain: float  # the share of the run's time that it should save
    imbalance: tuple[float, float]  # before and after
    remote: tuple[float, float]

    def pays(self, outlook: Outlook) -> bool:
        return _worth(self.gain, len(self.destinations), outlook) > 0


class _Verdict(NamedTuple):
    placed: Ints
    gain: float
    worth: float  # seconds saved, less those of the move


def _worth(gain: float, objects: int, outlook: Outlook) -> float:
    return gain * outlook.horizon - outlook.halt - objects * outlook.fare


class Planner:
    def __init__(self) -> None:
        self.pinned: dict[int, str] = {}  # the objects that cannot move, and why
        self.hindrance: int | None = None  # one of them, once they are seen to cost much
        self._history = NO_TRAFFIC

    def plan(
        self, halves: Sequence[Sequence[Sample]], placement: Placement, outlook: Outlook
    ) -> Plan | None:
        first, second = map(Activity, halves)
        if not (first.work.any() and second.work.any()):
            return None
        earlier = first.traffic.plus(self._history, _FADING)
        whole = earlier.plus(second.traffic)
        self._history = whole.heaviest(_MOST_PAIRS)
        numbers = np.unique(np.concatenate([first.homes, second.homes, *whole.ends()]))
        present = np.array([placement.rank_of(number) for number in numbers.tolist()])
        movable = ~np.isin(numbers, list(self.pinned))
        trial = Graph(numbers, [first], earlier, placement.ranks)
        test = Graph(numbers, [second], second.traffic, placement.ranks)
        price = _price(test, present)
        now = test.seconds(present, price)
        if test.work.sum() / placement.ranks > now * (1 - _LEAST_GAIN):
            return None  # not even a perfect placement would do

        def by_shifting(graph: Graph, start: Ints, free: NDArray[np.bool_]) -> Ints:
            fare = outlook.fare * graph.seconds(present, price) / max(outlook.horizon, 1e-9)
            return shift(graph, start, free, price, fare)

        def anew(graph: Graph, start: Ints, free: NDArray[np.bool_]) -> Ints:
            parts = np.where(free, partition(graph, start), start)
            evened = by_shifting(graph, parts, free)
            return min(parts, evened, key=lambda placed: graph.seconds(placed, price))

        def judge(placed: Ints) -> _Verdict:
            gain = 1 - test.seconds(placed, price) / now
            return _Verdict(placed, gain, _worth(gain, int((placed != present).sum()), outlook))

        shifted, fresh = (judge(way(trial, present, movable)) for way in (by_shifting, anew))
        if self.hindrance is None and not movable.all():
            ideal = judge(anew(trial, present, np.ones_like(movable)))
            held = np.flatnonzero((ideal.placed != present) & ~movable)
            if len(held) and ideal.gain > max(0, shifted.gain, fresh.gain) + _NOTABLE_GAIN:
                self.hindrance = int(numbers[held[test.work[held].argmax()]])
        # A new partition moves about half of all objects, so a slight lead is not enough.
        is_ahead = fresh.worth > shifted.worth and fresh.gain > shifted.gain + _LEAST_GAIN / 2
        way, verdict = (anew, fresh) if is_ahead else (by_shifting, shifted)
        if verdict.gain < _LEAST_GAIN or verdict.worth <= 0:
            return None
        graph = Graph(numbers, [first, second], whole, placement.ranks)
        placed = way(graph, present, movable)
        going = np.flatnonzero(placed != present)
        going = going[np.argsort(-graph.work[going], kind="stable")]
        plan = Plan(
            dict(zip(numbers[going].tolist(), placed[going].tolist(), strict=True)),
            min(verdict.gain, judge(placed).gain),
            (test.imbalance(present), test.imbalance(verdict.placed)),
            (test.remote_share(present), test.remote_share(verdict.placed)),
        )
        return plan if plan.pays(outlook) else None


def _price(graph: Graph, placement: Ints) -> float:
    """Of a message, with its share of the work that is done and undone on the busiest rank.

    The other ranks have time to spare, so what they waste costs nothing.
    """
    busiest = graph.loads(placement).argmax()
    waste = graph.waste[placement == busiest].sum()
    return _MESSAGE_SECONDS + float(2 * waste / max(graph.messages(placement)[busiest], 1.0))
