"""From the reports of independent replications to means with 95% confidence intervals."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

#: One replication's numbers by name; None where a value is not defined.
Observation = dict[str, float | None]

_FIELDS = ("n", "mean", "sd", "half_width")


@dataclass(frozen=True)
class Estimate(Mapping[str, Any]):
    """A mean over replications. It is also a mapping, as in the JSON.

    Attributes:
        n: How many replications gave a number. None, NaN and a missing key do not count.
        mean: None if ``n`` is 0.
        sd: The sample standard deviation; None if ``n`` is below 2 or a value is infinite.
        half_width: Half the width of Student's 95% interval for the mean; None if ``sd`` is.
    """

    n: int
    mean: float | None
    sd: float | None
    half_width: float | None

    @property
    def interval(self) -> tuple[float, float] | None:
        """The ends of the 95% interval."""
        if self.mean is None or self.half_width is None:
            return None
        return self.mean - self.half_width, self.mean + self.half_width

    def __getitem__(self, name: str) -> Any:
        if name not in _FIELDS:
            raise KeyError(name)
        return getattr(self, name)

    def __iter__(self) -> Iterator[str]:
        return iter(_FIELDS)

    def __len__(self) -> int:
        return len(_FIELDS)

    def __str__(self) -> str:
        mean, half_width = rounded(self)
        return mean if self.half_width is None else f"{mean} ± {half_width}"


def rounded(estimate: Estimate) -> tuple[str, str]:
    """The mean and the half-width, both to the half-width's second digit."""
    mean, half_width = estimate.mean, estimate.half_width
    if mean is None:
        return "-", "-"
    if not half_width or not 1e-7 < half_width < 1e12 or abs(mean) > 1e12 * half_width:
        return f"{mean:,.8g}", "-" if half_width is None else f"{half_width:.2g}"
    places = max(0, 1 - math.floor(math.log10(half_width)))
    return f"{mean:,.{places}f}", f"{half_width:,.{places}f}"


def excludes_zero(estimate: Estimate) -> bool:
    interval = estimate.interval
    return interval is not None and not interval[0] <= 0 <= interval[1]


@functools.cache
def t_quantile(degrees: int) -> float:
    from scipy.special import stdtrit  # scipy.stats takes several times as long to import

    return float(stdtrit(degrees, 0.975))


def estimate(values: Iterable[float | None]) -> Estimate:
    numbers = [value for value in values if value is not None]
    n = len(numbers)
    if not n:
        return Estimate(0, None, None, None)
    low, high = min(numbers), max(numbers)
    if math.isinf(low) or math.isinf(high):
        return Estimate(n, _defined(low + high), None, None)
    if low == high:  # rounding must not give a constant a spread
        spread = 0.0 if n > 1 else None
        return Estimate(n, low, spread, spread)
    try:
        mean = math.fsum(numbers) / n
    except OverflowError:
        mean = math.fsum([number / n for number in numbers])
    sd = math.hypot(*[number - mean for number in numbers]) / math.sqrt(n - 1)
    return Estimate(n, mean, sd, t_quantile(n - 1) * sd / math.sqrt(n))


def summarise(observations: Sequence[Observation]) -> dict[str, Estimate]:
    keys = dict.fromkeys(key for observation in observations for key in observation)
    return {key: estimate([row.get(key) for row in observations]) for key in keys}


def flatten(value: Any, prefix: str = "") -> dict[str, Any]:
    """The leaves of nested dicts, by their keys joined with dots."""
    leaves: dict[str, Any] = {}

    def visit(name: str, part: Any) -> None:
        if type(part) is dict:
            for key, item in part.items():
                visit(f"{name}.{key}" if name else str(key), item)
        else:
            name = name or "value"
            while name in leaves:  # as with the keys 1 and "1", or "a.b" beside a nested "b"
                name += "'"
            leaves[name] = part

    visit(prefix, value)
    return leaves


def observe(runs: Sequence[Mapping[str, Any]]) -> Observation:
    """The numbers in the reports of one run, or their means over an antithetic pair."""
    first, *mirror = (
        {
            key: as_number(value)
            for key, value in flatten(reports).items()
            if value is None or isinstance(value, int | float)
        }
        for reports in runs
    )
    return _combine(first, mirror[0], 0.5, 0.5) if mirror else first


def difference(other: Observation, baseline: Observation) -> Observation:
    return _combine(baseline, other, -1.0, 1.0)


def _combine(left: Observation, right: Observation, a: float, b: float) -> Observation:
    combined: Observation = {}
    for key in left | right:
        x, y = left.get(key), right.get(key)
        combined[key] = None if x is None or y is None else _defined(a * x + b * y)
    return combined


def as_number(value: float | None) -> float | None:
    """True counts as 1, so that its mean is a proportion."""
    if value is None:
        return None
    try:
        return _defined(float(value))
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def _defined(number: float) -> float | None:
    return None if math.isnan(number) else number
