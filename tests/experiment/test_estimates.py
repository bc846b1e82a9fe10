"""The arithmetic of the summary, and that its intervals mean what they say."""

import math
import statistics

import pytest

import speedpy as sp
from speedpy.experiment.estimates import estimate
from speedpy.random import Exponential
from tests.experiment.models import queue, reporting

WAIT = "desk.wait.mean"


def test_an_estimate_is_students():
    found = estimate([2.0, 4.0, None, 4.0, 5.0, 10.0])
    assert dict(found) == pytest.approx(
        {"n": 5, "mean": 5.0, "sd": 3.0, "half_width": 2.7764451 * 3 / math.sqrt(5)}
    )
    assert found.interval == pytest.approx((1.275008, 8.724992))
    assert str(found) == "5.0 ± 3.7"


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([], (0, None, None, None)),
        ([3.0], (1, 3.0, None, None)),
        ([0.1] * 3, (3, 0.1, 0.0, 0.0)),
        ([1.0, math.inf], (2, math.inf, None, None)),
        ([-math.inf, math.inf], (2, None, None, None)),
    ],
)
def test_what_is_not_defined_is_none(values, expected):
    assert tuple(estimate(values).values()) == expected


def test_large_values_keep_their_spread():
    assert estimate([1e15 + 1, 1e15 + 2, 1e15 + 3]).sd == 1.0
    assert estimate([1.5e308, 1.7e308]).mean == pytest.approx(1.6e308)


def test_every_number_in_a_report_is_summarised():
    def shape(u):
        return {
            "u": u,
            "low": u < 0.5,
            "nested": {"deep": {3: 2 * u}},
            "sometimes": u if u < 0.5 else None,
            "nan": u if u < 0.5 else math.nan,
            "never": None,
            "text": "a",
            "list": [u],
            1: 1,
            "1": 2,
        } | ({"late": u} if u >= 0.5 else {})

    experiment = sp.replicate(reporting(shape), 12)
    summary, draws = experiment.summary, experiment.values("it.u")
    low = [u for u in draws if u < 0.5]
    assert 1 < len(low) < 11
    keys = "u low nested.deep.3 sometimes nan never 1 1' late"
    assert list(summary) == [f"it.{key}" for key in keys.split()]
    assert summary["it.u"].sd == pytest.approx(statistics.stdev(draws))
    assert summary["it.low"].mean == len(low) / 12
    assert summary["it.sometimes"] == summary["it.nan"] == estimate(low)
    assert (summary["it.late"].n, summary["it.never"].n) == (12 - len(low), 0)
    assert list(sp.replicate(reporting(lambda u: u), 2).summary) == ["it"]


def test_the_intervals_cover_the_true_mean_wait_of_mm1():
    # 400 trials of a true 95% give 92% to 98% but for one time in 200; a 90% interval would fail.
    trials = [sp.replicate(queue, 4, seed=seed, warmup=20, until=320) for seed in range(400)]
    intervals = [trial.summary[WAIT].interval for trial in trials]
    covered = sum(low <= 0.5 <= high for low, high in intervals)
    print(f"{covered} of 400 intervals cover the true mean")
    assert 0.92 <= covered / 400 <= 0.98


def test_common_random_numbers_narrow_a_comparison():
    faster = {"service": Exponential(mean=0.45)}
    options = {"warmup": 20, "until": 520}
    comparison = sp.compare(queue, {"now": {}, "faster": faster}, 30, **options)
    paired = comparison.differences["faster"][WAIT]
    apart = sp.replicate(queue, 30, params=faster, seed=2, **options).values(WAIT)
    now = comparison.experiments["now"].values(WAIT)
    independent = estimate([a - b for a, b in zip(apart, now, strict=True)])
    true = 0.45**2 / 0.55 - 0.5
    print(f"paired {paired}, independent {independent}, true {true:.4f}")
    assert paired.half_width < independent.half_width / 2
    assert abs(paired.mean - true) < 2 * paired.half_width


def test_an_antithetic_pair_is_one_observation():
    pairs = sp.replicate(reporting(lambda u: {"u": u, "exp": math.exp(u)}), 8, antithetic=True)
    assert (pairs.replications, pairs.summary["it.u"].n, len(pairs.mirrored)) == (8, 8, 8)
    assert pairs.values("it.u") == pytest.approx([0.5] * 8)
    plain = sp.replicate(reporting(math.exp), 16)
    assert pairs.summary["it.exp"].half_width < plain.summary["it"].half_width / 2
