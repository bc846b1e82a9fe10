"""A model that is one function, with no wrapper."""

import json
import random
import runpy

import numpy as np
import pytest

import speedpy as sp
from tests.support import speedpy

SOURCE = """
import random
import numpy as np
import simpy


def bank(servers: int = 1, customers=40):
    env = simpy.Environment()
    tellers, waits = simpy.Resource(env, servers), []

    def customer():
        came = env.now
        with tellers.request() as turn:
            yield turn
            waits.append(env.now - came)
            yield env.timeout(np.random.exponential(0.8))

    def door():
        for _ in range(customers):
            yield env.timeout(random.expovariate(1))
            env.process(customer())

    env.process(door())
    env.run()
    return {"wait": np.mean(waits), "end": env.now}


def bare(servers):
    return bank(servers)["wait"]
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "queues.py").write_text(SOURCE)
    return tmp_path / "queues.py"


def test_replications_from_the_command_line(path):
    words = ("run", f"{path}:bank", "--replications", 6, "--json")
    folder, page = path.with_name("out"), path.with_name("page.html")
    shared = speedpy(*words, "--ranks", 2, "--out", folder, "--report", page)
    assert shared.returncode == 0, shared.stderr
    stored = sp.load_results(folder)
    assert json.loads(shared.stdout)["notices"] == []
    assert stored.summary == sp.replicate(runpy.run_path(path)["bank"], 6).summary
    assert stored.summary["bank.wait"].half_width > 0
    assert "bank.wait" in page.read_text()


def test_precision_and_sweeps(path):
    scope = runpy.run_path(path)
    precise = sp.replicate(scope["bank"], 5, precision={"bank.end": "5%"})
    assert len(precise.results) > 5
    assert precise.summary["bank.end"].half_width <= 0.05 * precise.summary["bank.end"].mean
    swept = sp.compare(scope["bare"], sweep={"servers": [1, 3]}, replications=5)
    (differences,) = swept.differences.values()
    assert differences["bare"].mean + differences["bare"].half_width < 0


def draws(seed, scale=1):
    return {"seed": seed, "python": random.random() * scale, "numpy": np.random.rand()}


def test_each_replication_has_its_own_seeds():
    results = [each.reports["draws"] for each in sp.replicate(draws, 20).results]
    assert all(len({each[key] for each in results}) == 20 for key in results[0])
    assert all(0 <= each["seed"] < 2**31 for each in results)
    for mode in ("sequential", "timewarp", "check"):
        assert sp.run(draws, replication=7, mode=mode).reports["draws"] == results[7]
    assert sp.run(draws, seed=2).reports["draws"]["seed"] != results[0]["seed"]


def test_parameters_may_be_positional_only():
    def model(scale=1, shift=2, seed=None, /, more=0):
        return {"seed": seed, "others": scale + shift + more}

    seed = sp.run(draws).reports["draws"]["seed"]
    assert sp.run(lambda seed, /: seed).reports == {"model": seed}
    result = sp.run(model, params={"shift": 20, "more": 300})
    assert result.reports["model"] == {"seed": seed, "others": 321}


def changes_its_parameter(*, stock):
    stock.append(1)
    return len(stock)


def test_a_parameter_is_the_functions_own():
    experiment = sp.replicate(changes_its_parameter, 3, params={"stock": [0]})
    assert experiment.summary["changes_its_parameter"].mean == 2
    assert not [notice for notice in experiment.notices if "stock" in notice]


WAITS = []


def accumulates():
    WAITS.append(random.random())
    return sum(WAITS)


def seeds_itself():
    random.seed(42)
    return random.random()


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (accumulates, "WAITS"),
        (seeds_itself, "the same numbers"),
        (lambda: np.random.rand(3), "gets no intervals"),
    ],
)
def test_what_spoils_replications_gets_a_notice(function, words):
    (notice,) = sp.replicate(function, 3).notices
    assert words in notice


@pytest.mark.parametrize(
    ("function", "options", "words"),
    [
        (draws, {"until": 5}, "--set until="),
        (draws, {"params": {"seed": 3}}, "Use --seed"),
        (lambda doctors: 1, {"params": {"doctors": 3}}, "give that parameter a default"),
        (lambda: None, {}, "returns no results"),
    ],
)
def test_mistakes(function, options, words):
    with pytest.raises(sp.SpeedpyError, match=words):
        sp.run(function, **options)


def test_a_function_named_build_is_one_whatever_its_module_imports(path):
    path.write_text(
        "import simpy\nfrom tests.hosting import clinics\n"
        "def build(simulation):\n    clinics.build(simulation, sites=1)\n"
    )
    assert len(sp.run(runpy.run_path(path)["build"]).reports) == 1
