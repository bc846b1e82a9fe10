"""Reading airports.dat and routes.dat in the format of openflights.org."""

import csv
import io
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import speedpy as sp

from .globe import Point
from .network import Network, Place, solar_offset

MISSING = ("", "\\N")


class Layout(NamedTuple):
    kind: str
    columns: tuple[str, ...]
    needed: int  # the columns after so many are not used, and may be absent
    headings: dict[int, str]  # if a file has a heading row, it must match these patterns


AIRPORTS = Layout(
    "airports",
    (
        *("id", "name", "city", "country", "IATA", "ICAO", "latitude", "longitude", "feet"),
        *("hours from UTC", "summer time", "time zone", "type", "source"),
    ),
    10,
    {0: "id", 6: "lat", 7: "lon|lng", 9: "utc|zone|offset|tz"},
)
ROUTES = Layout(
    "routes",
    (
        *("airline", "airline id", "origin", "origin id", "destination", "destination id"),
        *("codeshare", "stops", "aircraft"),
    ),
    8,
    {3: "(source|src|origin|from).*id", 5: "(dest|dst|to).*id", 6: "share"},
)


class Row(NamedTuple):
    file: Path
    line: int
    cells: dict[str, str]

    def refusal(self, column: str, expected: str) -> sp.UsageError:
        return sp.UsageError(
            f"{self.file}, line {self.line}: the {column} must be {expected}; "
            f"got {self.cells[column][:40]!r}. Correct the row, or delete it."
        )

    def id(self, column: str) -> int:
        if not (digits := re.fullmatch(r"([0-9]{1,18})([.,]0)?", self.cells[column])):
            raise self.refusal(column, "a whole number")
        return int(digits[1])

    def number(self, column: str, low: float, high: float) -> float:
        try:  # none reaches 1,000, so a comma is a decimal one
            value = float(self.cells[column].replace("−", "-").replace(",", "."))
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise self.refusal(column, f"a number from {low} to {high}")
        return value


def read(airports: Path, routes: Path) -> Network:
    """The routes that can be flown, and the airports that they join, in the files' order."""
    remarks: list[str] = []
    known = _airports(airports, remarks)
    flown = []
    skipped = {"unknown_airport": 0, "same_airport": 0, "codeshare": 0}
    for row in _rows(routes, ROUTES, remarks):
        origin, destination = _end(row, "origin"), _end(row, "destination")
        codeshare = row.cells["codeshare"].upper()
        if codeshare not in ("Y", "N", *MISSING):
            raise row.refusal("codeshare", "Y or empty")
        if origin not in known or destination not in known:
            skipped["unknown_airport"] += 1
        elif origin == destination:
            skipped["same_airport"] += 1
        elif codeshare == "Y":  # another airline's flight, which has its own row
            skipped["codeshare"] += 1
        else:
            flown.append((origin, destination))
    counts = (
        f"{skipped['unknown_airport']:,} with an airport whose id is not in the airports file, "
        f"{skipped['same_airport']:,} from an airport to itself, "
        f"{skipped['codeshare']:,} that are codeshares"
    )
    if not flown:
        raise sp.UsageError(
            f"{routes} has no route to fly: {counts}. Check that it belongs with {airports}."
        )
    if any(skipped.values()):
        remarks.append(f"Skipped routes: {counts}.")
    served = {end for route in flown for end in route}
    index = {key: place for place, key in enumerate(key for key in known if key in served)}
    return Network(
        [known[key] for key in index],
        [(index[origin], index[destination]) for origin, destination in flown],
        "files",
        skipped,
        remarks,
    )


def _end(route: Row, column: str) -> int | None:
    """The id of a route's airport; None if the row has only a code for it."""
    if route.cells[f"{column} id"] not in MISSING:
        return route.id(f"{column} id")
    if route.cells[column] in MISSING:
        raise route.refusal(column, "an airport's code, or else have an id")
    return None


def _airports(file: Path, remarks: list[str]) -> dict[int, Place]:
    places, lines = {}, dict[int, int]()
    for row in _rows(file, AIRPORTS, remarks):
        key = row.id("id")
        if lines.setdefault(key, row.line) != row.line:
            raise row.refusal("id", f"new, but line {lines[key]} has it too")
        location = Point(row.number("latitude", -90, 90), row.number("longitude", -180, 180))
        if row.cells["hours from UTC"] in MISSING:
            offset = solar_offset(location)
        else:
            offset = row.number("hours from UTC", -12, 14)
        words = (row.cells["IATA"], *row.cells["name"].split())
        name = " ".join(word for word in words if word not in MISSING) or str(key)
        places[key] = Place(name, location, offset)
    return places


def _rows(file: Path, layout: Layout, remarks: list[str]) -> Iterator[Row]:
    """Takes a file as a spreadsheet saves it too: with headings, semicolons, tabs or empty rows."""
    text = sp.read_text(file, notify=remarks.append)
    delimiter = max(",;\t|", key=re.sub(r'"[^"\n]*"', "", text[:10_000]).count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line, count = 1, 0
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            if any("\n" in cell and cell.count(delimiter) >= layout.needed for cell in cells):
                raise csv.Error("a quotation mark is not closed")
            is_data = any(cells) and not cells[0].startswith(("#", "sep="))
            if is_data and (count or not _is_heading(cells, layout)):
                if len(cells) < layout.needed or any(cells[len(layout.columns) :]):
                    raise csv.Error(f"it has {len(cells)} column{'s' * (len(cells) > 1)}")
                count += 1
                named = dict(zip(layout.columns, cells, strict=False))
                yield Row(file, line, named)
            line = reader.line_num + 1
    except csv.Error as error:
        raise sp.UsageError(
            f"{file}, line {line}: {error}. A row of OpenFlights' {layout.kind} has "
            f"{len(layout.columns)} columns: {', '.join(layout.columns)}."
        ) from None
    if not count:
        raise sp.UsageError(f"{file} has no {layout.kind}. Give OpenFlights' {layout.kind}.dat.")


def _is_heading(cells: list[str], layout: Layout) -> bool:
    return len(cells) >= layout.needed and all(
        re.search(pattern, cells[column], re.IGNORECASE)
        for column, pattern in layout.headings.items()
    )
