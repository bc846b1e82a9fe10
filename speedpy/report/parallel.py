"""What explains a parallel run's speed."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Sequence

from speedpy.balance.moves import Move
from speedpy.experiment.shapes import is_moderate
from speedpy.report import charts
from speedpy.report.blocks import Blocks, Legend, Note, Section, Table, Verbatim, grid, left_out
from speedpy.report.plot import Chart
from speedpy.run.result import Result, diagnostics_of

_TITLE = "Parallel execution"
_MOST_RANKS = 32
_MOST_OBJECTS = 10
_MOST_MOVES = 50
_PARTS = {"committed": "c0", "rolled back": "c1"}
_COLUMNS = ("objects", "committed", "processed", "rolled_back", "antimessages")


def parallel(results: Sequence[Result]) -> Section:
    if results[0].stats.ranks == 1:
        return Section(_TITLE)
    ranks: dict[str, Counter[str]] = {}
    worst: Counter[str] = Counter()
    for result in results:
        worst.update(dict(diagnostics_of(result).most_rolled_back))
        for number, counts in enumerate(diagnostics_of(result).ranks):
            totals = ranks.setdefault(f"rank {number}", Counter())
            totals.update(counts)
            totals["objects"] = counts["objects"]
    shown = dict(itertools.islice(ranks.items(), _MOST_RANKS))
    load = {name: (counts["committed"], counts["rolled_back"]) for name, counts in shown.items()}
    figures = [*_progress(results[0]), charts.bars("Load by rank", load, _PARTS)]
    if most := {name: [count] for name, count in worst.most_common(_MOST_OBJECTS) if count}:
        figures.append(charts.bars("Objects that roll back most", most, {"rolled back": "c1"}))
    rows = [
        [name, *(counts[column] for column in _COLUMNS), _share(counts)]
        for name, counts in shown.items()
    ]
    header = ["", "objects", "committed", "processed", "rolled back", "anti-messages", "efficiency"]
    scope = (
        f"The curves are those of the first run. The rest is summed over {len(results):,} runs, "
        "each of which counts only its 20 worst objects."
    )
    return Section(
        _TITLE,
        Note(scope) if len(results) > 1 else None,
        None if most else Note("No event was rolled back."),
        grid(figures),
        Table(header, rows),
        left_out(len(ranks) - _MOST_RANKS, "ranks", "The files of --out have them all."),
        *_moves(results[0], len(results) > 1),
    )


def _moves(result: Result, is_one_of_many: bool) -> Blocks:
    diagnostics = diagnostics_of(result)
    if not diagnostics.looks:
        return []
    moves = diagnostics.moves
    story = (
        f"Automatic placement{' in the first run' * is_one_of_many}: looks at the work and the "
        f"traffic, {diagnostics.looks:,}; moves, {len(moves):,}."
    )
    if not moves:
        return [Note(f"{story} None would have gained more than it cost.")]
    header = [
        *("time", "objects", "why", "busiest rank's work over the mean"),
        *("events from other ranks", "expected saving", "took, ms", "busiest objects (ranks)"),
    ]
    rows = [
        [
            *(move.time, move.objects, _reason(move)),
            "{:.2f} to {:.2f}".format(*move.imbalance),
            "{:.1%} to {:.1%}".format(*move.remote),
            *(f"{move.gain:.0%}", round(1000 * move.cost, 1)),
            Verbatim(", ".join(f"{name} ({old} to {new})" for name, old, new in move.busiest)),
        ]
        for move in moves[:_MOST_MOVES]
    ]
    return [
        Note(f"{story} Each pair of figures is as measured before, and as expected after."),
        Table(header, rows),
        left_out(len(moves) - _MOST_MOVES, "moves", "The files of --out have them all."),
    ]


def _reason(move: Move) -> str:
    (uneven, evened), (remote, left) = move.imbalance, move.remote
    reasons = ["uneven work"] * (uneven - evened > 0.05) + ["traffic"] * (left < 0.9 * remote)
    return " and ".join(reasons) or "work and traffic"


def _share(counts: Counter[str]) -> str:
    return f"{counts['committed'] / counts['processed']:.1%}" if counts["processed"] else "-"


def _progress(result: Result) -> list[Chart]:
    timeline = diagnostics_of(result).timeline
    # At the end GVT leaps to the next event, which may lie far beyond the end time.
    times = [(sample.seconds, min(sample.time, result.end_time)) for sample in timeline]
    gvt = [(0.0, 0.0), *(point for point in times if is_moderate(point[1]))]
    committed = [(0.0, 0), *((sample.seconds, sample.committed) for sample in timeline)]
    undone = [(0.0, 0), *((sample.seconds, sample.rolled_back) for sample in timeline)]
    label, unit = "seconds of wall clock", f", in {result.time_unit}" * bool(result.time_unit)
    meaning = Note(f"Global virtual time{unit}: all before this simulated time is final.")
    counts = [("c0", committed), ("c1", undone)]
    return [
        charts.lines("GVT progress", [("c0", gvt)], label, meaning),
        charts.lines("Events and rollbacks", counts, label, Legend(list(_PARTS.items()))),
    ]
