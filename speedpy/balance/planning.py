"""On rank 0: whether to move objects, and which.

A partition of a sample always looks good on that sample, even where the traffic is random or the
load has gone elsewhere since. So a way of placing is tried on the first half of a sample, and
judged on the second. Only if it gains there is it applied to the whole.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from speedpy.balance.graph import NO_TRAFFIC, Activity, Flags, Floats, Graph, Ints, ranks_of
from speedpy.balance.meter import Sample
from speedpy.balance.partitioning import partition, shift
from speedpy.balance.seasons import Seasons
from speedpy.kernel.placement import Placement

_MESSAGE_SECONDS = 1e-6  # at the least, at each end
_LEAST_GAIN = 0.06  # of the run's time; less is within the noise of a sample
_NOTABLE_GAIN = 0.1
_FADING = 0.5  # the weight of earlier samples' traffic
_LEAD = 0.15  # how far past even a shift goes, when the same rank is the busiest again


class Outlook(NamedTuple):
    """In seconds."""

    horizon: float  # how long a new placement can be expected to serve
    long_horizon: float  # and one that suits the whole run so far
    halt: float  # the cost of any move
    fare: float  # and that of each unit of bulk


class Plan(NamedTuple):
    destinations: dict[int, int]  # by a declared object's number; the busiest first
    gain: float  # the share of the run's time that it should save
    imbalance: tuple[float, float]  # before and after
    remote: tuple[float, float]
    bulk: float  # of what moves: see Graph.bulk
    is_lasting: bool = False  # whether it is for all of the load's turns, or for the moment

    def pays(self, outlook: Outlook) -> bool:
        horizon = outlook.long_horizon if self.is_lasting else outlook.horizon
        return _worth(self.gain * horizon, self.bulk, outlook) > 0


class _Verdict(NamedTuple):
    placed: Ints
    gain: float
    worth: float  # seconds saved, less those of the move


def _worth(saving: float, bulk: float, outlook: Outlook) -> float:
    return saving - outlook.halt - bulk * outlook.fare


class _Contest:
    """Between the ways of placing: each is tried on ``trial``, and judged on ``test``."""

    def __init__(
        self, trial: Graph, test: Graph, present: Ints, price: float, outlook: Outlook
    ) -> None:
        self._trial, self._test, self._present = trial, test, present
        self._price, self._outlook = price, outlook
        self._now = test.seconds(present, price)
        #: The gain of even work and no messages.
        self.perfect = 1 - test.work.sum() / test.ranks / self._now

    def shifted(self, graph: Graph, start: Ints, free: Flags, lead: float = 0.0) -> Ints:
        outlook, price = self._outlook, self._price
        fare = outlook.fare * graph.seconds(self._present, price) / max(outlook.horizon, 1e-9)
        return shift(graph, start, free, price, fare, lead)

    def anew(self, graph: Graph, free: Flags) -> Ints:
        parts = np.where(free, partition(graph, self._present), self._present)
        evened = self.shifted(graph, parts, free)
        return min(parts, evened, key=lambda placed: graph.seconds(placed, self._price))

    def judge(self, placed: Ints) -> _Verdict:
        gain = 1 - self._test.seconds(placed, self._price) / self._now
        bulk = self._test.bulk(placed != self._present)
        return _Verdict(placed, gain, _worth(gain * self._outlook.horizon, bulk, self._outlook))

    def hold(self, movable: Flags) -> tuple[_Verdict, bool, float]:
        """The winner, whether that is a fresh partition, and the greatest gain of any."""
        shifted = fresh = self.judge(self.shifted(self._trial, self._present, movable))
        # A partition takes long. It is tried where messages cost much, or a shift does little.
        talk = self._price * self._test.messages(shifted.placed).max() / self._now
        if talk > _LEAST_GAIN or self.perfect > 2 * max(shifted.gain, _LEAST_GAIN):
            fresh = self.judge(self.anew(self._trial, movable))
        # It moves about half of all objects, so a slight lead is not enough.
        is_fresh = fresh.worth > shifted.worth and fresh.gain > shifted.gain + _LEAST_GAIN / 2
        return fresh if is_fresh else shifted, is_fresh, max(0, shifted.gain, fresh.gain)

    def hindrance(self, movable: Flags, gain: float) -> int | None:
        """The busiest of the vertices that keep the gain from being much above this, if any."""
        ideal = self.judge(self.anew(self._trial, np.ones_like(movable)))
        held = np.flatnonzero((ideal.placed != self._present) & ~movable)
        if len(held) and ideal.gain > gain + _NOTABLE_GAIN:
            return int(held[self._test.work[held].argmax()])
        return None


class Planner:
    def __init__(self) -> None:
        self.pinned: dict[int, str] = {}  # the objects that cannot move, and why
        self.hindrance: int | None = None  # one of them, once they are seen to cost much
        self._history = NO_TRAFFIC
        self._seasons = Seasons()
        self._paces: Floats = np.ones(1)  # each rank's time for an event, over the mean
        self._relieved = -1  # the rank that was the busiest, if the last look led to a shift

    def plan(
        self, halves: Sequence[Sequence[Sample]], placement: Placement, outlook: Outlook
    ) -> Plan | None:
        scales = self._steadied(halves)
        first, second = (Activity(half, scales) for half in halves)
        if not (first.work.any() and second.work.any()):
            return None
        earlier = first.traffic.plus(self._history, _FADING)
        whole = earlier.plus(second.traffic)
        self._history = whole.heaviest()
        numbers = np.unique(np.concatenate([first.homes, second.homes, *whole.ends()]))
        present = ranks_of(numbers, placement)
        movable = ~np.isin(numbers, list(self.pinned))
        trial = Graph(numbers, [first], earlier, placement.ranks)
        test = Graph(numbers, [second], second.traffic, placement.ranks)
        busiest = int(test.loads(present).argmax())
        price, full_price = _prices(test, present, busiest, second.receiving)
        relieved, self._relieved = self._relieved, -1
        self._seasons.note([first, second], test.imbalance(present))
        if lasting := self._for_all_seasons(placement, full_price, outlook):
            return lasting
        contest = _Contest(trial, test, present, price, outlook)
        if contest.perfect < _LEAST_GAIN:
            return None
        verdict, is_fresh, best = contest.hold(movable)
        if self.hindrance is None and not movable.all():
            held = contest.hindrance(movable, best)
            self.hindrance = None if held is None else int(numbers[held])
        if verdict.gain < _LEAST_GAIN or verdict.worth <= 0:
            return None
        graph = Graph(numbers, [first, second], whole, placement.ranks)
        if is_fresh:
            placed = contest.anew(graph, movable)
        else:
            self._relieved = busiest
            placed = contest.shifted(graph, present, movable, _LEAD * (busiest == relieved))
        plan = Plan(
            _destinations(numbers, graph, present, placed),
            min(verdict.gain, contest.judge(placed).gain),
            (test.imbalance(present), test.imbalance(verdict.placed)),
            (test.remote_share(present), test.remote_share(verdict.placed)),
            graph.bulk(placed != present),
        )
        return plan if plan.pays(outlook) else None

    def _steadied(self, halves: Sequence[Sequence[Sample]]) -> Floats:
        """What to multiply each rank's times by. Its core may have been slow for the moment.

        So a rank's events count as slower or quicker than the others' only as far as two looks in
        a row find them so.
        """
        ranks = list(zip(*halves, strict=True))
        seconds = np.array([sum(np.sum(half.seconds) for half in rank) for rank in ranks]) + 1e-12
        counts = np.array([sum(len(half.seconds) for half in rank) for rank in ranks]) + 1e-6
        paces = seconds / counts / (seconds.sum() / counts.sum())
        agreed = np.clip(paces, np.minimum(self._paces, 1), np.maximum(self._paces, 1))
        self._paces = paces
        scales: Floats = agreed / paces
        return scales

    def _for_all_seasons(self, placement: Placement, price: float, outlook: Outlook) -> Plan | None:
        proposal = self._seasons.propose(placement, _LEAST_GAIN)
        if proposal is None:
            return None
        numbers, graph, present, placed, imbalance = proposal
        placed = np.where(np.isin(numbers, list(self.pinned)), present, placed)
        before, after = (
            uneven * graph.work.sum() / graph.ranks + price * graph.messages(each).max()
            for uneven, each in zip(imbalance, (present, placed), strict=True)
        )
        plan = Plan(
            _destinations(numbers, graph, present, placed),
            float(1 - after / before),
            imbalance,
            (graph.remote_share(present), graph.remote_share(placed)),
            graph.bulk(placed != present),
            is_lasting=True,
        )
        return plan if plan.gain >= _LEAST_GAIN and plan.pays(outlook) else None


def _destinations(numbers: Ints, graph: Graph, present: Ints, placed: Ints) -> dict[int, int]:
    going = np.flatnonzero(placed != present)
    going = going[np.argsort(-graph.work[going], kind="stable")]
    return dict(zip(numbers[going].tolist(), placed[going].tolist(), strict=True))


def _prices(graph: Graph, placement: Ints, busiest: int, receiving: float) -> tuple[float, float]:
    """Of a message at each end, with its share of the work that is done and undone.

    The first counts only the waste of the busiest rank, since the others have time to spare. The
    second counts all, as it would if they were even.
    """
    messages = graph.messages(placement)
    ends = max(messages.sum(), 1.0)
    bare = max(_MESSAGE_SECONDS, 2 * receiving / ends)
    waste = graph.waste[placement == busiest].sum()
    return bare + 2 * waste / max(messages[busiest], 1.0), bare + 2 * graph.waste.sum() / ends
