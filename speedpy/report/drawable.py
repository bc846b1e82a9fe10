"""What in a result can be drawn: not None, NaN, or a number so large that a scale overflows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from speedpy.experiment.estimates import Estimate
from speedpy.experiment.experiments import Comparison, Experiment
from speedpy.experiment.shapes import is_moderate
from speedpy.kernel.timescale import Timescale
from speedpy.run.result import Result, diagnostics_of, timescale_of

if TYPE_CHECKING:
    from speedpy.watch.film import Film

#: The runs of each scenario, by its name.
Runs = Mapping[str, Sequence[Result]]
Stage = tuple[str, float, float]

#: For a number that one scenario reports and another does not.
MISSING = Estimate(0, None, None, None)


def runs_of(whole: Result | Experiment | Comparison) -> Runs:
    if isinstance(whole, Result):
        return {"": [whole]}
    parts = whole.experiments if isinstance(whole, Comparison) else {"": whole}
    return {name: part.results + part.mirrored for name, part in parts.items()}


def film_of(whole: Result | Experiment | Comparison) -> Film | None:
    return diagnostics_of(whole).film if isinstance(whole, Result) else None


def shared_timescale(runs: Runs) -> Timescale:
    """Scenarios may differ in their start, and even in their unit."""
    first, *others = {timescale_of(results[0]) for results in runs.values()}
    if not others:
        return first
    return Timescale(first.unit if all(other.unit == first.unit for other in others) else None)


def stages_in(report: Any) -> list[Stage]:
    timeline = report.get("timeline") if type(report) is dict else None
    return [
        (str(entry[0]), entry[1], entry[2])
        for entry in (timeline if isinstance(timeline, list | tuple) else ())
        if isinstance(entry, list | tuple)
        and len(entry) == 3
        and is_moderate(entry[1])
        and is_moderate(entry[2])
        and entry[1] < entry[2]
    ]


def drawable_values(experiment: Experiment, key: str) -> list[Any]:
    return [value for value in experiment.values(key) if is_moderate(value)]


def ends(estimate: Estimate) -> tuple[float, float, float] | None:
    """The low end, the mean and the high end, if they can be drawn."""
    if estimate.mean is None:
        return None
    low, high = estimate.interval or (estimate.mean, estimate.mean)
    return (low, estimate.mean, high) if is_moderate(low) and is_moderate(high) else None
