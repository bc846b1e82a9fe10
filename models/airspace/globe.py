"""Great circles, and the grid of sectors that they cross. The Earth is taken for a sphere."""

import math
from itertools import groupby
from typing import NamedTuple

EARTH_KM = 6371.0
BAND = 5.0  # a sector's height in degrees (assumed); it is about as wide as it is high
STEP_KM = 60.0  # a track is followed in steps of at most this

Cell = tuple[int, int]  # a sector's band, from the south, and its column, from the date line
Vector = tuple[float, float, float]

_BANDS = round(180 / BAND)
_COLUMNS = tuple(
    round(360 / BAND * math.sin(math.radians((band + 0.5) * BAND))) for band in range(_BANDS)
)


class Point(NamedTuple):
    """In degrees, north and east."""

    latitude: float
    longitude: float

    def rounded(self) -> tuple[float, float]:
        """To about a kilometre, for a report."""
        return round(self.latitude, 2), round(self.longitude, 2)


def _vector(point: Point) -> Vector:
    north, east = math.radians(point.latitude), math.radians(point.longitude)
    return math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)


def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def distance(start: Point, end: Point) -> float:
    """In kilometres."""
    a, b = _vector(start), _vector(end)
    return EARTH_KM * math.atan2(math.hypot(*_cross(a, b)), a[0] * b[0] + a[1] * b[1] + a[2] * b[2])


def along(start: Point, end: Point, kilometres: list[float]) -> list[Point]:
    """The points at these distances from the start, on the great circle to the end."""
    a = _vector(start)
    axis = _cross(a, _vector(end))
    if math.hypot(*axis) < 1e-12:  # the same point, or the opposite one: any circle will do
        axis = _cross(a, _vector(Point(start.latitude + 90, start.longitude)))
    length = math.hypot(*axis)
    ahead = [part / length for part in _cross(axis, a)]
    points = []
    for km in kilometres:
        cos, sin = math.cos(km / EARTH_KM), math.sin(km / EARTH_KM)
        x, y = a[0] * cos + ahead[0] * sin, a[1] * cos + ahead[1] * sin
        north = math.atan2(a[2] * cos + ahead[2] * sin, math.hypot(x, y))
        points.append(Point(math.degrees(north), math.degrees(math.atan2(y, x))))
    return points


def cell_of(point: Point) -> Cell:
    band = min(int((point.latitude + 90) / BAND), _BANDS - 1)
    return band, int((point.longitude + 180) / 360 * _COLUMNS[band]) % _COLUMNS[band]


def centre_of(cell: Cell) -> Point:
    band, column = cell
    return Point((band + 0.5) * BAND - 90, (column + 0.5) * 360 / _COLUMNS[band] - 180)


def extent_of(cell: Cell) -> tuple[float, float]:
    """Its width and height, in degrees."""
    return round(360 / _COLUMNS[cell[0]], 2), BAND


def track(start: Point, end: Point) -> list[tuple[Cell, float]]:
    """The sectors on the way, each with its share of the distance.

    A step belongs to the sector that holds its middle, so a corner that is only clipped may be
    left out.
    """
    km = distance(start, end)
    steps = max(1, math.ceil(km / STEP_KM))
    middles = along(start, end, [(step + 0.5) * km / steps for step in range(steps)])
    return [(cell, len(list(run)) / steps) for cell, run in groupby(map(cell_of, middles))]
