"""A block of airspace, with its weather."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import speedpy as sp

from .assumptions import DAY, RADIO, Rules
from .forecast import Weather
from .globe import centre_of, extent_of
from .plan import Plan

Crossed = Callable[[Any, float], None]  # a handler that takes the minutes of waiting


class Sector(sp.Object):
    """Lets flights in, first come first served, while it holds fewer than its capacity.

    A flight that waits circles at the boundary and counts in neither sector, so none can lock
    another out. A storm cuts the capacity here, and at the airports below, which see it
    through their proxies.
    """

    def __init__(self, plan: Plan, rules: Rules) -> None:
        self.rules = rules
        self.cell, self.clear_capacity = plan.sectors[self.index]
        self.capacity = self.clear_capacity
        self.inside = sp.Level()
        self.waiting: deque[tuple[sp.Ref, float, Crossed, float]] = deque()
        self.holds = sp.Tally()
        self.stormy = sp.Level()
        self.share(weather=Weather())

    @sp.process
    def start(self) -> Iterator[sp.Waitable]:
        while self.rules.storms:
            yield sp.wait(self.rng.exponential(DAY / self.rules.storms))
            minutes = self.rng.exponential(self.rules.storm_minutes)
            self.stormy.set(1)
            self._change(Weather(self.rules.storm_capacity, self.now + minutes))
            yield sp.wait(minutes)
            self.stormy.set(0)
            self._change(Weather())

    def request(self, flight: sp.Ref, minutes: float, then: Crossed) -> None:
        self.waiting.append((flight, minutes, then, self.now))
        self._admit()

    def leave(self) -> None:
        self.inside.add(-1)
        self._admit()

    def _change(self, weather: Weather) -> None:
        self.capacity = max(1, round(weather.capacity * self.clear_capacity))
        self.share(weather=weather)
        self._admit()

    def _admit(self) -> None:
        while self.waiting and self.inside.value < self.capacity:
            flight, minutes, then, since = self.waiting.popleft()
            self.inside.add(1)
            self.holds.add(self.now - since)
            self.schedule(minutes, self, Sector.leave)
            # The flight calls ahead, so that its next request comes just as it leaves.
            self.schedule(minutes - RADIO, flight, then, self.now - since)

    def view(self) -> dict[str, object] | None:
        if not self.stormy.value:
            return None
        return {
            "lat_lon": centre_of(self.cell).rounded(),
            "size": extent_of(self.cell),
            "state": "storm",
            "colour": "#8461b8",
            "values": {"inside": self.inside.value, "waiting": len(self.waiting)},
        }

    def report(self) -> dict[str, object]:
        return {
            "lat_lon": centre_of(self.cell).rounded(),
            "hold_minutes": self.holds.mean,
            "crossings": self.holds.count,
            "capacity": self.clear_capacity,
            "most_inside": int(self.inside.max or 0),
            "storm_share": self.stormy.mean,
            "aircraft": int(self.inside.value) + len(self.waiting),
        }
