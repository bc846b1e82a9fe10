"""Great circles and the grid of sectors."""

import math
import random
from itertools import pairwise

import pytest

from speedpy.models.airspace.globe import (
    EARTH_KM,
    Point,
    along,
    cell_of,
    centre_of,
    distance,
    track,
)

DEGREE = math.pi * EARTH_KM / 180


def anywhere(rng):
    return Point(math.degrees(math.asin(rng.uniform(-1, 1))), rng.uniform(-180, 180))


def haversine(a, b):
    north, east = (math.radians(y - x) / 2 for x, y in zip(a, b, strict=True))
    cosines = math.cos(math.radians(a.latitude)) * math.cos(math.radians(b.latitude))
    return 2 * EARTH_KM * math.asin(math.sqrt(math.sin(north) ** 2 + cosines * math.sin(east) ** 2))


@pytest.mark.parametrize(
    ("start", "end", "degrees"),
    [
        ((0, 0), (0, 90), 90),
        ((0, 179), (0, -179), 2),
        ((80, 10), (80, -170), 20),
        ((90, 0), (90, 123), 0),
        ((90, 0), (-90, 0), 180),
        ((12, 180), (12, -180), 0),
        ((0, 0), (45, 90), 90),
        ((0, 0), (1e-6, 0), 1e-6),
    ],
)
def test_known_distances(start, end, degrees):
    assert distance(Point(*start), Point(*end)) == pytest.approx(degrees * DEGREE, abs=1e-8)


def test_points_on_the_way_make_no_detour():
    rng = random.Random(1)
    for _ in range(300):
        start, end, share = anywhere(rng), anywhere(rng), rng.random()
        km = haversine(start, end)
        (point,) = along(start, end, [share * km])
        assert distance(start, end) == pytest.approx(km)
        assert haversine(start, point) == pytest.approx(share * km)
        assert haversine(point, end) == pytest.approx((1 - share) * km)


def test_a_track_takes_the_short_way_across_the_date_line():
    cells = [cell for cell, _ in track(Point(2, 172), Point(2, -172))]
    assert [centre_of(cell) for cell in cells] == [(2.5, e) for e in (172.5, 177.5, -177.5, -172.5)]


def test_a_track_goes_over_the_pole():
    cells = [cell for cell, _ in track(Point(-71, 20), Point(-71, -160))]
    assert [band for band, _ in cells] == [3, 2, 1, 0, 0, 1, 2, 3]


def test_a_track_bends_towards_the_pole():
    highest = max(centre_of(cell).latitude for cell, _ in track(Point(46, -60), Point(46, 60)))
    assert highest == 62.5  # the band of atan(tan 46° / cos 60°), which is 64.2°


def test_a_track_is_unbroken_and_whole():
    rng = random.Random(2)
    pairs = [(anywhere(rng), anywhere(rng)) for _ in range(40)]
    pairs += [((90, 0), (-90, 0)), ((10, 20), (-10, -160)), ((5, 5), (5, 5)), ((90, 0), (0, 180))]
    for start, end in ((Point(*a), Point(*b)) for a, b in pairs):
        cells, shares = zip(*track(start, end), strict=True)
        assert sum(shares) == pytest.approx(1)
        assert all(a != b for a, b in pairwise(cells))
        assert all(distance(a, b) < 900 for a, b in pairwise([start, *map(centre_of, cells), end]))


def test_the_grid_covers_the_globe_with_sectors_of_about_one_size():
    rng = random.Random(3)
    edges = [Point(north, east) for north in (-90, 0, 90) for east in (-180, 0, 180)]
    for point in [*edges, *(anywhere(rng) for _ in range(2000))]:
        cell = cell_of(point)
        assert cell_of(centre_of(cell)) == cell
        assert distance(point, centre_of(cell)) < 490
    assert cell_of(Point(30, 180)) == cell_of(Point(30, -180))
