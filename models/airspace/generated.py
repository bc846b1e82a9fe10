"""A made-up world of hubs and spokes, for a run without files. Every figure here is assumed."""

import math
import random
from itertools import accumulate

from .globe import Point, along, distance
from .network import Network, Place, solar_offset

ROUTES_PER_AIRPORT = 17.5  # as in OpenFlights' files, without the codeshares
AIRPORTS_PER_HUB = 30
FEWEST_HUBS = 3
HUB_WEIGHT = 20  # how much more traffic a hub draws than the mean spoke
SPOKE_KM = 600  # the mean distance from a spoke to its hub
REACH_KM = 1300  # traffic between hubs' areas falls with the square of distance beyond this

# Each has a centre, a radius in kilometres, and a share of the hubs.
REGIONS = (
    (Point(48, 12), 1600, 0.27),  # Europe
    (Point(38, -96), 2000, 0.22),  # North America
    (Point(31, 116), 1600, 0.21),  # East Asia
    (Point(5, 108), 1500, 0.07),  # South-East Asia
    (Point(-15, -58), 2000, 0.07),  # South America
    (Point(26, 62), 2000, 0.08),  # the Gulf and India
    (Point(0, 22), 2500, 0.05),  # Africa
    (Point(-28, 142), 1500, 0.03),  # Australia
)


def generate(size: int) -> Network:
    """A world of so many airports. It is the same in every run, whatever the run's seed."""
    rng = random.Random(size)
    hubs = min(size, max(FEWEST_HUBS, size // AIRPORTS_PER_HUB))
    locations = _hubs(hubs, rng)
    weights = [HUB_WEIGHT * rng.uniform(0.5, 1.5) for _ in range(hubs)]
    for spoke in range(hubs, size):
        locations.append(_near(locations[spoke % hubs], rng.gammavariate(2, SPOKE_KM / 2), rng))
        weights.append(rng.gammavariate(0.3, 1 / 0.3))

    # Every spoke is joined to its hub. The other routes go by size and nearness.
    pairs = [(spoke % hubs, spoke) for spoke in range(hubs, size)]
    pairs += [(hub - 1, hub) for hub in range(1, hubs)]
    areas = [range(hub, size, hubs) for hub in range(hubs)]
    within = [list(accumulate(weights[airport] for airport in area)) for area in areas]
    between = [
        list(accumulate(1 / (1 + (distance(a, b) / REACH_KM) ** 2) for b in locations[:hubs]))
        for a in locations[:hubs]
    ]
    anywhere = list(accumulate(weights))
    while 2 * len(pairs) < ROUTES_PER_AIRPORT * size:
        (origin,) = rng.choices(range(size), cum_weights=anywhere)
        (area,) = rng.choices(range(hubs), cum_weights=between[origin % hubs])
        (destination,) = rng.choices(areas[area], cum_weights=within[area])
        if origin != destination:
            pairs.append((origin, destination))

    places = [
        Place(f"{'hub' if number < hubs else 'spoke'} {number}", location, solar_offset(location))
        for number, location in enumerate(locations)
    ]
    remark = (
        "This world is generated. For the real one, give OpenFlights' files: "
        "--set airports=airports.dat --set routes=routes.dat"
    )
    return Network(places, pairs + [(b, a) for a, b in pairs], "generated", {}, [remark])


def _hubs(count: int, rng: random.Random) -> list[Point]:
    """Each goes to the region that is furthest below its share."""
    locations, given = [], [0] * len(REGIONS)
    for _ in range(count):
        region = min(range(len(REGIONS)), key=lambda r: (given[r] + 0.5) / REGIONS[r][2])
        given[region] += 1
        centre, radius, _ = REGIONS[region]
        locations.append(_near(centre, radius * math.sqrt(rng.random()), rng))
    return locations


def _near(centre: Point, km: float, rng: random.Random) -> Point:
    """A point at that distance, in any direction."""
    towards = Point(math.degrees(math.asin(rng.uniform(-1, 1))), rng.uniform(-180, 180))
    return along(centre, towards, [km])[0]
