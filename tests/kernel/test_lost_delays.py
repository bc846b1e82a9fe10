"""Delays above 0 that are too small to move the clock."""

import pytest

import speedpy as sp
from tests.checkpoint.support import relay
from tests.kernel.support import error_everywhere
from tests.support import OPTIMISTIC, run_on_virtual_ranks

NANOSECONDS_SINCE_1970 = 1_700_000_000 * 10**9


class Stepper(sp.Object):
    def __init__(self, begin, delay, count, way):
        self.begin, self.delay, self.left, self.way = begin, delay, count, way

    def start(self):
        self.schedule(self.begin + self.index, self, Stepper.step)

    def step(self):
        self.left -= 1
        if self.left < 0:
            return
        delay = self.delay.sample(self.rng) if hasattr(self.delay, "sample") else self.delay
        if self.way == "schedule":
            self.schedule(delay, self, Stepper.step)
        elif self.way == "later":
            self.later(delay, self.step)
        else:
            self.spawn(self.pause(delay))

    @sp.process
    def pause(self, delay):
        if self.way == "wait":
            yield sp.wait(delay)
        else:
            yield self.ask(0, self, Stepper.answer, reply_delay=delay)
        self.step()

    def answer(self):
        return None


def steppers(*args):
    return lambda sim: sim.add_group("s", Stepper, 3, *args)


WAYS = pytest.mark.parametrize("way", ["schedule", "later", "wait", "reply"])


@WAYS
def test_whole_units_that_are_lost_again_and_again_are_an_error(way):
    error = error_everywhere(steppers(NANOSECONDS_SINCE_1970, 100, 1000, way))
    assert isinstance(error, sp.ScheduleError)
    assert "A delay of 100 is too small" in str(error) and "least step is 256" in str(error)


@WAYS
@pytest.mark.parametrize(
    ("begin", "delay", "count"),
    [(NANOSECONDS_SINCE_1970, 100, 1), (1e6, 1e-12, 1), (1.7e9, sp.random.Exponential(1e-8), 400)],
)
def test_a_chosen_delay_or_many_that_add_up_get_a_notice(way, begin, delay, count):
    build = steppers(begin, delay, count, way)
    (notice,) = sp.run(build).notices
    assert notice.startswith("A delay in Stepper was above 0 but too small to move the clock")
    for mode in OPTIMISTIC:
        assert run_on_virtual_ranks(build, mode=mode).notices == [notice]


@pytest.mark.parametrize(
    ("delay", "count"), [(sp.random.Gamma(0.01, 1), 3000), (0.1 + 0.2 - 0.3, 50), (0, 50)]
)
def test_stray_draws_and_rounding_get_nothing(delay, count):
    assert not sp.run(steppers(1e6, delay, count, "wait")).notices


class Crowd(sp.Object):
    @sp.process
    def start(self):
        yield sp.wait(1.0)
        for _ in range(100):
            self.spawn(self.finish())

    @sp.process
    def finish(self):
        yield sp.wait(0.1 + 0.2 - 0.3)


def test_delays_that_begin_together_do_not_add_up():
    assert not sp.run(lambda sim: sim.add("crowd", Crowd)).notices


def drifting(sim):
    sim.add_group("s", Stepper, 3, 1.7e9, 1e-7 / 3, 70, "wait")


def test_the_sum_rolls_back_and_is_saved(tmp_path):
    expected = sp.run(drifting)
    assert expected.notices
    for result in (sp.run(drifting, mode="check"), relay(tmp_path, drifting, 0, OPTIMISTIC)):
        assert (result.digest, result.notices) == (expected.digest, expected.notices)
