"""The study's script measures what the model reports."""

import runpy
import statistics

import pytest

import speedpy as sp
from speedpy.models.shuttle import build
from tests.support import ROOT

SCRIPT = ROOT / "scripts" / "shuttle_study.py"


def test_days_taken_from_the_timelines_match_the_reported_means():
    study = runpy.run_path(str(SCRIPT))
    result = sp.run(build)
    for measure, key in (("turnarounds", "mean_turnaround"), ("launch_gaps", "mean_launch_gap")):
        mean = statistics.fmean(study[measure](result))
        assert mean == pytest.approx(result.reports["program"][key], abs=0.1)


def test_the_table_of_additions_has_the_paired_gains(capsys):
    study = runpy.run_path(str(SCRIPT))
    params = {"years": 2, "flights_per_year": 15}
    additions = sp.compare(build, study["ADDITIONS"], 2, params=params)
    study["find_the_limit"](additions.experiments["Nothing"], additions)
    flights = additions.experiments["An orbiter"].summary["program.flights"]
    gain = additions.differences["An orbiter"]["program.flights"]
    assert f"| An orbiter | {flights} | {gain} |" in capsys.readouterr().out
