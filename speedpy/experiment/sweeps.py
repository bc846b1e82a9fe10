"""Sweeps: the values of some parameters, and every combination of them."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from speedpy.errors import UsageError
from speedpy.model.parameters import convert, split, written
from speedpy.run.settings import Build

MOST_SCENARIOS = 1000
_TOO_MANY = f"A comparison takes {MOST_SCENARIOS:,} scenarios at most. Sweep less."
_NUMBER = r"\s*([-+]?(?:\d{1,20}(?:\.\d{1,20})?|\.\d{1,20})(?:[eE][-+]?\d{1,2})?)\s*"
_RANGE = re.compile(rf"{_NUMBER}\.\.(?!\.){_NUMBER}(?::{_NUMBER})?")
_FORM = "Write a range as 3..8, or with a step as 0.5..2:0.25."


def read_values(build: Build, name: str, text: str) -> list[Any]:
    """The values of a parameter from a list in which ``3..8`` and ``1..2:0.5`` are ranges."""
    values: list[Any] = []
    for part in split(text):
        found = _RANGE.fullmatch(part)
        if found and not _takes_text(build, name, found[1]):
            values += [convert(build, name, number) for number in _steps(name, found)]
        else:
            try:
                values.append(convert(build, name, part))
            except UsageError as error:
                meant_range = re.match(r"[-+\d.]+\s*(\.\.|[-–…:]|to)", part)
                raise UsageError(f"{error}" + f" {_FORM}" * bool(meant_range)) from None
        if len(values) > MOST_SCENARIOS:
            raise UsageError(_TOO_MANY)
    return values


def _takes_text(build: Build, name: str, number: str) -> bool:
    return isinstance(convert(build, name, number), str)


def _steps(name: str, found: re.Match[str]) -> list[str]:
    """Decimals, because 0.1 + 0.2 must be the 0.3 that a list would give."""
    first, last, step = Decimal(found[1]), Decimal(found[2]), abs(Decimal(found[3] or 1))
    if not step or (found[3] is None and any(end != int(end) for end in (first, last))):
        raise UsageError(f"The sweep of {name} over {found[0]} needs a step above 0. {_FORM}")
    count = int(abs(last - first) / step) + 1
    if count > MOST_SCENARIOS:
        raise UsageError(_TOO_MANY)
    step = step.copy_sign(last - first)
    return [f"{first + place * step:f}" for place in range(count)]


def points_of(build: Build, sweep: Any, scenarios: int) -> list[dict[str, Any]]:
    """Every combination of the values. Each will be run for this many scenarios."""
    if not isinstance(sweep, Mapping):
        raise UsageError(f'sweep gives values by name, as in {{"desks": [1, 2]}}; got {sweep!r}.')
    axes = []
    for name, values in sweep.items():
        if isinstance(values, str) and ".." in values:
            values = read_values(build, name, values)
        listed = isinstance(values, Iterable) and not isinstance(values, str)
        axes.append(list(itertools.islice(values, MOST_SCENARIOS + 1)) if listed else [])
        if not axes[-1]:
            raise UsageError(f"The sweep of {name} needs a list of values; got {values!r}.")
    if scenarios * math.prod(map(len, axes)) > MOST_SCENARIOS:
        raise UsageError(_TOO_MANY)
    return [dict(zip(sweep, values, strict=True)) for values in itertools.product(*axes)]


def name_at(stem: str, point: Mapping[str, Any]) -> str:
    """The name of the scenario ``stem`` at a point of a sweep."""
    labels = [
        f"{name}={str(written(value)).removesuffix('.0' * isinstance(value, float))}"
        for name, value in point.items()
    ]
    return ", ".join(filter(None, [stem, *labels]))
