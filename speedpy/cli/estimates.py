"""An experiment or a comparison for a person to read."""

from __future__ import annotations

from speedpy.check.deadlock.finding import TOPIC as DEADLOCK
from speedpy.cli.summary import clock_facts, facts, table
from speedpy.experiment.estimates import Estimate, excludes_zero, rounded
from speedpy.experiment.experiments import Comparison, Experiment
from speedpy.report.wording import experiment_facts, foremost
from speedpy.run.result import notices_of

_MOST_LINES = 120


def summarise(whole: Experiment | Comparison) -> str:
    text = _comparison(whole) if isinstance(whole, Comparison) else _experiment(whole)
    experiments = whole.experiments.values() if isinstance(whole, Comparison) else [whole]
    first, *others = (clock_facts(experiment.results[0]) for experiment in experiments)
    clock = first if all(other == first for other in others) else {"time": "differs by scenario"}
    return f"{text}\n\n{facts(clock | _deadlocks(whole) | experiment_facts(whole))}"


def _deadlocks(whole: Experiment | Comparison) -> dict[str, str]:
    """The notice tells of one run alone."""
    experiments = whole.experiments if isinstance(whole, Comparison) else {"": whole}
    runs = [
        (name, number, any(notice.topic == DEADLOCK for notice in notices_of(result)))
        for name, experiment in experiments.items()
        for results in (experiment.results, experiment.mirrored)
        for number, result in enumerate(results)
    ]
    if not (hit := [run for run in runs if run[2]]):
        return {}
    name, number, _ = hit[0]
    first = f"first in replication {number}" + f" of {name!r}" * bool(name)
    return {"deadlock": f"in {len(hit):,} of {len(runs):,} runs, {first}"}


def _experiment(experiment: Experiment) -> str:
    keys, more = foremost(experiment, _MOST_LINES)
    lines: list[list[object]] = [["", "n", "mean", "95% ±", "sd"]]
    for key in keys:
        estimate = experiment.summary[key]
        lines.append([key, estimate.n, *rounded(estimate), estimate.sd])
    return table(lines) + _more(more)


def _comparison(comparison: Comparison) -> str:
    keys, more = foremost(comparison, max(5, 2 * _MOST_LINES // (len(comparison.experiments) + 1)))
    lines: list[list[object]] = [["", "n", "mean", "95% ±", "difference", "95% ±", ""]]
    missing = Estimate(0, None, None, None)
    for key in keys:
        lines.append([key, *[""] * 6])
        for name, experiment in comparison.experiments.items():
            estimate = experiment.summary.get(key, missing)
            change = ["", "", ""]
            if name != comparison.baseline:
                difference = comparison.differences[name].get(key, missing)
                change = [*rounded(difference), "*" * excludes_zero(difference)]
            lines.append([f"  {name}", estimate.n, *rounded(estimate), *change])
    legend = f"Differences are from {comparison.baseline!r}, paired; * if the interval excludes 0."
    return f"{table(lines)}{_more(more)}\n{legend}"


def _more(count: int) -> str:
    return f"\n... and {count:,} more; --json and --out give them all" * bool(count)
