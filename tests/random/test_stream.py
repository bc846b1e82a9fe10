import copy
import gc
import hashlib
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import speedpy.random as sr
from speedpy import RB_dict
from speedpy.errors import ParameterError, StateError
from speedpy.random import Sampler, Stream, jumps
from speedpy.random.stream import object_stream
from speedpy.rollback.journal import JOURNAL
from tests.random.cases import one_of_each

START = (12345,) * 6
POLICIES = ["fast", "inversion"]


@pytest.fixture(autouse=True)
def journal_left_off():
    yield
    JOURNAL.forget(JOURNAL.end())


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code],
        env={**os.environ, **environment},
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_published_values():
    stream = Stream.from_state(START)
    assert stream.jumped(streams=1).state == (
        *(3692455944, 1366884236, 2968912127),
        *(335948734, 4161675175, 475798818),
    )
    assert stream.jumped(substreams=1).state == (
        *(870504860, 2641697727, 884013853),
        *(339352413, 2374306706, 3651603887),
    )
    uniforms = [stream.random() for _ in range(5)]
    assert uniforms[:3] == [0.12701112204657714, 0.3185275653967945, 0.3091860155832701]
    integers = [545508589, 1368065410, 1327943761, 3546985096, 951893194]
    assert uniforms == [z * (1 / 4294967088) for z in integers]
    assert stream.draws == 5


def test_the_samplers_do_not_change():
    """These are in users' digests. The tolerance is for another C library's last bit."""
    s = Stream(1, "pinned")
    reals = [s.random(), s.randint(1, 10**6), s.exponential(2), s.normal(0, 1)]
    assert reals == pytest.approx(
        [0.5554161228999853, 921569, 0.9069170293214569, -0.2360053255104439], rel=1e-13, abs=0
    )
    assert [s.gamma(0.5, 1), s.gamma(3, 1), s.beta(0.5, 2)] == pytest.approx(
        [0.2966296148828083, 3.0139676800494373, 0.011943365236823858], rel=1e-13, abs=0
    )
    counts = [s.poisson(99), s.binomial(99, 0.4), s.hypergeometric(50, 60, 40), s.bits(40)]
    assert (counts, s.draws) == ([108, 35, 19, 1009751413746], 26)


def test_equal_components_give_the_largest_uniform_not_zero():
    state = (0, 0, 1, 0, 1, 0)
    assert Stream.from_state(state).random() == 4294967087 * (1 / 4294967088) < 1
    assert Stream.from_state(state, antithetic=True).random() > 0
    assert Stream.from_state(state).randint(1, 1 << 31) in range(1, (1 << 31) + 1)


def test_jumps_add_up_and_go_back():
    stream = Stream.from_state(*START)
    assert stream.jumped(2, 3).state == stream.jumped(1, 1).jumped(1, 2).state
    assert stream.jumped(0, 2**51).state == stream.jumped(1).state
    assert stream.jumped(5, 7).jumped(-5, -7).state == stream.state == START
    assert jumps.by(jumps.PERIOD - 1) != jumps.by(0)


def test_a_stream_is_the_hash_of_its_names_and_a_replication_its_substream():
    digest = hashlib.blake2b(b"0x7 6 pad[2]repair", digest_size=8).digest()
    expected = Stream.from_state(START).jumped(int.from_bytes(digest, "little") >> 1, 4)
    assert object_stream(7, 4, "fast", False, "repair", "pad[2]").state == expected.state


def test_different_names_and_seeds_give_different_streams():
    keys = [(1, "ab", "c"), (1, "a", "bc"), (1, "", "abc"), (-1, "ab", "c"), (2**64 + 1, "ab", "c")]
    keys += [(10**5000, "a", ""), (1, "é", "\ud800")]
    assert len({object_stream(s, 0, "fast", False, n, o).state for s, o, n in keys}) == len(keys)
    assert Stream(np.int64(3), "a").state == Stream(3, "a").state


def test_antithetic_streams_mirror_every_uniform():
    for policy in POLICIES:
        plain, mirror = Stream(policy=policy), Stream(policy=policy, antithetic=True)
        assert [1 - plain.random() for _ in range(50)] == [mirror.random() for _ in range(50)]
        assert {plain.randint(1, 9) + mirror.randint(1, 9) for _ in range(50)} == {10}
        assert (mirror.jumped(1).antithetic, mirror.jumped(1).policy) == (True, policy)


