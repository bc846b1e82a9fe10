"""The words and numbers that the terminal and the HTML report have in common."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from speedpy.experiment.estimates import flatten
from speedpy.experiment.experiments import about_of
from speedpy.run.result import Result, Stats, timescale_of

if TYPE_CHECKING:
    from speedpy.experiment.experiments import Comparison, Experiment
    from speedpy.experiment.ranking import Ranking, Standing
    from speedpy.kernel.timescale import Timescale

#: Objects, each with its name and its report's values by key.
Rows = list[tuple[str, dict[str, Any]]]

LONGEST_CELL = 60
RANKING_HEADER = ("", "mean", "place", "behind the best by")

_DETAILS = ("count", "variance", "sd", "min", "max", "value", "below", "above")
_DURATION = re.compile(
    r"(^|\.)(waiting_time|blocking_time|time_in_station|time_in_network)\.(mean|sd|min|max)$"
)
_REASONS = {
    "until": "the end time",
    "exhausted": "no events were left",
    "stopped": "the model stopped it",
}


def _mode(stats: Stats) -> str:
    return f"{stats.mode}, {stats.ranks} rank{'s' * (stats.ranks > 1)}"


def run_facts(result: Result) -> dict[str, str]:
    stats = result.stats
    rate = f", {stats.committed / stats.run_seconds:,.0f} a second" if stats.run_seconds else ""
    end = timescale_of(result).moment(result.end_time)
    return {
        "mode": _mode(stats),
        "ended at": f"{end} ({_REASONS[result.stop_reason]})",
        "events": f"{stats.committed:,} in {stats.run_seconds:.3g} s{rate}",
        "rollbacks": f"{stats.rolled_back:,} events undone, {stats.antimessages:,} anti-messages",
        "efficiency": f"{stats.efficiency:.1%}",
        "digest": result.digest,
    }


def experiment_facts(whole: Experiment | Comparison) -> dict[str, str]:
    about, stats = about_of(whole), whole.stats
    count = f"{whole.replications:,}" + " antithetic pairs" * about["antithetic"]
    facts = {"replications": count + " of each scenario" * hasattr(whole, "baseline")}
    if about.get("start") is not None:
        facts["branched at"] = f"time {about['start']:,.10g}"
    if about["precision"]:
        targets = ", ".join(f"{key} ± {width}" for key, width in about["precision"].items())
        facts["precision"] = f"{'reached' if whole.precision_met else 'NOT reached'}: {targets}"
    return facts | {
        "seed": f"{about['seed']}, {about['policy']} sampling",
        "mode": _mode(stats),
        "events": f"{stats.committed:,}",
        "took": f"{stats.run_seconds:,.3g} s"
        if stats.run_seconds < 999
        else f"{stats.run_seconds:,.0f} s",
        "digest": whole.digest,
    }


def mean_of(values: list[Any]) -> Any:
    numbers = [value for value in values if value is not None]
    if not numbers or not all(isinstance(value, int | float) for value in numbers):
        return ""
    try:
        return sum(numbers) / len(numbers)
    except OverflowError:
        return ""


def is_long(value: Any) -> bool:
    """Whether it is a list that does not fit into a cell."""
    return isinstance(value, list | tuple) and (len(value) > 6 or len(repr(value)) > 40)


def tabulated(result: Result) -> tuple[list[Rows], list[str]]:
    """The objects, in runs of those that report the same things; and the keys left out of them.

    A key is left out of a whole run if it holds a long list in any of its objects.
    """
    flat = [(name, flatten(report)) for name, report in result.reports.items()]
    groups: list[Rows] = []
    hidden: dict[str, None] = {}
    for keys, run in itertools.groupby(flat, lambda row: list(row[1])):
        rows = list(run)
        long = dict.fromkeys(key for key in keys if any(is_long(row[key]) for _, row in rows))
        hidden |= long
        if keys := [key for key in keys if key not in long]:
            groups.append([(name, {key: row[key] for key in keys}) for name, row in rows])
    return groups, list(hidden)


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def cell(value: Any, first: bool = False) -> str:
    if value is None:
        return "-"
    if isinstance(value, float):
        return (
            f"{value:,.0f}" if math.isfinite(value) and 1e4 <= abs(value) < 1e15 else f"{value:.4g}"
        )
    if type(value) is int and value.bit_length() < 100:
        return f"{value:,}"
    if is_long(value):
        return f"({len(value):,} items)"
    text = "(a huge number)" if type(value) is int else str(value)
    text = text if text.isprintable() else repr(text)
    return text if first or len(text) <= LONGEST_CELL else f"{text[: LONGEST_CELL - 3]}..."


def keys_of(whole: Experiment | Comparison) -> list[str]:
    experiments: Any = getattr(whole, "experiments", {"": whole}).values()
    return list(dict.fromkeys(key for experiment in experiments for key in experiment.summary))


def watched(whole: Experiment | Comparison) -> list[str]:
    """The keys that the user has shown an interest in."""
    about = about_of(whole)
    return [*about.get("best", ()), *(about["precision"] or ())]


def is_detail(key: str, keys: Collection[str]) -> bool:
    """Whether it is a lesser part of a statistic whose mean is among the keys."""
    statistic, _, part = key.rpartition(".")
    return part in _DETAILS and f"{statistic}.mean" in keys


def foremost(keys: list[str], most: int, first: Collection[str]) -> list[str]:
    """The keys to show, in their order.

    Where there are too many, the later members of a group and the later of the created objects go
    first, then a statistic's details.
    """

    def importance(key: str) -> tuple[bool, int]:
        member = re.search(r"\[(\d{1,9})\]", key)
        births = re.findall(r"/(\d{1,9})(?=[./]|$)", key)
        place = (int(member[1]) if member else 0) + sum(int(count) + 1 for count in births)
        return key not in first, place + 4 * is_detail(key, known)

    known = set(keys)
    chosen = set(sorted(keys, key=importance)[:most])
    return [key for key in keys if key in chosen]


def with_unit(key: str, clock: Timescale) -> str:
    """Only of speedpy's own statistics is it known that they are durations."""
    return f"{key} ({clock.unit})" if clock.unit and _DURATION.search(key) else key


