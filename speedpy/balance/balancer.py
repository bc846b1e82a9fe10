"""One rank's part in automatic placement. Rank 0 keeps the time and makes the plans.

A *look* is a sample in two halves and a plan. Between looks the run goes on unmeasured, for many
times as long as the last one cost, unless a rank sees its share of the events grow.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import islice
from time import perf_counter
from typing import TYPE_CHECKING, Any

from speedpy.balance.drift import Drift
from speedpy.balance.meter import EVENT_SECONDS, Meter, Sample
from speedpy.balance.moves import Move
from speedpy.checkpoint.transfer import Transfer
from speedpy.kernel import relocation
from speedpy.kernel.collector import no_collection
from speedpy.kernel.engine import Engine
from speedpy.kernel.placement import changed
from speedpy.model.reach import Reach
from speedpy.sync.gvt import EVENTS, OBJECTS
from speedpy.sync.rank import Rank
from speedpy.transport.base import Steps
from speedpy.transport.collectives import decide

if TYPE_CHECKING:
    from speedpy.balance.planning import Outlook, Plan

# Half a sample has this many events. If they are slow, it lasts this long or this share of the run.
_EVENTS_AN_OBJECT, _EVENTS_A_RANK, _MOST_EVENTS = 8, 4000, 200_000
_HALF_SECONDS, _HALF_SHARE, _FEWEST_EVENTS_A_RANK = 0.25, 0.1, 100
_METER_SECONDS = 2e-7  # an event
# The pause after a look, as a multiple of its cost. It grows while looks find nothing.
_SHORTEST_PAUSE, _USUAL_PAUSE, _LONGEST_PAUSE = 4, 12, 100
# The first guesses at what a move costs, and how many times as long it takes as packing does.
_HALT_SECONDS, _FARE_SECONDS, _FARE_OVER_PACKING = 0.002, 2.5e-5, 2
_LASTING = 3  # a placement that suits the run so far is taken to serve so many times as long
_WEIGHED = 4  # objects that each rank packs on trial before the first move
_NAMED = 5


class Balancer:
    def __init__(self, rank: Rank, reach: Reach) -> None:
        self.moves: list[Move] = []  # on rank 0
        self.looks = 0
        self._rank = rank
        self._transfer = Transfer(rank.engine, reach)
        self._parcels: list[bytes] = []
        rank.gvt.takers[OBJECTS] = self._parcels.append
        self._is_timed = rank.tuning.batch is None
        self._meter: Meter | None = None
        self._halves: list[Sample] = []
        self._destinations: dict[int, int] = {}
        self._is_weighed = not self._is_timed
        wanted = _EVENTS_AN_OBJECT * rank.engine.directory.size
        wanted = min(max(wanted, _EVENTS_A_RANK * rank.transport.size), _MOST_EVENTS)
        self._half = rank.tuning.sample or wanted
        if rank.transport.rank == 0:
            from speedpy.balance.planning import Planner  # NumPy takes a while to load

            self._planner = Planner()
        self._plan: Plan | None = None
        self._fare = _FARE_SECONDS
        self._pause: float = _USUAL_PAUSE
        self._began = perf_counter()
        self._next_look = math.inf if rank.transport.rank else 0.0
        self._soonest_look = self._placed_at = 0.0
        self._drift = Drift(self._half, rank.transport.size)
        self._shelf_life = math.inf  # of the last placement for the moment, behind a lasting one
        # The clock, the simulated time and the committed events as the sample and this half began.
        self._sample_began = self._half_began = (0.0, 0.0, 0)

    def _clock(self) -> float:
        if self._is_timed:
            return perf_counter() - self._began
        return self._rank.gvt.totals().committed * EVENT_SECONDS / self._rank.transport.size

    def _moment(self) -> tuple[float, float, int]:
        return self._clock(), self._rank.committed[0], self._rank.gvt.totals().committed

    # Looking

    def due(self) -> bool:
        if self._destinations:
            return False
        now, _, events = self._moment()
        if self._meter is None and self._drift.has_grown(self._rank.engine.committed, events):
            self._next_look = min(self._next_look, self._soonest_look)
        if self._meter is None:
            return now >= self._next_look
        if self._rank.transport.rank:
            return False
        events -= self._half_began[2]
        is_long = now - self._half_began[0] > max(_HALF_SECONDS, _HALF_SHARE * now)
        fewest = _FEWEST_EVENTS_A_RANK * self._rank.transport.size
        return events >= self._half or (is_long and events >= fewest)

    def attend(self) -> Steps[bool]:
        """Begins a sample, or its second half; or ends it, and says whether objects are to move."""
        rank = self._rank
        self._half_began = self._moment()
        if self._meter is None:
            self._sample_began = self._half_began
        else:
            self._halves.append(self._meter.sample())
        if len(self._halves) < 2:
            self._meter = Meter(rank.engine, self._is_timed)
            self._run_through(self._meter)
            return False
        halves, self._halves, self._meter = self._halves, [], None
        self._run_through(rank.engine)
        self.looks += 1
        self._destinations = yield from decide(rank.transport, halves, self._look)
        now, metered = self._clock(), sum(len(half.homes) for half in halves)
        cost = 0 if rank.tuning.sample else now - self._half_began[0] + metered * _METER_SECONDS
        self._soonest_look = now + _SHORTEST_PAUSE * cost
        self._next_look = math.inf if rank.transport.rank else now + self._pause * cost
        self._drift = Drift(self._half, rank.transport.size)
        return bool(self._destinations)

    def _run_through(self, runner: Meter | Engine) -> None:
        self._rank.advance, self._rank.gvt.takers[EVENTS] = runner.advance, runner.receive

    def _look(self, samples: list[list[Sample]]) -> dict[int, int]:
        engine, planner = self._rank.engine, self._planner
        halves = list(zip(*samples, strict=True))
        plan = self._plan = planner.plan(halves, engine.placement, self._outlook())
        if (home := planner.hindrance) is not None:
            engine.notices.give(
                f"automatic placement would speed up the run if it could move "
                f"{engine.directory.ref(home).name}, which stays where it is. "
                f"{planner.pinned[home]}",
                topic="cannot move",
            )
        self._pause = min(3 * self._pause, _LONGEST_PAUSE) if plan is None else _USUAL_PAUSE
        return {} if plan is None else plan.destinations

    def _outlook(self) -> Outlook:
        """A placement should serve as long as the last one did; the first, to the end."""
        from speedpy.balance.planning import Outlook

        (then, time_then, _), (now, time, _) = self._sample_began, self._half_began
        left = self._rank.engine.until[0] - time
        left = (now - then) * left / (time - time_then) if time > time_then else math.inf
        is_first = not self.moves and left < math.inf
        horizon = left if is_first else min(left, now - self._placed_at, self._shelf_life)
        return Outlook(horizon, min(left, _LASTING * now), _HALT_SECONDS, self._fare)

    # Moving

    def move(self) -> Steps[None]:
        """Called on every rank, with nothing uncommitted or in transit."""
        rank, engine, transfer = self._rank, self._rank.engine, self._transfer
        destinations, self._destinations = self._destinations, {}
        here = rank.transport.rank
        mine = {n: to for n, to in destinations.items() if engine.placement.rank_of(n) == here}
        if not self._is_weighed:
            self._is_weighed = True
            if not (yield from decide(rank.transport, self._weigh(mine), self._still_pays)):
                return
        began = self._clock()
        with no_collection():
            for to, parcel in transfer.pack(mine).items():
                rank.gvt.send_other(to, OBJECTS, parcel)
        yield from rank.gvt.drain()
        with no_collection():
            arrivals = transfer.unpack(self._parcels)
        self._parcels.clear()
        mine_refused, transfer.refused = transfer.refused, {}
        # No rank reads another event until it has this answer, and with it the new placement.
        for home in (yield from decide(rank.transport, mine_refused, self._pin)):
            del destinations[home]
        old = engine.placement
        relocation.resettle(engine, changed(old, destinations), arrivals)
        if here == 0 and destinations:
            self._record(destinations, old.rank_of, began)

    def _weigh(self, mine: dict[int, int]) -> float:
        """The seconds that it would take to pack all these, since nothing yet tells their size."""
        some = list(mine.items())[:: len(mine) // _WEIGHED + 1]
        spans = []
        for objects in (some[:1], [], some):  # the first warms up; the second is the fixed cost
            began = perf_counter()
            self._transfer.pack(dict(objects))
            spans.append(perf_counter() - began)
        self._transfer.refused.clear()
        return max(spans[2] - spans[1], 0) * len(mine) / max(len(some), 1)

    def _still_pays(self, packing: list[float]) -> bool:
        assert self._plan is not None
        fare = _FARE_OVER_PACKING * max(packing) / self._plan.bulk
        self._fare = max(self._fare, fare)
        return self._plan.pays(self._outlook())

    def _pin(self, refusals: list[dict[int, str]]) -> list[int]:
        refused = {home: why for part in refusals for home, why in part.items()}
        self._planner.pinned |= refused
        return list(refused)

    def _record(self, moved: dict[int, int], origin: Callable[[int], Any], began: float) -> None:
        plan, rank, now = self._plan, self._rank, self._clock()
        assert plan is not None
        ref = rank.engine.directory.ref
        busiest = [(ref(n).name, origin(n), to) for n, to in islice(moved.items(), _NAMED)]
        why = plan.imbalance, plan.remote, plan.gain
        self.moves.append(Move(began, rank.committed[0], len(moved), busiest, *why, now - began))
        if self._is_timed:
            self._fare = max(now - began - _HALT_SECONDS, (now - began) / 2) / plan.bulk
        self._shelf_life = now - self._placed_at if plan.is_lasting else math.inf
        self._placed_at = now
        self._next_look += now - began
