"""An aircraft in the air."""

from collections.abc import Callable
from typing import Any

import speedpy as sp

from .assumptions import RADIO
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

    def _go_on(self) -> None:
        if self.crossed < len(self.route):
            sector, minutes = self.route[self.crossed]
            self.schedule(RADIO, sector, Sector.request, self.ref, minutes, Flight.reach_boundary)
        else:
            self.schedule(RADIO, self.destination, self.approach, self.trip)
            self.retire()
