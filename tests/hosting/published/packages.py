"""Published packages give their own numbers when hosted. scripts/test-simpy installs them."""

import random
import signal
import time
from unittest import mock

import pytest

import speedpy as sp
from speedpy.sync import sequential
from tests.hosting.published import factory, hardware, network, shipping

MODULES = {"ns.py": network, "FactorySimPy": factory, "OpenCLSim": shipping, "desmod": hardware}
CALLS = 12


class Host(sp.SimPyObject):
    def __init__(self, model, until):
        random.seed(5)
        self.model, self.calls = model(), []
        self.host(self.model.env, until)

    def call(self):
        self.calls.append(self.model.env.now)

    def report(self):
        return repr(self.model.numbers())


class Latecomer(sp.Object):
    """On another rank it falls behind, so that its calls come in the host's past."""

    def __init__(self, end):
        for number in range(1, CALLS):
            self.schedule(end * (number / CALLS) ** 3, self, Latecomer.call)

    def call(self):
        time.sleep(0.1)
        self.schedule(0, self.find("host"), Host.call)


def build(sim, model, until, end=None):
    sim.add("host", Host, model, until)
    if end is not None:
        sim.add("latecomer", Latecomer, end)


@pytest.fixture(params=MODULES)
def case(request, capsys):
    """The parameters for build; and the numbers, the end and what is printed under env.run."""
    module = MODULES[request.param]
    random.seed(5)
    model = module.Model()
    model.env.run(module.UNTIL)
    params = {"model": module.Model, "until": module.UNTIL}
    return params, repr(model.numbers()), model.env.now, capsys.readouterr().out


def assert_own_numbers(result, case):
    assert len(case[1]) > 500
    assert (result.reports["host"], result.notices) == (case[1], [])


def test_alone(case):
    assert_own_numbers(sp.run(build, params=case[0]), case)


def test_in_the_check_mode(case):
    if case[0]["model"] is shipping.Model:  # it names its parts by uuid4, which never repeats
        with pytest.raises(sp.CheckError, match=r"does not repeat itself: .*\.id is"):
            sp.run(build, params=case[0], mode="check")
    else:
        assert_own_numbers(sp.run(build, params=case[0], mode="check"), case)


def test_on_two_ranks_with_rollbacks(case, capsys):
    params = case[0] | {"end": case[2]}
    result = sp.run(build, params=params, ranks=2)
    assert_own_numbers(result, case)
    assert result.stats.rolled_back > 0
    assert capsys.readouterr().out.count("\n") == case[3].count("\n")
    assert result.digest == sp.run(build, params=params).digest


def test_across_a_checkpoint(case, tmp_path):
    """Another process resumes it, from half way."""
    params = case[0] | {"end": case[2]}
    expected = sp.run(build, params=params)

    def half_way(rank):
        rank.engine.advance(expected.stats.committed // 2)
        rank.commit_alone()
        rank.transport.interrupt = signal.SIGINT
        yield from rank.gvt_round()
        yield from rank.commit()

    with mock.patch.object(sequential, "run", half_way), pytest.raises(sp.Interrupted) as stop:
        sp.run(build, params=params, checkpoint=tmp_path)
    assert 0 < stop.value.time < case[2]
    result = sp.resume(tmp_path, build=build, ranks=2)
    assert_own_numbers(result, case)
    assert result.digest == expected.digest
