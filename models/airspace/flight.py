"""An aircraft in the air."""

from collections.abc import Callable
from typing import Any

import speedpy as sp

from .assumptions import ON_TIME, RADIO
from .sector import Sector
from .trip import Trip


class Flight(sp.Object):
    """Made at take-off. It crosses its sectors, hands over to the destination, and retires."""

    def __init__(
        self,
        trip: Trip,
        route: tuple[tuple[sp.Ref, float], ...],
        destination: sp.Ref,
        approach: Callable[[Any, Trip], object],
    ) -> None:
        self.trip = trip
        self.route = route
        self.destination = destination
        self.approach = approach
        self.crossed = 0

    def start(self) -> None:
        self._go_on()

    def reach_boundary(self, held: float) -> None:
        self.trip.sector_hold += held
        self.crossed += 1
        self._go_on()

    def view(self) -> dict[str, object]:
        """It does not know when it entered its sector, and is taken to be half way through."""
        minutes = [minutes for _, minutes in self.route]
        left = self.now - sum(minutes[: self.crossed]) - minutes[self.crossed] / 2
        is_late = sum(self.trip.causes()) > ON_TIME
        return {
            "at": self.name.rpartition("/")[0],  # the airport that created it
            "to": self.destination.name,
            "during": (round(left), round(left + sum(minutes))),
            "size": 3,
            "state": "late flight" if is_late else "flight",
            "colour": "#e0782d" if is_late else "#2f6fb5",
        }

    def _go_on(self) -> None:
        if self.crossed < len(self.route):
            sector, minutes = self.route[self.crossed]
            self.schedule(RADIO, sector, Sector.request, self.ref, minutes, Flight.reach_boundary)
        else:
            self.schedule(RADIO, self.destination, self.approach, self.trip)
            self.retire()
