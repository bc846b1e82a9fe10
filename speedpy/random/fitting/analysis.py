"""``fit``: estimates every suitable family, tests each, and ranks them."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from speedpy.errors import ParameterError, UsageError
from speedpy.random import Constant, ContinuousEmpirical, DiscreteEmpirical, Distribution, parse
from speedpy.random.checks import finite, refusal, whole
from speedpy.random.fitting import catalogue, goodness, remarks, spacings
from speedpy.random.fitting.families import Family, Parameters
from speedpy.random.fitting.reader import Column, read_column
from speedpy.random.fitting.result import Candidate, Fit
from speedpy.random.fitting.sketch import Floats, Sketch, find_resolution

_FEWEST = 5
_VALUES_PER_PARAMETER = 3
_LONGEST_TABLE = 50
_DECIMAL = re.compile(r"[0-9]+\.[0-9]+(?:e[-+]?[0-9]+)?")


def fit(
    data: str | os.PathLike[str] | Iterable[float | None],
    *,
    column: str | int | None = None,
    sheet: str | int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    families: str | Iterable[str] | None = None,
    resolution: float | None = None,
    seed: int = 1,
) -> Fit:
    """Finds the distribution that describes some numbers, or a column of a file.

    ``resolution`` is the step to which the values were rounded, if the one detected is wrong.
    ``seed`` fixes the simulation behind the p-values; the estimates do not depend on it.
    """
    chosen, seed = catalogue.select(families), whole(seed, "fit: seed", 0, 2**64)
    if isinstance(data, str | os.PathLike):
        read = read_column(
            data,
            column=column,
            sheet=sheet,
            delimiter=delimiter,
            decimal=decimal,
            encoding=encoding,
        )
    elif any(option is not None for option in (column, sheet, delimiter, decimal, encoding)):
        raise UsageError("column, sheet, delimiter, decimal and encoding are for files only.")
    else:
        read = _from_numbers(data)
    values = np.array(read.values) + 0.0  # -0.0 becomes 0.0
    _check(values, read)
    ordered = np.sort(values)
    notes = list(read.notes)

    candidates: list[Candidate] = []
    step = 0.0
    if ordered[0] < ordered[-1]:
        step = _resolution(ordered, resolution)
        sketch = Sketch.of(ordered, step)
        suitable = _suitable(chosen, sketch, len(np.unique(ordered)))
        if families is not None and not suitable:
            raise UsageError(
                "None of those families suits these values: counts must be whole and not "
                "negative, an unshifted family begins at 0, and each parameter needs 3 values."
            )
        with np.errstate(all="ignore"):  # the search steps on impossible parameters
            tried = [_try(family, ordered, sketch, seed) for family in suitable]
        candidates = _ranked([candidate for candidate in tried if candidate])
    best = next((candidate for candidate in candidates if not candidate.rejected), None)
    distribution = best.distribution if best else _empirical(ordered)
    notes += remarks.about(values, step, candidates, best)
    values.flags.writeable = False
    return Fit(read.source, values, read.skipped, step, tuple(candidates), distribution, (*notes,))


def _from_numbers(data: Any) -> Column:
    try:
        if isinstance(data, bytes | dict):
            raise TypeError
        if np.ma.isMaskedArray(data):
            data = np.ma.filled(data.astype(float), np.nan)
        values = np.asarray(data if hasattr(data, "__array__") else list(data))
        if values.dtype.kind in "cmM":  # complex numbers, durations and dates have no one unit
            raise TypeError
        values = values.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise UsageError(
            f"fit takes a file's path or a list of plain numbers, not this {type(data).__name__}."
        ) from None
    if values.ndim != 1 and values.shape[1:] != (1,):
        raise UsageError(f"fit takes one column of numbers, not an array of shape {values.shape}.")
    kept = values[~np.isnan(values)]
    skipped = len(values) - len(kept)
    notes = [f"Skipped {skipped:,} of the values: None or NaN."] if skipped else []
    return Column("The sample", kept.tolist(), skipped, notes)


def _check(values: Floats, read: Column) -> None:
    if len(values) < _FEWEST:
        count = f"only {len(values)} of the {_FEWEST} numbers needed"
        raise UsageError(
            " ".join([f"{read.source} has {count}: the sample is too small to fit.", *read.notes])
        )
    largest = np.abs(values).max()
    if largest > 1e100 or 0 < largest < 1e-100:
        raise UsageError(
            f"{read.source} reaches a size of {largest:g}, outside the limits of 1e-100 to 1e100. "
            "Remove the value, or change the unit."
        )


def _resolution(ordered: Floats, given: float | None) -> float:
    if given is None:
        return find_resolution(ordered)
    step = finite(given, "fit: resolution")
    gaps = np.diff(ordered)
    if step < 0 or (step == 0 and not gaps.all()):
        raise refusal("fit: resolution", "above 0, or 0 if no two values are equal", given)
    if step > 1.5 * gaps[gaps > 0].min():
        closest = f"{gaps[gaps > 0].min():g}"
        raise ParameterError(
            f"fit: resolution is {step:g}, but two of the values are only {closest} apart. "
            "Give the step to which all of them were rounded, or round them first."
        )
    return step


def _suitable(families: list[Family], sketch: Sketch, distinct: int) -> list[Family]:
    """With nearly as many parameters as there are distinct values, a curve fits anything."""
    return [
        family
        for family in families
        if family.suits(sketch)
        and len(family.bounds) * _VALUES_PER_PARAMETER <= sketch.size
        and (len(family.bounds) + 1 < distinct or family.counts)
    ]


def _try(family: Family, ordered: Floats, sketch: Sketch, seed: int) -> Candidate | None:
    point = spacings.estimate(family, sketch)
    parameters = family.settle(point, sketch)
    try:
        distribution = _shortened(family.distribution(parameters), sketch)
    except (ParameterError, OverflowError):  # the estimate ran off to a limit of the family
        return None
    score = (spacings.log_spacings(family, parameters, sketch) @ sketch.weights).item()
    rng = np.random.default_rng([seed, catalogue.FAMILIES.index(family)])
    return Candidate(
        family=family.name,
        distribution=distribution,
        parameter_count=len(family.bounds),
        delta_bic=len(family.bounds) * math.log(sketch.size) - 2 * score,
        anderson_darling=goodness.anderson_darling(family, parameters, sketch).item(),
        p_value=goodness.p_value(family, point, sketch, rng),
        distance=_distance(family, parameters, ordered, sketch.resolution),
    )


def _ranked(candidates: list[Candidate]) -> list[Candidate]:
    ranked = sorted(candidates, key=lambda candidate: candidate.delta_bic)
    return [replace(each, delta_bic=each.delta_bic - ranked[0].delta_bic) for each in ranked]


def _distance(family: Family, parameters: Parameters, ordered: Floats, step: float) -> float:
    """Kolmogorov and Smirnov's statistic, at the edges of the rounding intervals."""
    distinct, first = np.unique(ordered, return_index=True)
    shares = np.append(first, len(ordered)) / len(ordered)
    offsets = distinct - parameters.origin
    before = family.below(offsets - step / 2, parameters)
    after = family.below(offsets + step / 2, parameters) if step else before
    return float(max(np.abs(before - shares[:-1]).max(), np.abs(after - shares[1:]).max()))


