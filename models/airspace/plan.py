"""All that is settled before the run: the timetable, the fleet, and capacities to match them."""

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

from . import assumptions as assumed
from .assumptions import DAY, HOUR, Rules
from .globe import Cell, cell_of
from .network import Network, Place
from .timetable import Leg, Rotation, rotations


class Aircraft(NamedTuple):
    """An aircraft, and how far it has got in its rotation."""

    tail: int
    rotation: int
    leg: int
    epoch: float  # the time from which the legs' times count in this round


class AirportPlan(NamedTuple):
    place: Place
    runways: int
    runway_use: tuple[float, ...]  # how many are busy, as planned, in each hour of the UTC day
    gates: int
    sector: int  # above it
    fleet: tuple[Aircraft, ...]  # here at the start


class SectorPlan(NamedTuple):
    cell: Cell
    capacity: int


@dataclass(frozen=True)
class Plan:
    rotations: tuple[Rotation, ...]
    airports: tuple[AirportPlan, ...]
    sectors: tuple[SectorPlan, ...]
    sector_at: dict[Cell, int]

    def leg_of(self, aircraft: Aircraft) -> Leg:
        return self.rotations[aircraft.rotation].legs[aircraft.leg]

    def advanced(self, aircraft: Aircraft) -> Aircraft:
        """The aircraft with its next leg before it."""
        legs, days = self.rotations[aircraft.rotation]
        if aircraft.leg + 1 < len(legs):
            return aircraft._replace(leg=aircraft.leg + 1)
        return aircraft._replace(leg=0, epoch=aircraft.epoch + days * DAY)


class Demand:
    """The planned use of facilities, in each hour of the day."""

    def __init__(self) -> None:
        self.minutes: dict[Hashable, list[float]] = defaultdict(lambda: [0.0] * 24)

    def add(self, facility: Hashable, start: float, minutes: float) -> None:
        hours, end = self.minutes[facility], start + minutes
        for hour in range(math.floor(start / HOUR), math.ceil(end / HOUR)):
            hours[hour % 24] += min(end, (hour + 1) * HOUR) - max(start, hour * HOUR)

    def use(self, facility: Hashable) -> tuple[float, ...]:
        return tuple(minutes / HOUR for minutes in self.minutes[facility])

    def capacity(self, facility: Hashable, headroom: float, least: int) -> int:
        """Enough for the mean use in the busiest hour, with headroom."""
        return max(least, math.ceil(headroom * max(self.use(facility))))


def make_plan(network: Network, rules: Rules) -> Plan:
    timetable = tuple(rotations(network, rules))
    runways, gates, sectors = Demand(), Demand(), Demand()
    cells = {cell_of(place.location) for place in network.places}
    for leg in (leg for rotation in timetable for leg in rotation.legs):
        gates.add(leg.origin, leg.departs - assumed.BOARDING, assumed.BOARDING)
        time = leg.departs + assumed.TAXI_OUT
        runways.add(leg.origin, time, rules.runway_minutes)
        for cell, minutes in leg.crossings:
            cells.add(cell)
            sectors.add(cell, time, minutes)
            time += minutes
        runways.add(leg.destination, time, rules.runway_minutes)
        gates.add(leg.destination, leg.arrives, assumed.UNLOADING + rules.slack)

    sector_at = {cell: number for number, cell in enumerate(sorted(cells))}
    airspace = tuple(
        SectorPlan(cell, sectors.capacity(cell, rules.headroom, assumed.LEAST_SECTOR_CAPACITY))
        for cell in sector_at
    )
    fleets = _fleets(timetable)
    airports = tuple(
        AirportPlan(
            place,
            runways.capacity(number, rules.headroom, 1),
            runways.use(number),
            gates.capacity(number, rules.headroom, assumed.FEWEST_GATES),
            sector_at[cell_of(place.location)],
            tuple(fleets[number]),
        )
        for number, place in enumerate(network.places)
    )
    return Plan(timetable, airports, airspace, sector_at)


def _fleets(timetable: tuple[Rotation, ...]) -> dict[int, list[Aircraft]]:
    """The sky starts empty: each aircraft waits for the first leg that it has time to board."""
    fleets, tail = defaultdict(list), 0
    for number, (legs, days) in enumerate(timetable):
        period = days * DAY
        for day in range(days):
            boards = [leg.departs - assumed.BOARDING + day * DAY for leg in legs]
            _, first = min((time % period, leg) for leg, time in enumerate(boards))
            epoch = day * DAY - boards[first] // period * period
            fleets[legs[first].origin].append(Aircraft(tail, number, first, epoch))
            tail += 1
    return fleets
