"""A *model* here is a function of an environment that starts processes and returns its results."""

import random
import tempfile

import numpy as np
import simpy

import speedpy as sp
from tests.state import machinery


class Host(sp.SimPyObject):
    def __init__(self, model, until):
        random.seed(1)
        np.random.seed(2)
        self.env = simpy.Environment()
        self.results = model(self.env)
        self.host(self.env, until)

    def report(self):
        return repr((self.env.now, self.results))


def under_env_run(model, until=None):
    states = random.getstate(), np.random.get_state()
    random.seed(1)
    np.random.seed(2)
    env = simpy.Environment()
    results = model(env)
    env.run(until)
    random.setstate(states[0])
    np.random.set_state(states[1])
    return repr((env.now, results))


def hosting(model, until=None):
    return lambda sim: sim.add("it", Host, model, until)


def in_every_way(build):
    """Native, with a rollback after each event, through checkpoints, and checked."""
    expected = sp.run(build)
    undone, faults = machinery.run_with_rollbacks(build, random.Random(0))
    assert faults == []
    assert undone.stats.rolled_back >= expected.stats.committed > 0
    with tempfile.TemporaryDirectory() as folder:
        resumed, _ = machinery.run_through_checkpoints(build, folder)
    for result in (undone, resumed, sp.run(build, mode="check")):
        assert (result.reports, result.notices) == (expected.reports, [])
        assert (result.digest, result.stats.committed) == (
            expected.digest,
            expected.stats.committed,
        )
    return expected