@pytest.mark.parametrize("policy", POLICIES)
def test_undo_restores_the_stream_event_by_event(policy):
    stream = Stream(policy=policy)
    stream.random()  # outside any event
    history = []
    for _ in range(3):
        before = stream.__getstate__()
        JOURNAL.begin()
        history.append((before, one_of_each(stream), JOURNAL.end()))
    for before, _, changes in reversed(history):
        JOURNAL.undo(changes)
        assert stream.__getstate__() == before
    assert [one_of_each(stream) for _ in history] == [draws for _, draws, _ in history]


def test_state_is_saved_once_an_event():
    stream = Stream()
    JOURNAL.begin()
    stream.random()
    saved = JOURNAL.latest
    stream.gamma(2, 1)
    assert JOURNAL.latest == saved != 0


@pytest.mark.parametrize("draw", [Stream.random, lambda s: s.numpy().normal(size=3)])
def test_a_frozen_journal_refuses_every_draw(draw):
    stream = Stream()
    JOURNAL.freeze("no changes here")
    for _ in range(2):
        with pytest.raises(StateError, match="no changes here"):
            draw(stream)
    assert stream.__getstate__() == Stream().__getstate__()


def test_copies_continue_alike():
    stream = Stream(5, "x", policy="inversion", antithetic=True)
    stream.random()
    assert stream.__getstate__() == (stream.state, 1, "inversion", True)  # a stored format
    copies = [copy.copy(stream), pickle.loads(pickle.dumps(stream)), eval(repr(stream)), stream]
    assert len({twin.gamma(2, 1) for twin in copies}) == 1


def test_sequences():
    stream = Stream()
    assert sorted(stream.sample(range(10), 10)) == list(range(10))
    assert len(set(stream.sample(range(10**15), 5))) == 5
    assert stream.sample([], 0) == [] and stream.bits(0) == 0 and stream.randint(4, 4) == 4
    assert stream.randint(np.int64(2), np.int8(2)) == 2
    rows = np.arange(12).reshape(6, 2)
    stream.shuffle(rows)
    assert rows[:, 0].tolist() != sorted(rows[:, 0]) == [0, 2, 4, 6, 8, 10]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Stream(1.5), "seed must be an integer"),
        (lambda: Stream(1, 2), "name must be text"),
        (lambda: Stream(replication=-1), "replication must be an integer from 0 to"),
        (lambda: Stream(policy="slow"), "'fast' or 'inversion'"),
        (lambda: Stream(antithetic="no"), "True or False"),
        (lambda: Stream.from_state([1, 2, 3]), "six integers"),
        (lambda: Stream.from_state([0, 0, 0, 1, 2, 3]), "neither all zero"),
        (lambda: Stream.from_state([1, 1, 1, 1, 1, 4294944443]), "from 0 to 4294944442"),
        (lambda: Stream().jumped(0.5), "streams must be an integer"),
        (lambda: Stream().choice([]), "at least one item"),
        (lambda: Stream().choice({1, 2}), "sorted"),
        (lambda: Stream().choice({0: 1}), "sorted"),
        (lambda: Stream().shuffle((1, 2)), "shuffles a copy"),
        (lambda: Stream().sample([1], 2), "k must be an integer from 0 to 1"),
        (lambda: Stream().bits(-1), "n must be an integer from 0"),
        (lambda: Stream().randint(1.0, 2), "must be integers"),
        (lambda: Stream().randint(3, 2), r"high must be at least low, not 2 \(low is 3\)"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ParameterError, match=message):
        call()


class Coarse(Sampler):
    """A good generator cut down to a few bits."""

    def __init__(self, levels):
        self.source, self.levels = Stream(1, "coarse"), levels

    def _next_uniform(self):
        return (int(self.source.random() * self.levels) + 0.5) / self.levels


class Declared(Coarse):
    _levels = property(lambda self: self.levels)


@pytest.mark.parametrize("sampler", [Coarse(8), Declared(8), Declared(2**15)])
def test_coarse_generators_still_give_unbiased_integers(sampler):
    for count in (6, 24_000):
        draws = [sampler.randint(0, count - 1) % 6 for _ in range(3000)]
        assert stats.chisquare(np.bincount(draws)).pvalue > 0.01 / 6
    assert max(sampler.bits(64) for _ in range(20)).bit_length() == 64


def test_a_stuck_generator_ends_in_an_answer_or_an_error():
    class Stuck(Sampler):
        u = 1e-9

        def _next_uniform(self):
            return self.u

    assert Stuck().randint(1, 6) == 1
    with pytest.raises(ParameterError, match="period is too short"):
        Stuck().gamma(1, 1)
    Stuck.u = 0.0
    with pytest.raises(ParameterError, match="above 0 and below 1"):
        Stuck().exponential(1)


