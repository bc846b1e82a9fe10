"""Running until the confidence intervals are narrow enough."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from speedpy.errors import UsageError, suggest
from speedpy.experiment.estimates import Observation, difference, estimate, t_quantile


class Target(NamedTuple):
    key: str
    half_width: float
    relative: bool  # the half-width is a share of the mean

    def __str__(self) -> str:
        return f"{self.half_width * 100:.12g}%" if self.relative else f"{self.half_width:.12g}"

    def allowed(self, mean: float | None) -> float:
        """No interval is narrow beside a mean of 0: it may be an event too rare to be seen yet."""
        if not self.relative:
            return self.half_width
        return self.half_width * abs(mean) if mean else -1.0


def read_targets(precision: Any) -> tuple[Target, ...]:
    if precision is None:
        return ()
    if not isinstance(precision, Mapping) or not precision:
        raise UsageError(
            'precision gives half-widths by name, as in {"desk.wait.mean": 0.1} or '
            f'{{"desk.wait.mean": "5%"}}; got {precision!r}.'
        )
    return tuple(_target(str(key), value) for key, value in precision.items())


def _target(key: str, value: Any) -> Target:
    text = str(value).strip()
    relative = text.endswith("%")
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise UsageError(
            f"The precision of {key} is a half-width above 0, such as 0.1, or a share of the "
            f"mean, such as 5%; got {value!r}."
        )
    return Target(key, number / 100 if relative else number, relative)


class _Sample:
    """Welford's running sums make the test cheap; the exact estimate has the last word."""

    def __init__(self) -> None:
        self.values: list[float] = []
        self.mean = 0.0
        self._squares = 0.0

    def add(self, value: float | None) -> None:
        if value is not None:
            self.values.append(value)
            step = value - self.mean
            self.mean += step / len(self.values)
            self._squares += step * (value - self.mean)

    def meets(self, target: Target, baseline: _Sample) -> bool:
        n = len(self.values)
        if n < 2:
            return False
        rough = t_quantile(n - 1) * math.sqrt(abs(self._squares) / (n - 1) / n)
        if not rough <= 1.001 * target.allowed(baseline.mean):
            return False
        half_width = estimate(self.values).half_width
        allowed = target.allowed(estimate(baseline.values).mean)
        return half_width is not None and half_width <= allowed


class Watch:
    """Takes the replications in order. With several scenarios, it watches their differences."""

    def __init__(self, targets: Sequence[Target], scenarios: int, least: int) -> None:
        self._samples = [(target, [_Sample() for _ in range(scenarios)]) for target in targets]
        self._least = least
        self._first = True

    def add(self, observations: Sequence[Observation]) -> None:
        for target, samples in self._samples:
            key = target.key
            if self._first:
                _check_key(key, observations)
            baseline, *others = ({key: observation.get(key)} for observation in observations)
            samples[0].add(baseline[key])
            for sample, other in zip(samples[1:], others, strict=True):
                sample.add(difference(other, baseline)[key])
        self._first = False

    def met(self) -> bool:
        return all(
            len(sample.values) >= self._least and sample.meets(target, samples[0])
            for target, samples in self._samples
            for sample in samples[1:] or samples
        )


def _check_key(key: str, observations: Sequence[Observation]) -> None:
    for observation in observations:
        if key not in observation:
            raise UsageError(
                f"A precision is asked for {key!r}, but replication 0 reports no such number. "
                f"{suggest(key, observation)}"
            )
