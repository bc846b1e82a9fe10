"""The words and numbers that the terminal and the HTML report have in common."""

from __future__ import annotations

import itertools
import math
import re
from typing import TYPE_CHECKING, Any

from speedpy.experiment.estimates import flatten
from speedpy.experiment.experiments import about_of
from speedpy.run.result import Result, Stats, timescale_of

if TYPE_CHECKING:
    from speedpy.experiment.experiments import Comparison, Experiment

#: Objects, each with its name and its report's values by key.
Rows = list[tuple[str, dict[str, Any]]]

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
    return text if first or len(text) <= 60 else f"{text[:57]}..."


def foremost(
    whole: Experiment | Comparison, most: int, keys: list[str] | None = None
) -> tuple[list[str], int]:
    """The keys to show, in their order, and how many are left out.

    Where there are too many, the later members of a group go first, then a statistic's details.
    """
    if keys is None:
        experiments: Any = getattr(whole, "experiments", {"": whole}).values()
        keys = list(dict.fromkeys(key for experiment in experiments for key in experiment.summary))
    if len(keys) <= most:
        return keys, 0
    watched = about_of(whole)["precision"] or ()

    def importance(key: str) -> tuple[bool, int]:
        member = re.search(r"\[(\d{1,9})\]", key)
        detail = key.endswith((".variance", ".sd", ".min", ".max", ".below", ".above"))
        return key not in watched, (int(member[1]) if member else 0) + 4 * detail

    chosen = set(sorted(keys, key=importance)[:most])
    return [key for key in keys if key in chosen], len(keys) - most