def places_from_least(comparison: Comparison, key: str) -> dict[str, str]:
    """By scenario. A number that is the same in all of them has no places."""
    standings = comparison.ranking(key).standings
    if all(standing.behind in (None, (0, 0)) for standing in standings.values()):
        return {}
    return {name: _places(standing) for name, standing in standings.items()}


def _places(standing: Standing) -> str:
    first, last = standing.places
    return f"{first:,}" + f" to {last:,}" * (last > first)


def standing_cells(standing: Standing) -> list[str]:
    """Those after the name in ``RANKING_HEADER``."""
    low, high = standing.behind or (0.0, 0.0)
    behind = cell(low) if low == high else f"{low:,.{_digits(high)}} to {high:,.{_digits(high)}}"
    return [cell(standing.mean), _places(standing), behind if standing.behind else "-"]


def _digits(number: float) -> str:
    """A format that gives it three digits."""
    return f"{max(0, 2 - math.floor(math.log10(number)))}f" if 1e-5 < number < 1e12 else "3g"


def ranking_caveats(comparison: Comparison, ranking: Ranking) -> str:
    text = (
        "The same confidence covers all the distances behind the best at once, and each range of "
        "places by itself."
    ) * (ranking.n > 1)
    if ranking.n > 1 and len(ranking.candidates) > 1:
        text += " More replications may rule out more scenarios."
    if ranking.n < comparison.replications:
        text += (
            f" Only {ranking.n:,} of the {comparison.replications:,} replications count: in the "
            "others, a scenario gave no finite number."
        )
    if ranking.n and (count := len(comparison.experiments) - len(ranking.standings)):
        text += f" Scenarios that never give the number are left out: {count:,}."
    return text.strip()
