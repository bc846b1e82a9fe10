"""A cache may be filled and a library's object read. Changing what they hold gets a notice."""

import configparser
import gc
import itertools
import string
import sys
import textwrap
import types

import jinja2
import numpy as np
import pandas as pd
import pytest
import scipy.interpolate
import scipy.sparse
import scipy.spatial
import scipy.stats
import simpy
from sortedcontainers import SortedDict, SortedList

import speedpy as sp
from tests.state import machinery
from tests.support import run_on_virtual_ranks

HEAD = """
import dataclasses, functools, math, random
import speedpy as sp

class Station(sp.Object):
    def start(self):
        self.later(1, self.tick)

    def tick(self):
        self.total = len(get())
        if self.index == 0 and CHANGES:
            get().append(1)  # once, and maybe in the event that has made it

def build(sim):
    sim.add_group("station", Station, 2)
"""

# Each defines `get`, which gives the same list at each call; by the name in its notice.
CACHES = {
    "cached": """
        @functools.cache
        def cached(n):
            return [n]
        get = lambda: cached(1)
    """,
    "bounded": """
        @functools.lru_cache(maxsize=8)
        def bounded(n):
            return {"rows": [n]}
        get = lambda: bounded(1)["rows"]
    """,
    "recursive": """
        @functools.cache
        def recursive(n):
            return [len(recursive(n - 1))] if n else []
        get = lambda: recursive(5) and recursive(2)
    """,
    "lazy": """
        TABLE = None
        def lazy():
            "Completed after it is stored."
            global TABLE
            if TABLE is None:
                TABLE = []
                TABLE.extend([math.sqrt(n) for n in range(3)])
            return TABLE
        get = lambda: lazy()
    """,
    "bucket": """
        BUCKETS = {}
        def bucket(key):
            if key not in BUCKETS:
                BUCKETS[key] = []
            return BUCKETS[key]
        get = lambda: bucket("a")
    """,
    "by_default": """
        MEMO = {}
        def by_default(a, b):
            return MEMO.setdefault((a, b), [a - b])
        get = lambda: by_default(1, 2)
    """,
    "by_get": """
        def by_get(n, memo={}):
            found = memo.get(n)
            if found is None:
                found = memo[n] = [n]
            return found
        get = lambda: by_get(1)
    """,
    "by_trying": """
        MEMO = {}
        def by_trying(n):
            try:
                return MEMO[n]
            except KeyError:
                MEMO[n] = [n]
                return MEMO[n]
        get = lambda: by_trying(1)
    """,
    "wrapper": """
        def memoize(function):
            cache = {}
            def wrapper(*args):
                if args in cache:
                    return cache[args]
                cache[args] = answer = function(*args)
                return answer
            return wrapper
        first, second = memoize(lambda n: [n]), memoize(lambda n: [-n])
        get = lambda: first(1) and second(1)
    """,
    "captured": """
        def make():
            table = None
            def captured():
                nonlocal table
                if not table:
                    table = [1]
                return table
            return captured
        get = make()
    """,
    "rates": """
        class Config:
            def __init__(self):
                self.base, self.__rates = 2, None
            @property
            def rates(self):
                if self.__rates is None:
                    self.__rates = [math.sqrt(self.base)]
                return self.__rates
        CONFIG = Config()
        get = lambda: CONFIG.rates
    """,
    "route": """
        @dataclasses.dataclass(slots=True)
        class Roads:
            size: int
            memo: dict = dataclasses.field(default_factory=dict)
            def route(self, to):
                if to not in self.memo:
                    self.memo[to] = [self.size, to]
                return self.memo[to]
        class Rails:
            def __init__(self):
                self.memo = {}
            def fare(self, to):
                return self.memo.setdefault(to, 2 * to)
        ROADS, RAILS = Roads(3), Rails()
        get = lambda: ROADS.route(RAILS.fare(1))
    """,
    "shared": """
        class Config:
            table = None
            @classmethod
            def shared(cls):
                if cls.table is None:
                    cls.table = [1]
                return cls.table
        get = lambda: Config.shared()
    """,
    "prices": """
        class Config:
            @functools.cached_property
            def prices(self):
                return [1]
        CONFIG = Config()
        get = lambda: CONFIG.prices
    """,
}


