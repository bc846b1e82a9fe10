"""What the user of ``fit`` is told."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

from speedpy.errors import ParameterError, UsageError
from speedpy.random import Stream, Truncated, fit, parse

FEW = ["exponential", "lognormal", "normal", "uniform", "Poisson"]


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def said(result, words):
    return any(words in note for note in result.notes)


def test_the_true_family_wins_and_every_expression_parses_back(rng):
    result = fit(5 + rng.gamma(2.5, 3, 50_000))
    assert (result.best.family, result.notes) == ("shifted gamma", ())
    found = result.distribution
    assert (found.loc, found.shape, found.scale) == pytest.approx((5, 2.5, 3), rel=0.02)
    assert len(result.candidates) == 16
    assert all(parse(each.expression) == each.distribution for each in result.candidates)
    assert str(result).splitlines()[-1] == result.expression


def test_spare_parameters_are_penalised(rng):
    result = fit(rng.exponential(4, 2000), families=["exponential", "weibull"])
    assert [each.parameter_count for each in result.candidates] == [1, 2, 2, 3]
    assert result.candidates[0].delta_bic == 0


def test_counts_give_a_distribution_of_integers(rng):
    result = fit(rng.poisson(3, 1000), families=FEW)
    assert result.best.family == "Poisson"
    assert isinstance(result.distribution.sample(Stream()), int)


def test_negative_values_rule_out_families_that_begin_at_zero(rng):
    result = fit(rng.normal(-1, 2, 300), families=FEW)
    assert result.best.family == "normal"
    assert not {"exponential", "lognormal", "Poisson"} & {c.family for c in result.candidates}


def test_when_nothing_fits_the_sample_itself_is_offered(rng):
    values = rng.permutation([*rng.normal(10, 1, 400), *rng.normal(20, 2, 400)])
    result = fit(values, families=FEW)
    assert result.best is None
    assert "Nothing fits" in str(result)
    assert parse(result.expression).mean == pytest.approx(values.mean(), rel=0.005)
    assert fit([1, 2, 9] * 100, families=FEW).expression == "DISC(0.3333, 1, 0.6667, 2, 1, 9)"


def test_one_wild_value_is_not_overlooked(rng):
    result = fit([*rng.normal(5, 1, 1000), 9999], families="normal")
    assert result.best is None
    assert said(result, "9999 lies far from all the others")


def test_a_constant_sample():
    result = fit([3.5] * 40)
    assert (result.expression, result.candidates) == ("3.5", ())
    assert said(result, "Every value is 3.5")


def test_remarks(rng):
    assert said(fit(rng.exponential(1, 12), families="exponential"), "too small")
    assert said(fit(np.abs(rng.normal(3, 1, 60)), families="normal"), "No value is negative")
    zeros = rng.exponential(5, 300) * (rng.random(300) < 0.7)
    assert said(fit(zeros, families="normal"), "of the values are exactly 0")
    assert said(fit(rng.normal(size=300).cumsum(), families="normal"), "correlated")


def test_missing_values_are_counted_and_the_seed_fixes_the_p_values(rng):
    values = rng.normal(size=50).tolist()
    first, again, other = (
        fit([None, *values, np.nan], families="normal", seed=seed) for seed in (1, 1, 2)
    )
    assert (first.skipped, len(first.values)) == (2, 50)
    assert first.to_dict() == again.to_dict()
    assert other.expression == first.expression
    assert other.best.p_value != first.best.p_value


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([1, 2, 3], {}, "too small"),
        ([1, 2, 3, 4, np.inf], {}, "size of inf"),
        (np.ones((5, 2)), {}, "one column"),
        (["a", "b"], {}, "holds no numbers"),
        (np.arange(9) * 1j, {}, "plain numbers"),
        (range(9), {"by": "ab"}, "by and counts are sequences"),
        (range(9), {"counts": [1, 2]}, "9 values, but 2 counts"),
        (range(9), {"counts": [0.5] * 9}, "item 1: 0.5 is not a count"),
        (range(9), {"counts": [1e9] * 9}, "limit of 10,000,000"),
        (range(9), {"counts": [0] * 9}, "Every count"),
        (range(60), {"by": range(60)}, "limit of 50"),
        (range(9), {"by": range(9)}, "No group"),
        (range(9), {"unit": "fortnights"}, "unit must be a unit of time"),
        (range(9), {"column": "t"}, "files only"),
        (range(9), {"families": "gama"}, "Did you mean 'gamma'"),
        (range(-4, 5), {"families": "counts"}, "None of those families suits"),
        (range(9), {"resolution": 5}, "only 1 apart"),
        ([1, 1, 2, 3, 4], {"resolution": 0}, "above 0"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises((UsageError, ParameterError), match=message):
        fit(data, **options)


def test_the_expression_is_never_negative_unless_the_data_are(rng):
    values = rng.normal(80, 8, 60)
    result = fit(values, families="normal")
    assert parse(result.expression) == Truncated(result.best.distribution, low=0)
    assert fit(values - 80, families="normal").expression.startswith("NORM")


def test_counted_values_fit_like_the_values_themselves(rng):
    values = sorted(rng.poisson(3, 200).tolist())
    table = Counter(values[::-1])
    due = fit(values, families="Poisson").candidates
    assert fit(table, families="Poisson").candidates == due
    assert fit(list(table), counts=table.values(), families="Poisson").candidates == due


def test_classes_fit_like_rounded_values(rng):
    table = pd.cut(pd.Series(rng.exponential(10, 3000)), range(0, 120, 5)).value_counts()
    result = fit(table.index, counts=table, families="exponential")
    assert result.best.distribution.mean == pytest.approx(10, rel=0.05)
    assert said(fit(table, families="exponential"), "counts=table")


def test_each_group_is_fitted_by_itself(rng):
    desks = np.array([10, 2] * 50 + [7])
    frame = pd.DataFrame({"desk": desks, "t": rng.exponential(desks)})
    frame.loc[0, "t"] = None
    groups = fit(frame, column="t", by="desk", families="exponential")
    assert [(name, each.skipped) for name, each in groups.items()] == [("2", 0), ("10", 1)]
    assert groups["10"].candidates == fit(frame.t[desks == 10], families="exponential").candidates
    assert said(groups, "group 7 has only 1 of the 5")
    assert str(groups).endswith(f"10  {groups['10'].expression}")
    assert fit(frame.t, by=desks, families="exponential")["2"].expression == groups["2"].expression
