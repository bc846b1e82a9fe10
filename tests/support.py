"""Running a model in every mode, on virtual ranks under a seeded, adverse scheduler."""

import random
import subprocess
import sys
from functools import partial
from pathlib import Path

import speedpy as sp
from speedpy.kernel.failure import Failure
from speedpy.run.job import simulate
from speedpy.run.settings import Settings
from speedpy.sync.rank import Tuning
from speedpy.transport.virtual import run_virtual

OPTIMISTIC = ("timewarp", "btb", "btw")
ROOT = Path(__file__).parent.parent


def run_on_virtual_ranks(
    build, *, mode="timewarp", ranks=3, schedule=0, tuning=None, listener=None, **settings
):
    """Like sp.run. `schedule` seeds the network and the batch size; `settings` are Settings'."""
    tuning = tuning or Tuning(batch=random.Random(schedule).choice([1, 2, 5, 20]))
    job = partial(simulate, Settings(build, mode=mode, tuning=tuning, **settings))
    outcome = run_virtual(job, ranks, schedule, listener)[0]
    if isinstance(outcome, Failure):
        raise outcome.error()
    return outcome


def assert_same(result, expected):
    assert result.reports == expected.reports
    assert result.log == expected.log
    assert (result.end_time, result.stop_reason) == (expected.end_time, expected.stop_reason)
    assert result.stats.committed == expected.stats.committed
    assert result.digest == expected.digest
    assert result.stats.processed == result.stats.committed + result.stats.rolled_back


def same_in_every_mode(build, *, conservative=False, ranks=(2, 3), **settings):
    """Asserts that every protocol gives the sequential result, with real rollbacks; returns it.

    Pass `conservative=True` for a model that declares a lookahead and keeps to it.
    """
    expected = sp.run(build, **settings)
    rolled_back = 0
    modes = (*OPTIMISTIC, "conservative") if conservative else OPTIMISTIC
    for schedule, (mode, count) in enumerate((mode, count) for mode in modes for count in ranks):
        placement = ("scatter", "block")[schedule % 2]
        result = run_on_virtual_ranks(
            build, mode=mode, ranks=count, schedule=schedule, placement=placement, **settings
        )
        assert_same(result, expected)
        rolled_back += result.stats.rolled_back
    assert rolled_back > 0, "no rollback happened, so the test shows nothing"
    return expected


def speedpy(*words, timeout=120, **options):
    """Runs the command line in a process of its own."""
    command = [sys.executable, "-m", "speedpy", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)
