"""Rankings against known answers. Run with -s for the figures in docs/experiments.md."""

import itertools
import json
import math

import numpy as np
import pytest

import speedpy as sp
from speedpy.experiment.ranking import rank
from tests.experiment.models import queue
from tests.experiment.support import QUEUE, command

WAIT = "desk.wait.mean"


def holds(ranking, truth):
    """Whether the joint statement is true of these true means; the least is best."""
    best = min(truth, key=truth.get)
    return best in ranking.candidates and all(
        standing.behind[0] - 1e-9 <= truth[name] - truth[best] <= standing.behind[1] + 1e-9
        for name, standing in ranking.standings.items()
    )


def normal(rng, means, n):
    """Unequal variances and unequal correlations, some of them negative."""
    common = rng.normal(size=n)
    weights, own = [3, 3, 2, -1, 0, 3], [0.3, 1, 0.5, 1, 2, 0.1]
    return {
        str(i): mean + weights[i] * common + own[i] * rng.normal(size=n)
        for i, mean in enumerate(means)
    }


@pytest.mark.parametrize(
    ("means", "confidence"),
    [([0, 1e-6, 2e-6, 3e-6, 4e-6, 5e-6], 0.95), ([0, 1, 2, 6, 8, 9], 0.95), ([0, 9], 0.8)],
    ids=["ties", "apart", "two"],
)
def test_the_stated_confidence_is_kept(means, confidence):
    rng, trials = np.random.default_rng(1), 2000
    truth = {str(i): mean for i, mean in enumerate(means)}
    rankings = [rank("x", normal(rng, means, 8), "min", confidence) for _ in range(trials)]
    covered = sum(holds(ranking, truth) for ranking in rankings) / trials
    print(f"\n{means}: the statement holds in {covered:.1%}")
    error = 2.5 * math.sqrt(confidence * (1 - confidence) / trials)
    assert confidence - error < covered < (confidence + error if len(means) == 2 else 0.995)
    for place, name in enumerate(truth, 1):
        ranges = [ranking.standings[name].places for ranking in rankings]
        assert sum(low <= place <= high for low, high in ranges) / trials > confidence - error


def mean_waits(gaps, work):
    """Lindley's recursion, for a row of customers in each replication; less the first 20."""
    total = np.cumsum(work - gaps, axis=1)
    return (total - np.minimum(0, np.minimum.accumulate(total, axis=1)))[:, 20:].mean(axis=1)


@pytest.mark.parametrize("common", [True, False])
def test_on_a_queue_common_random_numbers_find_the_best(common):
    """The true mean wait of M/M/1 is s * s / (1 - s), at one arrival in a unit of time."""
    truth = {s: s * s / (1 - s) for s in (0.40, 0.42, 0.45, 0.50)}
    rng, rankings = np.random.default_rng(1), []
    for _ in range(1000):
        draws = rng.exponential(size=(1 if common else 4, 2, 10, 220))
        waits = {s: mean_waits(g, s * u) for s, (g, u) in zip(truth, itertools.cycle(draws))}
        rankings.append(rank(WAIT, waits, "min", 0.95))
    covered = sum(holds(ranking, truth) for ranking in rankings)
    alone = sum(ranking.candidates == [0.40] for ranking in rankings)
    print(f"\nCommon {common}: of 1,000, {covered} hold, and {alone} name the best alone")
    assert covered >= 930
    assert alone > 950 if common else alone < 100


def test_a_worked_example():
    """The differences from a have means 2 and 3, and standard errors 1 and 0.1."""
    values = {"b": [11, 21, 34], "a": [10, 20, 30], "c": [12.9, 22.9, 33.2]}
    t = 8.8602  # Student's, with 2 degrees of freedom, at 1 - 0.025 / 4
    ranking = rank("x", values, "min", 0.975)
    assert list(ranking.standings) == ["a", "b", "c"] and ranking.candidates == ["a", "b"]
    assert [s.places for s in ranking.standings.values()] == [(1, 2), (1, 3), (2, 3)]
    assert ranking.standings["b"].behind == pytest.approx((0, 2 + t), abs=1e-3)
    assert str(ranking) == "With 97.5% confidence, 'a' or 'b' has the least mean of x."
    assert rank("x", values, "max", 0.975).candidates == ["c", "b"]


def test_two_scenarios_are_ranked_by_their_paired_interval():
    comparison = sp.compare(queue, {"calm": {"gap": 5}, "now": {}})
    behind = comparison.ranking(WAIT).standings["now"].behind
    assert behind == pytest.approx(comparison.differences["now"][WAIT].interval)


def test_ties_gaps_and_extremes():
    tied = rank("x", {"a": [0.3, 0.3], "b": [0.1 + 0.2] * 2, "c": [1, 1]}, "min", 0.95)
    assert tied.candidates == ["a", "b"] and tied.standings["c"].places == (3, 3)
    values = {"a": [1, None, 2, 3], "b": [2, 5, math.inf, 4], "never": [None] * 4}
    gappy = rank("x", values, "min", 0.95)
    assert (gappy.n, [(name, s.mean) for name, s in gappy.standings.items()]) == (
        2,
        [("a", 2), ("b", 3)],
    )
    once = rank("x", {"a": [1], "b": [2]}, "max", 0.95)
    assert once.candidates == ["b", "a"] and "takes two replications" in str(once)
    huge = rank("x", {"a": [1e308, 1.1e308], "b": [-1e308, -0.9e308]}, "min", 0.95)
    assert huge.candidates == ["b"]


def test_the_terminal_the_json_and_the_directory_have_the_ranking(capfd, tmp_path):
    words = ("compare", QUEUE, "--sweep", "gap=1..3", "--best", f"{WAIT}=min", "--until", 300)
    assert (
        f"With 95% confidence, 'gap=3' has the least mean of {WAIT}." in command(capfd, *words)[1]
    )
    document = json.loads(command(capfd, *words, "--json", "--out", tmp_path)[1])
    expected = sp.compare(queue, sweep={"gap": "1..3"}, best={WAIT: "min"}, until=300).rankings
    assert sp.load_results(tmp_path).rankings == expected
    assert document["rankings"][WAIT]["candidates"] == ["gap=3"]
    standing = document["rankings"][WAIT]["standings"]["gap=1"]
    assert standing["places"] == [3, 3]
    assert tuple(standing["behind"]) == expected[WAIT].standings["gap=1"].behind


def test_a_mistake_is_named_before_the_runs_are_spent():
    sweep = {"gap": [1, 2]}
    with pytest.raises(sp.UsageError, match=f"Did you mean '{WAIT}'"):
        sp.compare(queue, None, 10**6, sweep=sweep, best={"desk.wait.maen": "min"})
    with pytest.raises(sp.UsageError, match="either its 'min' or its 'max'"):
        sp.compare(queue, sweep=sweep, best={WAIT: "low"})
    comparison = sp.compare(queue, None, 2, sweep=sweep)
    with pytest.raises(sp.UsageError, match=r"such as 0\.95"):
        comparison.ranking(WAIT, confidence=95)
    with pytest.raises(sp.UsageError, match="Did you mean"):
        comparison.ranking("desk.wait")
