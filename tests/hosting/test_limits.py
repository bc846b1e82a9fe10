"""What cannot be hosted in every mode is refused there, or gets a notice."""

import gc
import importlib.util
import random

import pandas as pd
import pytest
import simpy

import speedpy as sp
from tests.hosting.support import Host, hosting, in_every_way, under_env_run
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


def _using(use, kind):
    def model(env):
        names = kind({"ann", "bob", "cy"})

        def caller():
            yield env.timeout(1)
            if use == "loop":
                for name in names:
                    yield env.timeout(len(name))
            elif use == "counted loop":
                for count, _ in enumerate(names):
                    yield env.timeout(count)
            else:
                use(names)

        env.process(caller())

    return model


@pytest.mark.parametrize("kind", [set, frozenset])
@pytest.mark.parametrize(
    "use",
    [
        "loop",
        "counted loop",
        lambda names: random.choice(list(names)),
        lambda names: len(random.choice(tuple(names))),
        lambda names: next(iter(names)),
        lambda names: [*names],
        lambda names: [name.upper() for name in names],
    ],
)
def test_an_order_that_no_other_process_has_gets_a_notice(use, kind):
    (notice,) = sp.run(hosting(_using(use, kind)), mode="timewarp").notices
    assert "a set of str objects" in notice


class Ward:
    """It hashes by a name, and leads back to the set that holds it."""

    def __init__(self, name, wards):
        self.wards, self.name = wards, name

    def __hash__(self):
        return hash(self.name)


def _wards(names):
    wards = set()
    wards.update([Ward(name, wards) for name in names])
    return wards


@pytest.mark.parametrize("kind", [set, _wards])
def test_a_set_that_is_first_gone_through_after_a_resume_gets_the_notice(kind, tmp_path):
    build = hosting(_using(lambda names: [*names], kind))
    (notice,) = sp.run(build, checkpoint=tmp_path / "whole").notices
    assert "goes through a set" in notice
    result, resumes = machinery.run_through_checkpoints(build, tmp_path / "parts")
    assert resumes and result.notices == [notice]


def looking_up(env):
    first, found = min(_wards(["ann", "bob", "cy"]), key=lambda ward: ward.name), []

    def look():
        for _ in range(3):
            yield env.timeout(1)
            found.append((first in first.wards, len(first.wards)))

    env.process(look())
    return found


def test_a_set_finds_a_member_that_was_unfinished_as_it_was_loaded():
    assert in_every_way(hosting(looking_up)).reports["it"] == repr((3, [(True, 3)] * 3))


def _in_any_order(names):
    count = sum(1 for name in names if "a" in name)
    return count, sorted(names), sorted(enumerate(sorted(names))), any(n == "cy" for n in names)


@pytest.mark.parametrize("kind", [set, frozenset])
def test_a_use_that_forgets_the_order_gets_none(kind):
    in_every_way(hosting(_using(_in_any_order, kind)))


def swapping(env):
    beds = {1, 2, 3}

    def rounds():
        for _ in beds:
            yield env.timeout(1)

    env.process(rounds())
    env.timeout(0.5).callbacks.append(lambda _: beds.symmetric_difference_update({3, 5}))


def test_a_member_that_is_swapped_under_a_loop_gets_a_notice():
    (notice,) = sp.run(hosting(swapping), mode="timewarp").notices
    assert "while a loop over it waits" in notice


def replaying(env):
    seen, arrivals = [], pd.DataFrame({"gap": [1, 2]})

    def replay():
        for _, row in arrivals.iterrows():
            yield env.timeout(int(row.gap))
        for row in arrivals.itertuples():
            yield env.timeout(row.gap)
            seen.append(env.now)

    env.process(replay())
    return seen


def test_a_loop_over_the_rows_of_a_frame_rolls_back():
    result, faults = machinery.run_with_rollbacks(hosting(replaying), random.Random(0))
    assert (result.reports["it"], faults) == (under_env_run(replaying), [])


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


class Withdrawing(sp.SimPyObject):
    def start(self):
        self.env, self.seen = simpy.Environment(), []
        for time in (2, 5):
            self.env.timeout(time).callbacks.append(self.note)
        self.host(self.env)
        self.later(1, self.withdraw)

    def withdraw(self):
        del self.env._queue[0]

    def note(self, _):
        self.seen.append((self.env.now, self.now))

    def report(self):
        return list(self.seen)


def test_an_event_that_is_taken_out_of_the_queue_does_not_bring_the_next_one_forward():
    assert in_every_way(lambda sim: sim.add("it", Withdrawing)).reports["it"] == [(5, 5)]
