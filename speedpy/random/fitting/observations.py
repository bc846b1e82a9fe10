"""Data of any origin as samples: one for each group, with each value as often as it was counted."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from speedpy._text import escaped
from speedpy.errors import UsageError
from speedpy.random.fitting import summaries
from speedpy.random.fitting.cells import text_of
from speedpy.random.fitting.extract import Extract
from speedpy.random.fitting.options import Options
from speedpy.random.fitting.quantities import Kind, Quantities, counts_of, quantities
from speedpy.random.fitting.reader import read_file
from speedpy.random.fitting.sequences import read_sequence
from speedpy.random.fitting.sketch import Floats

_MOST_COUNTED = 10_000_000
_MOST_GROUPS = 50


@dataclass(frozen=True)
class Sample:
    """``kind``, ``offsets`` and ``step`` are as in ``Quantities``."""

    source: str
    kind: Kind
    values: Floats
    offsets: Floats | None
    step: float | None
    skipped: int
    notes: tuple[str, ...]


def observe(data: Any, options: Options) -> tuple[Sample, dict[str, Sample]]:
    """The whole sample, and those of its groups in order of their names."""
    if isinstance(data, str | os.PathLike):
        extract, numbers = read_file(data, options), None
    else:
        extract, numbers = read_sequence(data, options)
    if numbers is None:
        read = quantities(extract, options)
    else:
        read = Quantities("numbers", numbers)
        if missing := (np.flatnonzero(np.isnan(numbers)) + 1).tolist():
            extract.skips["None or NaN"] = missing
    weighted = "counts" in extract.beside
    if extract.place == "line":
        _drop_totals(extract, read, unlabelled=not (weighted or options.stamps))
    kept = ~np.isnan(read.values)
    counts = counts_of(extract, read.values, options) if weighted else kept
    if weighted:
        _note_counts(extract, counts)

    def sample(rows: Any, source: str) -> Sample:
        places = np.repeat(rows, counts[rows].astype(np.int64))
        if weighted:  # the order of a frequency table is not that of observation
            places = places[np.argsort(read.values[places], kind="stable")]
        offsets = None if read.offsets is None else read.offsets[places]
        skipped = int((~kept[rows]).sum())
        return Sample(source, read.kind, read.values[places], offsets, read.step, skipped, ())

    groups = {
        name: sample(rows, f"{extract.source}, group {escaped(name)}")
        for name, rows in _groups(extract, kept).items()
    }
    whole = replace(
        sample(np.arange(len(kept)), extract.source),
        skipped=sum(map(len, extract.skips.values())),
        notes=(*extract.notes, *extract.skip_notes()),
    )
    return whole, groups


def _drop_totals(extract: Extract, read: Quantities, unlabelled: bool) -> None:
    values = read.values
    for at in summaries.subtotals(values.tolist(), extract.summary_words):
        values[at] = np.nan
        extract.skips[summaries.REASON].append(extract.lines[at])
    places = np.flatnonzero(~np.isnan(values))
    if unlabelled and len(places) > 5 and summaries.is_total(values[places].tolist()):
        values[places[-1]] = np.nan
        extract.skips["equal to the sum of those above"].append(extract.lines[places[-1]])


def _note_counts(extract: Extract, counts: Floats) -> None:
    if not counts.any():
        raise UsageError(f"Every count in {extract.name} is 0, so there is nothing to fit.")
    if counts.sum() > _MOST_COUNTED:
        raise UsageError(
            f"The counts of {extract.name} add up to {counts.sum():.4g}, more than the limit of "
            f"{_MOST_COUNTED:,}. Divide them all by one number."
        )
    extract.notes.append("This is a frequency table: each value is taken as often as its count.")


def _groups(extract: Extract, kept: Any) -> dict[str, Any]:
    if "groups" not in extract.beside:
        return {}
    rows: dict[str, list[int]] = {}
    for at, cell in enumerate(extract.beside["groups"]):
        rows.setdefault(text_of(cell) or "(empty)", []).append(at)
    names = [name for name, places in rows.items() if kept[places].any()]
    if len(names) > _MOST_GROUPS:
        raise UsageError(
            f"--by makes {len(names):,} groups of {extract.source}, more than the limit of "
            f"{_MOST_GROUPS}. Choose a column with fewer different entries."
        )
    names.sort(key=lambda name: re.sub(r"[0-9]+", lambda n: n[0].zfill(20), name.casefold()))
    return {name: np.array(rows[name]) for name in names}
