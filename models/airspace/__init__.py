"""The world's scheduled air traffic. Time is in minutes from 00:00 UTC."""

import numbers
from pathlib import Path

import speedpy as sp

from . import generated, openflights
from .airport import Airport
from .assumptions import DAY, RADIO, Rules
from .network import Network
from .plan import make_plan
from .sector import Sector
from .world import World

__all__ = ["build"]

FULL_SIZE = 3000  # OpenFlights' routes, without the codeshares, join about so many airports


def build(
    sim: sp.Simulation,
    airports: Path | None = None,
    routes: Path | None = None,
    size: int | None = None,
    days: float = 1,
    storms: float = 0.5,
    storm_minutes: float = 120,
    storm_capacity: float = 0.5,
    ground_holds: bool = True,
    tolerance: float = 5,
    snag_chance: float = 0.15,
    slack: float = 15,
    runway_minutes: float = 1.5,
    headroom: float = 1.3,
    log: bool = False,
) -> None:
    """Declares the airports and the sectors. docs/airspace.md has the other assumptions.

    Args:
        airports: OpenFlights' airports.dat. Without the two files, a world is generated.
        routes: OpenFlights' routes.dat.
        size: How many airports a generated world has; 3,000 by default.
        days: How long the run is.
        storms: How many begin over a sector in a day of clear weather (assumed).
        storm_minutes: The mean length of a storm (assumed).
        storm_capacity: The share of its capacity that a sector or runway keeps in one (assumed).
        ground_holds: Whether flights to a congested airport wait at their origin.
        tolerance: How many minutes of a forecast wait are left to be spent in the air (assumed).
        snag_chance: The chance of a hitch in boarding (assumed).
        slack: Spare minutes in each planned turnaround (assumed).
        runway_minutes: How long a take-off or a landing takes up a runway (assumed).
        headroom: Capacity over the planned use in the busiest hour (assumed).
        log: Whether airports log each take-off and arrival.
    """
    _check(0, 3660, days=days)
    _check(0, 100, storms=storms)
    _check(1, 10_000, storm_minutes=storm_minutes)
    _check(0.01, 1, storm_capacity=storm_capacity)
    _check(0, 1, snag_chance=snag_chance)
    _check(0, DAY, slack=slack, tolerance=tolerance)
    _check(0.01, 60, runway_minutes=runway_minutes)
    _check(0.01, 1000, headroom=headroom)
    rules = Rules(
        storms=storms,
        storm_minutes=storm_minutes,
        storm_capacity=storm_capacity,
        ground_holds=ground_holds,
        tolerance=tolerance,
        snag_chance=snag_chance,
        slack=slack,
        runway_minutes=runway_minutes,
        headroom=headroom,
        log=log,
    )
    network = _network(airports, routes, size)
    plan = sp.constant(make_plan(network, rules))
    facts = {
        "source": network.source,
        "airports": len(plan.airports),
        "sectors": len(plan.sectors),
        "routes": len(network.routes),
        "skipped_routes": network.skipped,
        "aircraft": sum(rotation.days for rotation in plan.rotations),
        "flights_a_day": sum(len(rotation.legs) for rotation in plan.rotations),
    }

    sim.time_unit = "minutes"
    sim.until = days * DAY
    sim.lookahead = RADIO
    sim.add("world", World, facts, network.remarks)
    sim.add_group("airport", Airport, len(plan.airports), plan, rules)
    sim.add_group("sector", Sector, len(plan.sectors), plan, rules)


def _network(airports: Path | None, routes: Path | None, size: int | None) -> Network:
    if airports is None and routes is None:
        size = FULL_SIZE if size is None else size
        if not (isinstance(size, numbers.Integral) and 2 <= size <= 30_000):
            raise sp.UsageError(
                f"The parameter size must be a whole number from 2 to 30,000; got {size!r}."
            )
        return generated.generate(int(size))
    if airports is None or routes is None:
        raise sp.UsageError(
            "The parameters airports and routes go together. Give both files, or neither for a "
            "generated world; the parameter size sets its number of airports."
        )
    if size is not None:
        raise sp.UsageError(
            "The parameter size is for a generated world. Leave it or the files out."
        )
    return openflights.read(airports, routes)


def _check(low: float, high: float, **values: float) -> None:
    for name, value in values.items():
        if not (isinstance(value, numbers.Real) and low <= value <= high):
            raise sp.UsageError(
                f"The parameter {name} must be a number from {low:g} to {high:,g}; got {value!r}."
            )
