"""How the world works. Every figure here is assumed, and times are in minutes."""

from typing import NamedTuple

HOUR = 60.0
DAY = 24 * HOUR

RADIO = 1.0  # any message between two objects takes this long: it is the lookahead

CRUISE_KMH = 830.0
CLIMB_AND_DESCENT = 15.0  # on top of the distance at cruising speed
TAXI_OUT = 10.0
TAXI_IN = 5.0
UNLOADING = 15.0
BOARDING = 25.0
LONGEST_AT_GATE = 60.0  # an aircraft with more idle time than this is towed to a stand

OPENS = 6 * HOUR  # departures are planned between these local times
CLOSES = 23 * HOUR
MORNING_WAVE = 3 * HOUR  # first departures are spread over this long

FEWEST_GATES = 2
LEAST_SECTOR_CAPACITY = 6

SNAG = 30.0  # the mean of a hitch in boarding, which is exponential
FORECAST_STEP = 15.0
LONGEST_HOLD = 3 * HOUR  # on the ground
ON_TIME = 15.0


class Rules(NamedTuple):
    """The figures that are parameters of `build`, which describes them."""

    storms: float
    storm_minutes: float
    storm_capacity: float
    ground_holds: bool
    tolerance: float
    snag_chance: float
    slack: float
    runway_minutes: float
    headroom: float
    log: bool
