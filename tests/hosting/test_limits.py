"""What cannot be hosted in every mode is refused there, or gets a notice."""

import gc
import importlib.util
import random

import pytest
import simpy

import speedpy as sp
from tests.hosting.support import Host, hosting, under_env_run
from tests.state import machinery


def ticks(env, seen):
    for _ in range(3):
        yield env.timeout(1)
        seen.append(env.now)


def started(env):
    seen = []
    generator = ticks(env, seen)
    next(generator)
    env.process(generator)
    return seen


def expression(env):
    return env.process(env.timeout(n) for n in range(3)).is_alive


def sourceless(env):
    scope = {}
    exec("def tick(env):\n yield env.timeout(2)", scope)
    return env.process(scope["tick"](env)).is_alive


def swallowed(env):
    def child():
        gaps = (n for n in range(3))
        yield env.timeout(1)
        yield env.timeout(next(gaps))

    def parent():
        try:
            yield env.process(child())
        except Exception:
            yield env.timeout(5)

    env.process(parent())


@pytest.mark.parametrize(
    ("model", "line", "words"),
    [
        (started, ticks.__code__.co_firstlineno + 2, "it has started. Store it before"),
        (expression, expression.__code__.co_firstlineno + 1, "Use a list comprehension"),
        (sourceless, 1, "its source cannot be read"),
        (swallowed, swallowed.__code__.co_firstlineno + 2, "Use a list comprehension"),
    ],
)
def test_a_generator_that_cannot_be_converted(model, line, words, tmp_path):
    assert sp.run(hosting(model)).reports["it"] == under_env_run(model)
    for options in ({"mode": "timewarp"}, {"mode": "check"}, {"checkpoint": tmp_path}):
        with pytest.raises(sp.StateError, match=rf'File ".*", line {line}, in .*{words}'):
            sp.run(hosting(model), **options)


SOURCE = """
def model(env):
    def tick():
        yield env.timeout(2 + env.now)
        yield env.timeout(1)
    env.process(tick())
"""


def _import(path):
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_a_file_that_was_edited_after_its_import_is_not_run_in_place_of_it(tmp_path):
    path = tmp_path / "edited.py"
    path.write_text(SOURCE)
    model = _import(path).model
    path.write_text(SOURCE.replace("2 + env", "2  * env"))
    with pytest.raises(sp.StateError, match="has changed since it was imported"):
        sp.run(hosting(model), mode="timewarp")


RESULTS = []


def global_results(env):
    env.process(ticks(env, RESULTS))


def test_results_in_a_global_get_the_notice():
    (notice,) = sp.run(hosting(global_results), mode="timewarp").notices[:1]
    assert "RESULTS" in notice


GLOBAL_ENV = simpy.Environment()


class OfAGlobal(sp.SimPyObject):
    def start(self):
        self.host(GLOBAL_ENV)


def test_a_global_environment_is_refused_where_it_would_not_roll_back():
    with pytest.raises(sp.ModelError, match=r"GLOBAL_ENV\), so it cannot be rolled back"):
        sp.run(lambda sim: sim.add("it", OfAGlobal), mode="timewarp")


def _looping(is_sorted):
    def model(env):
        names = {"ann", "bob", "cy"}

        def caller():
            yield env.timeout(1)
            for name in sorted(names) if is_sorted else names:
                yield env.timeout(len(name))

        env.process(caller())

    return model


def test_a_loop_in_an_order_that_no_other_process_has_gets_a_notice():
    (notice,) = sp.run(hosting(_looping(False)), mode="timewarp").notices
    assert "a set of str objects" in notice
    assert sp.run(hosting(_looping(True)), mode="timewarp").notices == []


def test_writing_a_file_in_an_event_that_may_be_undone_gets_a_notice(tmp_path):
    path = str(tmp_path / "rows")

    def model(env):
        env.timeout(1).callbacks.append(lambda _: open(path, "a").close())

    (notice,) = sp.run(hosting(model), mode="timewarp").notices
    assert "writes a file" in notice
    assert sp.run(hosting(model)).notices == []


def spinning(env):
    def spin():
        while True:
            yield env.timeout(0)

    env.process(spin())


def test_a_loop_that_takes_no_time_ends_the_run():
    def build(sim):
        sim.max_zero_delay_chain = 50
        sim.add("it", Host, spinning, None)

    with pytest.raises(sp.ScheduleError, match="Time is stuck at 0 after 501 steps"):
        sp.run(build)


def crashing(env):
    def crash():
        yield env.timeout(3)
        raise KeyError("lost")

    env.process(crash())


def test_a_failure_reads_alike_in_every_mode():
    texts = set()
    for mode in ("sequential", "timewarp"):
        with pytest.raises(KeyError) as raised:
            sp.run(hosting(crashing), mode=mode)
        texts.add(raised.value._speedpy_report)
    (text,) = texts
    assert 'raise KeyError("lost")' in text
    assert "at simulated time 3.0" in text


class Mistaken(sp.SimPyObject):
    def __init__(self, mistake):
        self.later(5, getattr(self, mistake))

    def twice(self):
        self.host(simpy.Environment(5))
        self.host(simpy.Environment(5))

    def late(self):
        env = simpy.Environment()
        env.timeout(1)
        self.host(env)

    def model(self):
        self.host("clinic")

    def past(self):
        self.host(simpy.Environment(5), until=5)


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        ("twice", "hosts an environment already"),
        ("late", r"initial_time=self.now"),
        ("model", "takes a simpy.Environment"),
        ("past", "until must be later"),
    ],
)
def test_mistakes_in_hosting(mistake, words):
    with pytest.raises(sp.ModelError, match=words):
        sp.run(lambda sim: sim.add("it", Mistaken, mistake))


class Phases(sp.SimPyObject):
    """Stops at an event that comes from outside, and then hosts another environment."""

    def start(self):
        self.seen, self.env = [], simpy.Environment(initial_time=10)
        self.done = self.env.event()
        self.env.timeout(1000)
        self.env.process(ticks(self.env, self.seen))
        self.host(self.env, until=self.done)
        self.later(20, self.done.succeed)
        self.later(30, self.again)

    def again(self):
        self.seen.append(self.env.now)
        env = simpy.Environment(self.now)
        env.process(ticks(env, self.seen))
        self.host(env)

    def report(self):
        return list(self.seen)


def test_an_environment_stops_at_its_until(tmp_path):
    def build(sim):
        sim.add("it", Phases)

    result = sp.run(build)
    assert (result.reports["it"], result.end_time) == ([11, 12, 13, 20, 31, 32, 33], 33)
    undone, faults = machinery.run_with_rollbacks(build, random.Random(0))
    assert (undone.digest, faults) == (result.digest, [])
    assert machinery.run_through_checkpoints(build, tmp_path)[0].digest == result.digest


def collecting(env):
    def abandoned(env):
        try:
            yield env.event()
        finally:
            random.random()

    def drawer():
        yield env.timeout(1)
        gc.collect()
        seen.append(random.random())

    seen = []
    env.process(abandoned(env))
    env.process(drawer())
    return seen


def test_a_process_that_is_collected_takes_no_draws():
    results = [sp.run(hosting(collecting), mode=mode) for mode in ("sequential", "timewarp")]
    assert results[0].reports == results[1].reports
