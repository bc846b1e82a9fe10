"""An experiment or a comparison for a person to read."""

from __future__ import annotations

import textwrap

from speedpy.check.deadlock.finding import TOPIC as DEADLOCK
from speedpy.cli.summary import clock_facts, facts, table
from speedpy.experiment.estimates import Estimate, excludes_zero, rounded
from speedpy.experiment.experiments import Comparison, Experiment
from speedpy.experiment.ranking import Ranking
from speedpy.kernel.notices import printable
from speedpy.report import wording
from speedpy.report.wording import experiment_facts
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
    keys, more = _foremost(experiment, _MOST_LINES)
    lines: list[list[object]] = [["", "n", "mean", "95% ±", "sd"]]
    for key in keys:
        estimate = experiment.summary[key]
        lines.append([key, estimate.n, *rounded(estimate), estimate.sd])
    return table(lines) + _more(more)


def _comparison(comparison: Comparison) -> str:
    most = max(5, 2 * _MOST_LINES // (len(comparison.experiments) + 1))
    keys, more = _foremost(comparison, most)
    lines: list[list[object]] = [["", "n", "mean", "95% ±", "difference", "95% ±", "", "place"]]
    missing = Estimate(0, None, None, None)
    for key in keys:
        lines.append([key, *[""] * 7])
        places = wording.places_from_least(comparison, key)
        for name, experiment in comparison.experiments.items():
            estimate = experiment.summary.get(key, missing)
            change = ["", "", ""]
            if name != comparison.baseline:
                difference = comparison.differences[name].get(key, missing)
                change = [*rounded(difference), "*" * excludes_zero(difference)]
            lines.append(
                [f"  {name}", estimate.n, *rounded(estimate), *change, places.get(name, "")]
            )
    legend = f"Differences are from {comparison.baseline!r}, paired; * if the interval excludes 0."
    legend += "\nPlaces count from the least mean; each range has 95% confidence."
    legend += " --best KEY=min ranks in full." * (not comparison.rankings)
    rankings = (_ranking(comparison, one) for one in comparison.rankings.values())
    return "\n\n".join([f"{table(lines)}{_more(more)}\n{legend}", *rankings])


def _ranking(comparison: Comparison, ranking: Ranking) -> str:
    rows = [[f"  {name}", *wording.standing_cells(one)] for name, one in ranking.standings.items()]
    lines = table([wording.RANKING_HEADER, *rows[:_MOST_LINES]])
    lines += _more(max(0, len(rows) - _MOST_LINES))
    caveats = textwrap.fill(wording.ranking_caveats(comparison, ranking), 100)
    return f"{printable(str(ranking))}\n{lines}\n{caveats}".rstrip()


def _foremost(whole: Experiment | Comparison, most: int) -> tuple[list[str], int]:
    """The keys to show, and how many are left out."""
    keys = wording.keys_of(whole)
    return wording.foremost(keys, most, wording.watched(whole)), max(0, len(keys) - most)


def _more(count: int) -> str:
    return f"\n... and {count:,} more; --json, --out and --report give them all" * bool(count)