@pytest.fixture
def load(tmp_path, monkeypatch):
    def load(text, changes=False):
        (file := tmp_path / "cached_model.py").write_text(HEAD + textwrap.dedent(text))
        module = types.ModuleType("cached_model")
        vars(module).update(__file__=str(file), CHANGES=changes)
        monkeypatch.setitem(sys.modules, "cached_model", module)
        exec(compile(file.read_text(), file, "exec"), vars(module))
        return module

    return load


@pytest.mark.parametrize("is_filled", [False, True])
@pytest.mark.parametrize("name", CACHES)
def test_a_changed_answer_is_named(name, is_filled, load):
    model = load(CACHES[name], changes=True)
    assert not is_filled or model.get() is not None
    (text,) = run_on_virtual_ranks(model.build, ranks=2).notices
    assert f"changes the cached answer of {name} " in text


@pytest.mark.parametrize("name", CACHES)
def test_filling_a_cache_gets_no_notice(name, load, tmp_path):
    model = load(CACHES[name])
    assert sp.run(model.build, checkpoint=tmp_path / "saved").notices == []
    assert model.get() is model.get()


@pytest.mark.parametrize("name", ["cached", "bounded", "prices"])
def test_the_check_mode_names_the_event_that_changes_an_answer(name, load):
    sp.run(load(CACHES[name]).build, mode="check")
    with pytest.raises(sp.CheckError, match=rf"station\[0\].* changed the cached answer of {name}"):
        sp.run(load(CACHES[name], changes=True).build, mode="check")


def test_a_function_is_as_it_was_after_the_run(load):
    model = load(CACHES["lazy"] + CACHES["cached"])
    model.get = eval("lambda: lazy() + cached(1)", vars(model))
    code, count = model.lazy.__code__, sys.getrefcount(model.cached.__wrapped__)
    sp.replicate(model.build, 2)
    gc.collect()
    assert (model.lazy.__code__, sys.getrefcount(model.cached.__wrapped__)) == (code, count)


def test_a_cached_function_can_recurse_as_deep(load):
    depth = sys.getrecursionlimit() * 4 // 10
    model = load(CACHES["recursive"].replace("recursive(5)", f"recursive({depth})"))
    assert run_on_virtual_ranks(model.build, ranks=2).notices == []


HOLDING = """
        def tick(self):
            self.config, self.own = CONFIG, Config()
            self.own.rates.append(len(self.config.rates))
        Station.tick = tick
"""


@pytest.mark.parametrize("mode", ["sequential", "timewarp"])
def test_a_held_global_and_an_object_s_own_value_may_fill_their_caches(mode, load):
    assert sp.run(load(CACHES["rates"] + HOLDING).build, mode=mode).notices == []


def test_a_stored_answer_may_be_read(load):
    storing = "        Station.tick = lambda self: setattr(self, 'rows', [bounded(1), get()])"
    model = load(CACHES["bounded"].rstrip(" ") + storing)
    assert run_on_virtual_ranks(model.build, ranks=2).notices == []


STORING = """
        DEEP = [[[[[memoize(str)]]]]]
        def start(self):
            self.held = [first, DEEP[0][0][0][0][0], memoize(abs), sp.constant({"a": second})]
            self.later(1, self.tick)
            self.later(2, self.tick)
        def tick(self):
            self.log([each(self.now) for each in (*self.held[:3], self.held[3]["a"])])
        Station.start, Station.tick = start, tick
"""


def test_a_stored_function_that_fills_a_cache_goes_through_checkpoints(load, tmp_path):
    model = load(CACHES["wrapper"] + STORING)
    (folder := tmp_path / "saved").mkdir()
    result, _ = machinery.run_through_checkpoints(model.build, folder)
    assert (result.log, result.notices) == (sp.run(model.build).log, [])


NO_CACHES = {
    "a bounded count": """
        N = 0
        def get():
            global N
            if N < 5:
                N = N + 1
            return N
        Station.tick = lambda self: get()
    """,
    "a shared table": """
        MEMO = {}
        def double(n):
            return MEMO.setdefault(n, 2 * n)
        def triple(n):
            return MEMO.setdefault(n, 3 * n)
        Station.tick = lambda self: (double if self.index else triple)(1)
    """,
    "the first to come": """
        MEMO = {}
        def first(key, name):
            return MEMO.setdefault(key, name)
        Station.tick = lambda self: first(1, self.name)
    """,
    "a class's table of what depends on the instance": """
        def tick(self):
            return self.first(1) and None
        def first(self, key):
            if key not in self.memo:
                self.memo[key] = self.name
            return self.memo[key]
        Station.memo, Station.tick, Station.first = {}, tick, first
    """,
}


