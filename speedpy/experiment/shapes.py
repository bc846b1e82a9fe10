"""Finding the histograms and time series in the objects' reports, by their shape."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from speedpy.run.result import Result

#: The keys that lead to a value in ``Result.reports``.
Path = tuple[Any, ...]
Shape = Callable[[Any], bool]

LARGEST = 1e150


def is_moderate(value: Any) -> bool:
    """Whether it is a number, and neither NaN nor so large that its square overflows."""
    return isinstance(value, int | float) and -LARGEST < value < LARGEST


def _numbers(value: Any) -> bool:
    return isinstance(value, list | tuple) and all(map(is_moderate, value))


def is_tally(value: Any) -> bool:
    part = value.get("histogram") if type(value) is dict else None
    if type(part) is not dict:
        return False
    edges, counts = part.get("edges"), part.get("counts")
    if not (edges and counts and _numbers(edges) and _numbers(counts)):
        return False
    return len(edges) == len(counts) + 1 and all(a < b for a, b in itertools.pairwise(edges))


def is_series(value: Any) -> bool:
    if type(value) is not dict:
        return False
    times, values = value.get("times", ()), value.get("values", ())
    return _numbers(times) and _numbers(values) and 0 < len(times) == len(values)


def _find(value: dict[Any, Any], shape: Shape, path: Path = ()) -> Iterator[Path]:
    for key, item in value.items():
        if shape(item):
            yield (*path, key)
        elif type(item) is dict:
            yield from _find(item, shape, (*path, key))


def paths_in(results: Iterable[Result], shape: Shape) -> dict[str, Path]:
    """Where the results have values of this shape, by names such as ``desk.wait``."""
    paths = (path for result in results for path in _find(result.reports, shape))
    return {".".join(map(str, path)): path for path in paths}


def values_at(results: Iterable[Result], path: Path, shape: Shape) -> list[Any]:
    found = []
    for result in results:
        value: Any = result.reports
        for key in path:
            value = value.get(key) if type(value) is dict else None
        if shape(value):
            found.append(value)
    return found
