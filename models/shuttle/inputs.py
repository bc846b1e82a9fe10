"""The default durations, in days, and the checks on what replaces them.

docs/shuttle.md says how each default follows from the record, or that it is assumed.
"""

import math
import numbers

import speedpy as sp
from speedpy.random import Distribution, Triangular, Uniform

OPF = Triangular(56, 80, 109)
MATE = Triangular(5, 7, 10)
PAD = Triangular(18, 22, 31)
MISSION = Triangular(4.0, 11.1, 17.6)
FERRY = Triangular(8, 9, 15)
OMDP = Uniform(173, 594)

# Assumed.
STACK = Triangular(40, 50, 60)
MLP_REFURBISH = Triangular(30, 40, 50)
PAD_REFURBISH = Triangular(7, 10, 14)
SCRUB = Triangular(1, 2, 14)
TOW = Uniform(0.1, 0.5)


def _refusal(name: str, meaning: str, value: object) -> sp.UsageError:
    return sp.UsageError(f"The parameter {name} must be {meaning}; got {value!r}.")


def check_counts(low: int, high: int, **counts: int) -> None:
    for name, value in counts.items():
        if not (isinstance(value, numbers.Integral) and low <= value <= high):
            raise _refusal(name, f"a whole number from {low} to {high:,}", value)


def check_numbers(low: float, high: float, **values: float) -> None:
    for name, value in values.items():
        if not (isinstance(value, numbers.Real) and low <= value <= high):
            raise _refusal(name, f"a number from {low:g} to {high:,g}", value)


def durations(**given: Distribution | float | str) -> dict[str, Distribution]:
    """The activities' durations as distributions, none of which is known to go below 0."""
    checked = {}
    for name, value in given.items():
        try:
            days = value if isinstance(value, Distribution) else sp.random.parse(str(value))
        except sp.SpeedpyError as error:
            raise sp.UsageError(f"The parameter {name}: {error}") from None
        if (least := _least(days)) < 0:
            raise negative_duration(name, least)
        checked[name] = days
    return checked


def negative_duration(name: str, days: float) -> sp.UsageError:
    return sp.UsageError(
        f"The parameter {name} is a duration, but can be negative ({days:g}). Use a distribution "
        "that starts at 0 or above, or cut it off, as in TRUNCATED(NORM(80, 10), 0, 200)."
    )


def _least(days: Distribution) -> float:
    """The least value, or NaN where only a draw can tell."""
    if isinstance(days, Triangular | Uniform):  # ppf would load SciPy
        return days.low
    if isinstance(days, sp.random.Constant):
        return days.value
    if isinstance(days, sp.random.Sum):
        return sum(map(_least, days.terms))
    try:
        return days.ppf(0.0)
    except sp.ParameterError:
        return math.nan