@pytest.mark.parametrize("case", NO_CACHES)
def test_what_only_looks_like_a_cache(case, load):
    text = NO_CACHES[case].replace("lambda self: ", "lambda self: self.log(")
    model = load("\n".join(line + ")" * ("self.log(" in line) for line in text.splitlines()))
    (text,) = run_on_virtual_ranks(model.build, ranks=2).notices
    assert "the model changes" in text


class Board(SortedList):
    pass


def settings():
    parser = configparser.ConfigParser()
    parser.read_dict({"a": {"b": "1"}})
    return parser


def grid():
    return scipy.interpolate.RegularGridInterpolator(([0, 1], [0, 1]), np.eye(2))


# What makes it, reads it, and changes it.
LIBRARY = {
    "SortedList": (lambda: SortedList(range(5000)), lambda v: v[2500], lambda v: v.add(1)),
    "a replaced item": (lambda: SortedList([1]), min, lambda v: v.add(v.pop() + 1)),
    "a subclass": (lambda: Board(range(5000)), lambda v: v[2500], lambda v: v.add(1)),
    "SortedDict": (
        lambda: SortedDict({n: [] for n in range(3000)}),
        lambda v: v.peekitem(1500),
        lambda v: v[1].append(1),
    ),
    "Environment": (simpy.Environment, lambda v: v.now, lambda v: v.run(v.now + 1)),
    "settings": (settings, lambda v: v["a"].getint("b"), lambda v: v.set("a", "b", "2")),
    "sparse": (
        lambda: scipy.sparse.csr_array(np.eye(3)),
        lambda v: (v[1, 1], v @ v, v.sum(), v.has_sorted_indices, v.max(), v.T),
        lambda v: v.data.fill(2),
    ),
    "grid": (grid, lambda v: v([0.5, 0.5]), lambda v: v.values.fill(2)),
    "spline": (lambda: scipy.interpolate.CubicSpline([0, 1], [0, 1]), lambda v: v(0.5), None),
    "tree": (lambda: scipy.spatial.KDTree(np.eye(2)), lambda v: (v.query([0, 0]), v.tree), None),
    "frozen": (lambda: scipy.stats.poisson(2), lambda v: (v.ppf(0.3), v.moment(5), v.cdf(1)), None),
    "family": (lambda: scipy.stats.gamma, lambda v: (v.ppf(0.3, 2), v.moment(5, 2), v(2)), None),
    "density": (lambda: scipy.stats.gaussian_kde([0, 1, 3]), lambda v: (v(1), v.neff), None),
    "vectorize": (lambda: np.vectorize(abs, otypes=[int]), lambda v: v([1]), None),
    "polynomial": (lambda: np.polynomial.Polynomial([1, 2]), lambda v: v(1), None),
    "categories": (lambda: pd.Categorical(["a", "b"]), lambda v: (v[0], v == "a"), None),
    "text": (lambda: string.Template("$a"), lambda v: v.substitute(a=1), None),
    "wrapper": (textwrap.TextWrapper, lambda v: v.fill("a b"), None),
    "template": (lambda: jinja2.Template("{{ a }}"), lambda v: v.render(a=1), None),
    "cycle": (lambda: itertools.cycle("abc"), id, next),
    "a cycle gone round": (lambda: itertools.islice(itertools.cycle("abc"), 4, None), id, next),
    "accumulate": (lambda: itertools.accumulate(itertools.repeat(1)), id, next),
    "map": (lambda: map(str, itertools.count()), id, next),
    "product": (lambda: itertools.product("ab", "cd"), id, next),
}
VALUE = None


def notices(make, act, is_held, monkeypatch):
    class Station(sp.Object):
        def start(self):
            self.value = VALUE if is_held else None
            act(VALUE)

    monkeypatch.setitem(globals(), "VALUE", make())
    mode = "sequential" if is_held else "timewarp"
    return sp.run(lambda sim: sim.add("it", Station), mode=mode).notices


@pytest.mark.parametrize("is_held", [False, True])
@pytest.mark.parametrize("case", LIBRARY)
def test_a_library_s_object_may_be_read_but_not_changed(case, is_held, monkeypatch):
    make, read, change = LIBRARY[case]
    assert notices(make, read, is_held, monkeypatch) == []
    if change:
        (text,) = notices(make, change, is_held, monkeypatch)
        assert "VALUE" in text