def _shortened(exact: Distribution, sketch: Sketch) -> Distribution:
    """With the fewest digits that leave the fit as good, so that its text is the whole truth."""
    points = np.append(sketch.values[0], sketch.values[0, 0] - sketch.resolution)
    points += sketch.resolution / 2
    due, text = exact.cdf(points), exact.expression()
    allowed = 0.05 * np.sqrt(due * (1 - due) / sketch.size) + 1e-12
    for digits in range(3, 16):
        try:
            rounded = parse(_with_digits(text, digits))
        except ParameterError:  # two parameters have merged
            continue
        if (np.abs(rounded.cdf(points) - due) <= allowed).all():
            return rounded
    return exact


def _with_digits(expression: str, digits: int) -> str:
    return _DECIMAL.sub(lambda number: repr(float(f"{float(number[0]):.{digits}g}")), expression)


def _empirical(ordered: Floats) -> Distribution:
    """The sample itself: a table of its values if they are few, else of its quantiles."""
    distinct, counts = np.unique(ordered, return_counts=True)
    size = len(ordered)
    digits = len(str(size)) + 1
    whole_numbers = (distinct % 1 == 0).all() and np.abs(distinct).max() < 2**53
    entries = distinct.astype(int) if whole_numbers else distinct
    if len(distinct) == 1:
        return Constant(entries.item())
    if len(distinct) <= min(_LONGEST_TABLE, size / 2):
        levels = np.round(counts.cumsum() / size, digits)
        shares = np.round(np.diff(levels, prepend=0), digits)
        return DiscreteEmpirical(entries.tolist(), shares.tolist())
    ranks = Sketch.of(ordered, 0.0).ranks
    places = 5 - math.floor(math.log10(np.diff(np.quantile(distinct, [0.1, 0.5])).item()))
    knots = [round(value, places) for value in ordered[ranks - 1].tolist()]
    return ContinuousEmpirical(knots, np.round((ranks - 1) / (size - 1), digits).tolist())
