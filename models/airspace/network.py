"""Airports and the routes between them, wherever they come from."""

from typing import NamedTuple

from .globe import Point


class Place(NamedTuple):
    name: str
    location: Point
    utc_offset: float  # hours; summer time is ignored


class Network(NamedTuple):
    places: list[Place]
    routes: list[tuple[int, int]]  # from and to, in `places`; once for each airline that flies it
    source: str
    skipped: dict[str, int]  # routes, by the reason
    remarks: list[str]  # for the log


def solar_offset(location: Point) -> float:
    """The hours from UTC of a place whose clocks follow the sun."""
    return float(round(location.longitude / 15))
