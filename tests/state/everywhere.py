"""Runs a model of one object in all the ways that must agree."""

import random
import tempfile

import speedpy as sp
from tests.state import machinery


def everywhere(cls, *args):
    """The sequential result. It is also that with rollbacks, through checkpoints, and checked."""

    def build(sim):
        sim.add("it", cls, *args)

    expected = sp.run(build)
    undone, faults = machinery.run_with_rollbacks(build, random.Random(0))
    assert faults == []
    assert undone.stats.rolled_back >= expected.stats.committed > 0
    with tempfile.TemporaryDirectory() as folder:
        resumed, _ = machinery.run_through_checkpoints(build, folder)
    for result in (undone, resumed, sp.run(build, mode="check")):
        assert (result.log, result.reports) == (expected.log, expected.reports)
        assert (result.digest, result.notices) == (expected.digest, expected.notices)
    return expected


def report_of(cls, *args):
    """Of a model that gets no notice."""
    result = everywhere(cls, *args)
    assert result.notices == []
    return result.reports["it"]
