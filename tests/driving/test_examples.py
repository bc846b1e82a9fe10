import runpy

import pytest
from gymnasium.utils.env_checker import check_env

from tests.support import ROOT


def example(name):
    return runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name=name)


@pytest.mark.filterwarnings("error")
def test_the_ward_passes_gymnasiums_checker_and_rewards_a_better_policy():
    ward = example("ward_gym")
    with ward["WardEnv"]() as env:
        check_env(env, skip_render_check=True)
        returns = [ward["mean_return"](env, p, 5) for p in (lambda _: 1, ward["by_the_queue"])]
        assert returns[0] < returns[1] == ward["mean_return"](env, ward["by_the_queue"], 5)


def test_the_shuttle_flies_less_without_an_orbiter_and_waits_more_without_a_pad():
    comparison = example("shuttle_what_if")["what_if"](20)
    lost, closed = (comparison.differences[name] for name in ("orbiter lost", "pad closed"))
    flights, wait = lost["program.flights"], closed["pad.mean_wait"]
    assert flights.mean + flights.half_width < 0 < wait.mean - wait.half_width
    for result in comparison.experiments["orbiter lost"].results:
        stages = [result.reports[f"orbiter[{n}]"]["timeline"][-1][0] for n in range(4)]
        assert stages.count("lost") == 1
    assert comparison.notices == []
