"""A daily timetable for a network's routes, which have none of their own. All of it is assumed."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from . import assumptions as assumed
from .assumptions import DAY, HOUR, Rules
from .globe import Cell, distance, track
from .network import Network, Place

Crossings = tuple[tuple[Cell, float], ...]  # the sectors on the way, and the minutes in each


class Leg(NamedTuple):
    origin: int
    destination: int
    departs: float  # from the gate, in minutes from 00:00 UTC on the rotation's first day
    arrives: float  # at the gate
    crossings: Crossings


class Rotation(NamedTuple):
    """Round trips from one base, flown in turn and for ever.

    One that takes several days has as many aircraft, a day apart, so each leg is flown daily.
    """

    legs: tuple[Leg, ...]
    days: int


def rotations(network: Network, rules: Rules) -> list[Rotation]:
    """Two airports get a round trip a day for each two routes between them, rounded up."""
    rng = random.Random(0)
    traffic = Counter(end for route in network.routes for end in route)
    pairs = Counter(
        (a, b) if (traffic[a], b) > (traffic[b], a) else (b, a) for a, b in network.routes
    )
    trips: dict[int, list[Leg]] = defaultdict(list)  # by their base, which is the busier end
    for (base, away), routes in sorted(pairs.items()):
        trips[base] += [_leg(network, base, away, rules)] * math.ceil(routes / 2)
    planned: list[Rotation] = []
    for outward in trips.values():
        rng.shuffle(outward)
        planned += _chain(outward, network.places, rules, rng)
    return planned


def _leg(network: Network, origin: int, destination: int, rules: Rules) -> Leg:
    """One that departs at time 0, and meets no delay."""
    start, end = network.places[origin].location, network.places[destination].location
    airborne = assumed.CLIMB_AND_DESCENT + distance(start, end) / assumed.CRUISE_KMH * HOUR
    other = assumed.TAXI_OUT + 2 * rules.runway_minutes + 2 * assumed.RADIO + assumed.TAXI_IN
    crossings = tuple((cell, share * airborne) for cell, share in track(start, end))
    return Leg(origin, destination, 0.0, airborne + other, crossings)


def _chain(
    outward: list[Leg], places: list[Place], rules: Rules, rng: random.Random
) -> Iterator[Rotation]:
    """Gives each aircraft round trips until the next would end after its base has closed."""
    turn = assumed.UNLOADING + assumed.BOARDING + rules.slack
    midnight = -places[outward[0].origin].utc_offset * HOUR
    while outward:
        legs: list[Leg] = []
        ready = midnight + assumed.OPENS + rng.uniform(0, assumed.MORNING_WAVE)
        while outward:
            trip = outward[-1]
            out = trip._replace(departs=ready, arrives=ready + trip.arrives)
            leaves = _when_open(places[trip.destination], out.arrives + turn, rng)
            back = Leg(
                trip.destination, trip.origin, leaves, leaves + trip.arrives, trip.crossings[::-1]
            )
            if legs and back.arrives > midnight + assumed.CLOSES:
                break
            legs += [out, back]
            ready = back.arrives + turn
            outward.pop()
        yield Rotation(tuple(legs), math.ceil((ready - legs[0].departs) / DAY))


def _when_open(place: Place, time: float, rng: random.Random) -> float:
    """That time or, if it is night there, one in the morning."""
    local = (time + place.utc_offset * HOUR) % DAY
    if assumed.OPENS <= local <= assumed.CLOSES:
        return time
    return time + (assumed.OPENS - local) % DAY + rng.uniform(0, assumed.MORNING_WAVE)
