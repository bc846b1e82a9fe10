"""The shuttle model and its SimPy twin have the same means."""

import functools
import statistics

import pytest

import speedpy as sp
from speedpy.models.shuttle import build
from tests.models.shuttle_in_simpy import simulate

RUNS = 25
T_95 = 2.064  # Student's t, 24 degrees of freedom


@functools.cache
def our_reports(rate):
    params = {"flights_per_year": rate}
    return [sp.run(build, params=params, replication=r).reports for r in range(RUNS)]


def interval(values):
    return statistics.fmean(values), T_95 * statistics.stdev(values) / RUNS**0.5


def disagreements(rate, **changes):
    """The measures whose 95% intervals do not overlap."""
    theirs = [simulate(seed, rate, **changes) for seed in range(RUNS)]
    found = {}
    for measure in theirs[0]:
        name, key = measure.split(".")
        mean, half = interval([reports[name][key] for reports in our_reports(rate)])
        other_mean, other_half = interval([run[measure] for run in theirs])
        if abs(mean - other_mean) > half + other_half:
            found[measure] = (mean, half), (other_mean, other_half)
    return found


@pytest.mark.parametrize("rate", [7, 15])
def test_means_agree_within_their_intervals(rate):
    assert disagreements(rate) == {}


def test_the_comparison_notices_a_different_model():
    assert "program.flights" in disagreements(15, platforms=2)
