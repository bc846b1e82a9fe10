"""The histograms, time series and timelines that the objects' reports hold."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from speedpy.report import charts
from speedpy.report.blocks import Blocks, Legend, Note, Section, grid, left_out
from speedpy.report.drawable import is_drawable
from speedpy.report.gantt import Gantt
from speedpy.report.plot import COLOURS, colour
from speedpy.run.result import Result

#: The runs of each scenario, by its name.
Runs = Mapping[str, Sequence[Result]]
Path = tuple[Any, ...]

_MOST_CHARTS = 12
_MOST_CURVES = 5
_MOST_GANTTS = 4


def _numbers(value: Any) -> bool:
    return isinstance(value, list | tuple) and all(map(is_drawable, value))


def _is_tally(value: Any) -> bool:
    part = value.get("histogram") if type(value) is dict else None
    if type(part) is not dict:
        return False
    edges, counts = part.get("edges"), part.get("counts")
    if not (edges and counts and _numbers(edges) and _numbers(counts)):
        return False
    return len(edges) == len(counts) + 1 and all(a < b for a, b in itertools.pairwise(edges))


def _is_series(value: Any) -> bool:
    if type(value) is not dict:
        return False
    times, values = value.get("times", ()), value.get("values", ())
    return _numbers(times) and _numbers(values) and 0 < len(times) == len(values)


def _find(value: dict[Any, Any], test: Callable[[Any], bool], path: Path = ()) -> Iterator[Path]:
    for key, item in value.items():
        if test(item):
            yield (*path, key)
        elif type(item) is dict:
            yield from _find(item, test, (*path, key))


def _paths(runs: Runs, test: Callable[[Any], bool]) -> list[Path]:
    firsts = (results[0].reports for results in runs.values())
    return list(dict.fromkeys(path for reports in firsts for path in _find(reports, test)))


def _at(results: Sequence[Result], path: Path, test: Callable[[Any], bool]) -> list[Any]:
    found = []
    for result in results:
        value: Any = result.reports
        for key in path:
            value = value.get(key) if type(value) is dict else None
        if test(value):
            found.append(value)
    return found


def _title(path: Path, scenario: str = "") -> str:
    return ".".join(map(str, path)) + f" ({scenario})" * bool(scenario)


def histograms(runs: Runs) -> Section:
    wanted = [(path, name) for path in _paths(runs, _is_tally) for name in runs]
    figures = []
    for path, name in wanted[:_MOST_CHARTS]:
        if not (tallies := _at(runs[name], path, _is_tally)):
            continue
        edges = tallies[0]["histogram"]["edges"]
        tallies = [tally for tally in tallies if tally["histogram"]["edges"] == edges]
        counts = [sum(c) for c in zip(*(t["histogram"]["counts"] for t in tallies), strict=True)]
        facts = [
            f"{sum(counts):,} observations" + f" in {len(tallies):,} runs" * (len(tallies) > 1)
        ]
        for side, edge in (("below", edges[0]), ("above", edges[-1])):
            if outside := sum(t[side] for t in tallies if is_drawable(t.get(side))):
                facts.append(f"{outside:,} more {side} {edge:,.6g}")
        title = _title(path, name if len(runs) > 1 else "")
        figures.append(charts.histogram(title, edges, counts, "value", Note(", ".join(facts))))
    return Section("Histograms", grid(figures), left_out(len(wanted) - _MOST_CHARTS, "histograms"))


def series(runs: Runs) -> Section:
    paths = _paths(runs, _is_series)
    wide = len(paths) <= 4
    figures = []
    for path in paths[:_MOST_CHARTS]:
        if len(runs) > 1:
            names = list(runs)[:COLOURS]
            chosen = [(colour(i), runs[name][:1]) for i, name in enumerate(names)]
            keys = Legend([(name, colour(i)) for i, name in enumerate(names)])
            below: Blocks = [keys, Note("Replication 0 of each scenario")]
        else:
            (results,) = runs.values()
            others = results[1:_MOST_CURVES]
            chosen = [("c0", results[:1]), ("unsure", others)]
            entries = [("replication 0", "c0"), (f"the next {len(others)}", "unsure")]
            below = [Legend(entries)] if others else []
        curves = [
            (kind, list(zip(found["times"], found["values"], strict=True)))
            for kind, results in chosen
            for found in _at(results, path, _is_series)
        ]
        if curves:
            figures.append(
                charts.lines(_title(path), curves, "simulated time", *below, steps=True, wide=wide)
            )
    return Section(
        "Time series",
        *(figures if wide else [grid(figures)]),
        left_out(len(paths) - _MOST_CHARTS, "series"),
    )


def timelines(runs: Runs, replicated: bool) -> Section:
    gantt = Gantt()
    figures = []
    for name, results in itertools.islice(runs.items(), _MOST_GANTTS):
        title = "Stages" + " in replication 0" * replicated + f" of {name}" * (len(runs) > 1)
        figures += gantt.draw(title, results[0].reports, close_up=len(runs) == 1)
    more = left_out(len(runs) - _MOST_GANTTS, "scenarios") if figures else None
    return Section("Timelines", *figures, more)
