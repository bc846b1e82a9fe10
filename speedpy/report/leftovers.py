"""The results that neither a table of numbers nor a kind of chart takes: text and lists."""

from __future__ import annotations

import itertools
import reprlib
from collections.abc import Collection, Iterator
from typing import Any

from speedpy.experiment.estimates import flatten
from speedpy.experiment.shapes import is_series, is_tally, paths_in
from speedpy.kernel.notices import printable
from speedpy.report.blocks import Blocks, Folded, Table, Verbatim, left_out
from speedpy.report.drawable import Runs, stages_in
from speedpy.report.wording import LONGEST_CELL, shortened
from speedpy.run.result import Result

_MOST_ROWS = 10_000
_LONGEST = 1000  # characters


def leftovers(runs: Runs, hidden: Collection[str] | None = None) -> Blocks:
    """For a single run, ``hidden`` are the keys of the lists that its tables leave out."""
    found = (
        (key, name, value)
        for name, results in runs.items()
        for key, value in _unshown(results[0], hidden)
    )
    rows = [
        [key, *[name] * (len(runs) > 1), Verbatim(_text(value))]
        for key, name, value in itertools.islice(found, _MOST_ROWS)
    ]
    if not rows:
        return []
    title = "Text and lists" + ", from replication 0" * (hidden is None)
    table = Table(["", *["scenario"] * (len(runs) > 1), "value"], rows, "words")
    return [Folded(title, [table, left_out(sum(1 for _ in found), "values")])]


def _unshown(result: Result, hidden: Collection[str] | None) -> Iterator[tuple[str, Any]]:
    drawn = {f"{key}.{end}" for key in paths_in([result], is_series) for end in ("times", "values")}
    for key in paths_in([result], is_tally):
        drawn |= {f"{key}.histogram.edges", f"{key}.histogram.counts"}
    for name, report in result.reports.items():
        for key, value in flatten(report).items():
            if f"{name}.{key}" in drawn or (key == "timeline" and stages_in(report)):
                continue
            if hidden is None:
                is_left = not (value is None or value == [] or isinstance(value, int | float))
            else:
                is_left = key in hidden or (isinstance(value, str) and len(value) > LONGEST_CELL)
            if is_left:
                yield f"{name}.{key}" if type(report) is dict else name, value


class _Short(reprlib.Repr):
    def __init__(self) -> None:
        super().__init__()
        self.maxlist = self.maxtuple = self.maxdict = self.maxstring = 100

    def repr_int(self, x: int, level: int) -> str:
        return repr(x) if x.bit_length() < 200 else "(a huge number)"


def _text(value: Any) -> str:
    text = shortened(printable(value) if isinstance(value, str) else _Short().repr(value), _LONGEST)
    return f"{text} ({len(value):,} items)" if isinstance(value, list | tuple) else text
