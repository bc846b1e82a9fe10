"""Results as tidy tables, for CSV files and pandas."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from speedpy.errors import UsageError, suggest
from speedpy.experiment.estimates import flatten
from speedpy.experiment.experiments import Comparison, Experiment, about_of
from speedpy.run.result import Result, timescale_of

#: The names of the columns, then the rows.
Table = Iterator[Iterable[Any]]

_ESTIMATE = ("n", "mean", "sd", "half_width", "low", "high")
_STATS = ("mode", "ranks", "committed", "processed", "rolled_back", "run_seconds")


def _experiments(whole: Experiment | Comparison) -> dict[str, Experiment]:
    return whole.experiments if isinstance(whole, Comparison) else {about_of(whole)["name"]: whole}


def _fields(estimate: Any) -> tuple[Any, ...]:
    return *vars(estimate).values(), *(estimate.interval or (None, None))


def _summary(whole: Experiment | Comparison) -> Table:
    yield "scenario", "key", *_ESTIMATE
    for name, experiment in _experiments(whole).items():
        for key, estimate in experiment.summary.items():
            yield name, key, *_fields(estimate)


def _differences(comparison: Comparison) -> Table:
    yield "scenario", "baseline", "key", *_ESTIMATE
    for name, estimates in comparison.differences.items():
        for key, estimate in estimates.items():
            yield name, comparison.baseline, key, *_fields(estimate)


def _leaves(result: Result) -> Iterator[tuple[str, str, Any]]:
    """Lists, such as a series, are left to the JSON."""
    for name, report in result.reports.items():
        for key, value in flatten(report).items():
            if not isinstance(value, list | tuple):
                yield name, key, value.hex() if isinstance(value, bytes) else value


def _values(whole: Experiment | Comparison) -> Table:
    yield "scenario", "replication", "antithetic", "object", "key", "value"
    for name, experiment in _experiments(whole).items():
        for replication, mirrored, result in experiment._runs():
            for leaf in _leaves(result):
                yield name, replication, mirrored, *leaf


def _runs(whole: Experiment | Comparison) -> Table:
    yield "scenario", "replication", "antithetic", "digest", "end_time", "stop_reason", *_STATS
    for name, experiment in _experiments(whole).items():
        for replication, mirrored, run in experiment._runs():
            stats = (run.stats[column] for column in _STATS)
            yield name, replication, mirrored, run.digest, run.end_time, run.stop_reason, *stats


def _run_values(result: Result) -> Table:
    yield "object", "key", "value"
    yield from _leaves(result)


def _log(result: Result) -> Table:
    if result.start_time is None:
        yield "time", "object", "text"
        yield from result.log
    else:
        yield "time", "object", "text", "date"
        date = timescale_of(result).date_if_any
        yield from ((*entry, date(entry.time)) for entry in result.log)


def tables_of(whole: Any) -> dict[str, Callable[[Any], Table]]:
    if isinstance(whole, Result):
        return {"values": _run_values, "log": _log}
    tables: dict[str, Any] = {"summary": _summary, "values": _values, "runs": _runs}
    return tables | {"differences": _differences} if isinstance(whole, Comparison) else tables


def frame(whole: Any, table: str) -> Any:
    tables = tables_of(whole)
    known = ["reports"] * isinstance(whole, Result) + [*tables]
    if table not in known:
        raise UsageError(f"There is no table {table!r}. {suggest(str(table), known)}")
    try:
        import pandas
    except ModuleNotFoundError as error:
        if error.name != "pandas":
            raise
        message = "to_pandas() needs pandas. Install it with `pip install pandas`."
        raise ModuleNotFoundError(message, name="pandas") from None
    if table == "reports":
        objects = pandas.Index(list(whole.reports), name="object")
        return pandas.DataFrame([flatten(report) for report in whole.reports.values()], objects)
    header, *rows = map(tuple, tables[table](whole))
    return pandas.DataFrame(rows, columns=header)


def to_csv(table: Table) -> bytes:
    """UTF-8. Excel needs a byte-order mark to see that, so there is one where it matters."""
    file = io.StringIO()
    csv.writer(file).writerows(map(_cell, row) for row in table)
    text = file.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace")


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        # A spreadsheet runs such text as a formula. Doubling an apostrophe keeps this reversible.
        risky = value.lstrip().startswith(("=", "+", "-", "@", "'")) or value[:1] in ("\t", "\r")
        return f"'{value}" if risky else value
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, int) and value.bit_length() > 10_000:  # Python refuses it as decimal
        return hex(value)
    return None if value != value else value
