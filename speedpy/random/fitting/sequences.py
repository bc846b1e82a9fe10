"""From Python's lists, arrays, counters and frames to the cells to be fitted."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from speedpy._text import escaped
from speedpy.errors import UsageError, suggest
from speedpy.random.fitting.cells import Cell, cell_of
from speedpy.random.fitting.extract import Extract
from speedpy.random.fitting.options import Options
from speedpy.random.fitting.sketch import Floats


def read_sequence(data: Any, options: Options) -> tuple[Extract, Floats | None]:
    """The cells; or, if they are plain numbers, an array in their place, with NaN for None."""
    source, beside = "The sample", {"groups": options.by, "counts": options.counts}
    if options.unweighted:
        del beside["counts"]
    if any(each is not None for each in (options.sheet, options.delimiter, options.encoding)):
        raise UsageError("sheet, delimiter and encoding are for files only.")
    if hasattr(data, "columns"):
        for name, given in beside.items():
            beside[name] = _column(data, given) if isinstance(given, str | int) else given
        if options.column is not None:
            data, source = _column(data, options.column), f"Column {escaped(str(options.column))}"
    elif options.column is not None or any(isinstance(x, str | int) for x in beside.values()):
        raise UsageError(
            "Columns are for data frames and files only. Here, by and counts are sequences."
        )
    elif isinstance(data, Mapping):
        data, beside["counts"] = list(data), list(data.values())

    values = _array(data)
    extract = Extract(source, source, place="item", lines=[*range(1, len(values) + 1)])
    if getattr(data, "name", None) == "count" and options.counts is None:
        extract.notes.append(
            "The counts themselves were fitted. If they tell how often each value of the index "
            "occurs, as value_counts() does, write fit(table.index, counts=table)."
        )
    for name, given in beside.items():
        if given is not None:
            extract.beside[name] = _cells(_array(given))
            if len(extract.beside[name]) != len(values):
                raise UsageError(
                    f"There are {len(values):,} values, but {len(extract.beside[name]):,} "
                    f"{name}. Give one for each value."
                )
    if not _has_numpy_times(values):
        try:
            return extract, values.astype(float)
        except (TypeError, ValueError):
            pass
        except OverflowError:
            raise UsageError(f"{source} has a number that is too large for a float.") from None
    extract.cells = _cells(values)
    return extract, None


def _has_numpy_times(values: Any) -> bool:
    """They would pass for numbers, of no one unit."""
    if values.dtype == object:
        return any(isinstance(value, np.datetime64 | np.timedelta64) for value in values)
    return values.dtype.kind in "mM"


def _column(frame: Any, name: str | int) -> Any:
    names = list(frame.columns)
    if name in names:
        return frame[name]
    if isinstance(name, int) and 1 <= name <= len(names):
        return frame[names[name - 1]]
    advice = suggest(str(name), [escaped(str(each)) for each in names])
    raise UsageError(f"The frame has no column {name!r}. {advice}")


def _array(data: Any) -> Any:
    try:
        if isinstance(data, bytes):
            raise TypeError
        if np.ma.isMaskedArray(data):
            data = np.array(data.tolist())  # with None where it is masked
        values = np.asarray(data if hasattr(data, "__array__") else list(data))
        if values.dtype.kind == "c":
            raise TypeError
    except (TypeError, ValueError):
        raise UsageError(
            f"fit takes a file's path or a list of plain numbers or times, not this "
            f"{type(data).__name__}."
        ) from None
    if values.ndim != 1 and values.shape[1:] != (1,):
        advice = " Name one with column=." * hasattr(data, "columns")
        raise UsageError(
            f"fit takes one column of numbers, not an array of shape {values.shape}.{advice}"
        )
    return values.ravel()


def _cells(values: Any) -> list[Cell]:
    return list(map(cell_of, values))