def test_the_numpy_view_keeps_no_bits_of_its_own():
    stream, twin = Stream(), Stream()
    view = stream.numpy()
    gc.collect()
    assert view.random(3).tolist() == [twin.random() for _ in range(3)]
    view.integers(0, 10, dtype=np.uint8)  # NumPy's own generators keep half a word here

    def draw():
        return view.integers(0, 9, 3, np.uint32).tolist(), stats.t.rvs(3, random_state=view)

    before = stream.__getstate__()
    JOURNAL.begin()
    first = draw()
    JOURNAL.undo(JOURNAL.end())
    assert stream.__getstate__() == before
    assert draw() == first != draw()


def test_the_numpy_view_is_sound_and_is_copied_with_its_stream():
    stream = Stream()
    view = stream.numpy()
    assert stats.kstest(view.standard_normal(20_000), "norm").pvalue > 0.005
    assert stats.kstest(view.random(20_000, np.float32), "uniform").pvalue > 0.005
    twin, twins_view = pickle.loads(pickle.dumps((stream, view)))
    assert twins_view.normal() == view.normal()
    assert twin.state == stream.state


def test_an_error_inside_a_numpy_callback_is_not_lost():
    class Interrupted(Stream):
        def random(self):
            raise KeyboardInterrupt

    hook = sys.unraisablehook
    with pytest.raises(KeyboardInterrupt):
        Interrupted().numpy().random(2)
    assert sys.unraisablehook is hook


FINGERPRINT = """
import hashlib, math
from speedpy.random import Stream
from tests.random.cases import one_of_each
s, t = Stream(3, "a", replication=2), Stream(policy="inversion", antithetic=True)
draws = [one_of_each(s) for _ in range(40)] + [one_of_each(t) for _ in range(10)]
draws += [(s.lognormal(700, 9), s.johnson_su(0, 1e-3, 0, 1), s.johnson_sb(0, 1e-3, 0, 1),
           s.pareto(1e-3, 1), s.weibull(1e-3, 1), s.beta(1e-310, 1e-312), s.gamma(1e-320, 1),
           s.geometric(1e-300), s.binomial(10**15, 0.3), s.hypergeometric(10**15, 10**14, 10**13),
           s.randint(-2**62 + 1, 2**62 - 1), s.uniform(2**53 + 1, 2**64 + 1)) for _ in range(200)]
assert "nan" not in repr(draws) and "inf" in repr(draws)
print(hashlib.sha256(repr(draws).encode()).hexdigest())
"""


def test_compiled_and_interpreted_agree_bit_for_bit(capsys):
    if sys.modules[Stream.__module__].__file__.endswith(".py"):
        pytest.skip("only the interpreted build is here")
    exec(FINGERPRINT, {})
    assert python(FINGERPRINT, SPEEDPY_PURE="1") == capsys.readouterr().out.strip()
    assert sys.getsizeof(Stream()) <= 80 and not gc.is_tracked(Stream())


def test_the_fast_policy_loads_neither_numpy_nor_scipy():
    code = """
import sys, speedpy.random as sr
s = sr.Stream()
for _, kind, arguments, _, _ in FAMILIES:
    kind(*arguments).sample(s), kind(*arguments).mean
sr.parse("TRUNCATED(NORM(1, 2), 0, INF) + MIXTURE(.5, DISC(1, 2), .5, CONT(0, 1, 1, 2))").sample(s)
print([name for name in ("numpy", "scipy") if name in sys.modules])
"""
    # cases.py itself holds a far tail, which needs SciPy; take its table of families alone.
    table = Path(__file__).with_name("cases.py").read_text().partition("def hump")[0]
    assert python(table + code) == "[]"


def test_every_public_name_exists():  # the input analyser is slow to import, and tested apart
    assert all(getattr(sr, name).__name__ == name for name in set(sr.__all__) - {"fit", "Fit"})
    with pytest.raises(AttributeError):
        sr.Gaussian  # noqa: B018


def test_a_dict_in_state_is_no_sequence():
    with pytest.raises(ParameterError, match="sorted"):
        Stream().choice(RB_dict({"a": 1}))


@pytest.mark.parametrize("engine", ["Sobol", "Halton", "LatinHypercube"])
def test_a_quasi_random_engine_is_seeded_by_the_stream(engine):
    view = Stream(name="design").numpy()

    def points():
        return getattr(stats.qmc, engine)(2, seed=view).random(4).tolist()

    JOURNAL.begin()
    first = points()
    JOURNAL.undo(JOURNAL.end())
    assert points() == first != points()


def test_the_children_of_a_view_are_repeatable_and_apart():
    draws = [[child.random() for child in Stream().numpy().spawn(3)] for _ in range(2)]
    assert draws[0] == draws[1] and len(set(draws[0])) == 3
