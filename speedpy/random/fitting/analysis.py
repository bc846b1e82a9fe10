"""``fit``: estimates every suitable family, tests each, and ranks them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, overload

import numpy as np

from speedpy.errors import ParameterError, UsageError
from speedpy.random import Constant, ContinuousEmpirical, DiscreteEmpirical, Distribution, parse
from speedpy.random.checks import finite, refusal, whole
from speedpy.random.fitting import catalogue, goodness, remarks, spacings
from speedpy.random.fitting.families import Family, Parameters
from speedpy.random.fitting.groups import Groups, TooSmall, each_group
from speedpy.random.fitting.observations import Sample, observe
from speedpy.random.fitting.options import Data, Options
from speedpy.random.fitting.result import Candidate, Fit, usable
from speedpy.random.fitting.sketch import Floats, Sketch, find_resolution
from speedpy.random.fitting.stamps import between_arrivals
from speedpy.random.units import SECONDS

_FEWEST = 5
_VALUES_PER_PARAMETER = 3
_LONGEST_TABLE = 50
_DECIMAL = re.compile(r"[0-9]+\.[0-9]+(?:e[-+]?[0-9]+)?")


@overload
def fit(data: Data, *, by: None = None, **options: Any) -> Fit: ...
@overload
def fit(data: Data, *, by: str | int | Iterable[Any], **options: Any) -> Groups[Fit]: ...
def fit(  # type: ignore[misc]
    data: Data,
    *,
    column: str | int | None = None,
    by: str | int | Iterable[Any] | None = None,
    counts: str | int | Iterable[float] | None = None,
    unit: str | None = None,
    stamps: bool | None = None,
    sheet: str | int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    dates: str | None = None,
    clock: str | None = None,
    families: str | Iterable[str] | None = None,
    resolution: float | None = None,
    seed: int = 1,
) -> Fit | Groups[Fit]:
    """Finds the distribution that describes numbers, durations, or the gaps between time stamps.

    Args:
        data: A file's path, a sequence, a data frame, or a mapping from values to their counts.
        column: The column of values, by its name or its number from 1.
        by: A column, or a sequence, of groups. The result then has a fit for each.
        counts: A column, or a sequence, that tells how often each value occurs.
        unit: The unit of time for the results. Durations and gaps are in minutes without it.
        stamps: Whether the values are times of arrival, where that does not show.
        sheet: Which sheet of a workbook to read.
        delimiter: What separates the columns, if that is ambiguous.
        decimal: ``point`` or ``comma``, if the decimal mark is ambiguous.
        encoding: The code page of a file that is neither UTF-8 nor UTF-16.
        dates: ``dmy`` or ``mdy``, for dates such as 01/02/2024.
        clock: ``hh:mm`` or ``mm:ss``, for durations such as 1:15.
        families: The names of those to try.
        resolution: The step to which the values were rounded, if the one detected is wrong.
        seed: Fixes the simulation behind the p-values; the estimates do not depend on it.
    """
    chosen = None if families is None else catalogue.select(families)
    seed = whole(seed, "fit: seed", 0, 2**64)
    options = Options(
        column, by, counts, unit, stamps, sheet, delimiter, decimal, encoding, dates, clock
    )
    everything, groups = observe(data, options)

    def analyse(sample: Sample) -> Fit:
        if stamps or sample.kind not in ("numbers", "durations"):
            sample = between_arrivals(sample, everything)
        return _fit(sample, options.unit, chosen, resolution, seed)

    return analyse(everything) if by is None else each_group(everything, groups, analyse)


def _fit(
    sample: Sample, unit: str | None, families: list[Family] | None, given: float | None, seed: int
) -> Fit:
    _check(sample)
    values, scale, notes = sample.values + 0.0, 1.0, list(sample.notes)  # -0.0 becomes 0.0
    if sample.kind == "durations":
        unit = unit or "minutes"
        values, scale = values.round(6), SECONDS[unit]
    elif unit:
        notes.append(f"The values are plain numbers, so they are taken to be {unit} already.")
    unscaled = np.sort(values)  # in which a step of whole seconds shows
    values, ordered = values / scale, unscaled / scale

    candidates: list[Candidate] = []
    step = 0.0
    if ordered[0] < ordered[-1]:
        if given is None:
            step = sample.step or find_resolution(unscaled) / scale
        else:
            step = _resolution(ordered, given)
        sketch = Sketch.of(ordered, step)
        offered = catalogue.FAMILIES if families is None else families
        suitable = _suitable(offered, sketch, len(np.unique(ordered)))
        if families is not None and not suitable:
            raise UsageError(
                f"None of those families suits these values ({sample.source}): counts must be "
                "whole and not negative, an unshifted family begins at 0, and each parameter "
                "needs 3 values."
            )
        with np.errstate(all="ignore"):  # the search steps on impossible parameters
            tried = [_try(family, ordered, sketch, seed) for family in suitable]
        candidates = _ranked([candidate for candidate in tried if candidate])
    best = next((candidate for candidate in candidates if not candidate.rejected), None)
    distribution = usable(best, values) if best else _empirical(ordered)
    notes += remarks.about(values, step, candidates, best)
    values.flags.writeable = False
    return Fit(
        sample.source, values, sample.skipped, step, (*candidates,), distribution, (*notes,), unit
    )


def _check(sample: Sample) -> None:
    if len(sample.values) < _FEWEST:
        count = f"only {len(sample.values)} of the {_FEWEST} numbers needed"
        problem = f"{sample.source} has {count}: the sample is too small to fit."
        raise TooSmall(" ".join([problem, *sample.notes]))
    largest = np.abs(sample.values).max()
    if not largest <= 1e100 or 0 < largest < 1e-100:
        raise UsageError(
            f"{sample.source} reaches a size of {largest:g}, outside the limits of 1e-100 to "
            "1e100. Remove the value, or change the unit."
        )


def _resolution(ordered: Floats, given: float) -> float:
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


def _suitable(families: Iterable[Family], sketch: Sketch, distinct: int) -> list[Family]:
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
