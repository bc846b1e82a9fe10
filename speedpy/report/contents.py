"""The histograms, time series and timelines that the objects' reports hold."""

from __future__ import annotations

import itertools

from speedpy.experiment.shapes import is_moderate, is_series, is_tally, paths_in, values_at
from speedpy.report import charts
from speedpy.report.blocks import Blocks, Legend, Note, Section, grid, left_out
from speedpy.report.choice import Choice
from speedpy.report.drawable import Runs, shared_timescale
from speedpy.report.gantt import Gantt
from speedpy.report.plot import COLOURS, colour

_MOST_CURVES = 5
_MOST_GANTTS = 4
_MOST_SCENARIOS = 12  # with a histogram of their own


def histograms(runs: Runs, choice: Choice) -> Section:
    paths = paths_in((results[0] for results in runs.values()), is_tally)
    names = list(runs)[:_MOST_SCENARIOS]
    keys, more = choice.pick(paths, "tallies", each=len(names))
    figures = []
    for key, name in itertools.product(keys, names):
        if not (tallies := values_at(runs[name], paths[key], is_tally)):
            continue
        edges = tallies[0]["histogram"]["edges"]
        tallies = [tally for tally in tallies if tally["histogram"]["edges"] == edges]
        counts = [sum(c) for c in zip(*(t["histogram"]["counts"] for t in tallies), strict=True)]
        facts = [
            f"{sum(counts):,} observations" + f" in {len(tallies):,} runs" * (len(tallies) > 1)
        ]
        for side, edge in (("below", edges[0]), ("above", edges[-1])):
            if outside := sum(t[side] for t in tallies if is_moderate(t.get(side))):
                facts.append(f"{outside:,} more {side} {edge:,.6g}")
        title = key + f" ({name})" * (len(runs) > 1)
        figures.append(charts.histogram(title, edges, counts, "value", Note(", ".join(facts))))
    hidden = left_out(len(runs) - len(names), "scenarios") if figures else None
    return Section("Histograms", grid(figures), more, hidden)


def series(runs: Runs, choice: Choice) -> Section:
    firsts = [results[0] for results in runs.values()]
    paths, clock = paths_in(firsts, is_series), shared_timescale(runs)
    keys, more = choice.pick(paths, "series")
    wide = len(keys) <= 4
    figures = []
    for key in keys:
        if len(runs) > 1:
            names = list(runs)[:COLOURS]
            which = f"the first {COLOURS} scenarios" if len(runs) > COLOURS else "each scenario"
            chosen = [(colour(i), runs[name][:1]) for i, name in enumerate(names)]
            legend = Legend([(name, colour(i)) for i, name in enumerate(names)])
            below: Blocks = [legend, Note(f"Replication 0 of {which}")]
        else:
            (results,) = runs.values()
            others = results[1:_MOST_CURVES]
            chosen = [("c0", results[:1]), ("unsure", others)]
            entries = [("replication 0", "c0"), (f"the next {len(others)}", "unsure")]
            below = [Legend(entries)] if others else []
        curves = [
            (kind, list(zip(found["times"], found["values"], strict=True)))
            for kind, results in chosen
            for found in values_at(results, paths[key], is_series)
        ]
        if curves:
            figures.append(charts.series(key, curves, clock, *below, wide=wide))
    return Section("Time series", *(figures if wide else [grid(figures)]), more)


def timelines(runs: Runs, replicated: bool, choice: Choice) -> Section:
    gantt = Gantt(shared_timescale(runs))
    figures = []
    for name, results in itertools.islice(runs.items(), _MOST_GANTTS):
        title = "Stages" + " in replication 0" * replicated + f" of {name}" * (len(runs) > 1)
        reports = results[0].reports
        owners = {f"{owner}.timeline": owner for owner in reports}
        chosen = {owners[key]: reports[owners[key]] for key in choice.among(owners)}
        figures += gantt.draw(title, chosen, close_up=len(runs) == 1)
    more = left_out(len(runs) - _MOST_GANTTS, "scenarios") if figures else None
    return Section("Timelines", *figures, more)
