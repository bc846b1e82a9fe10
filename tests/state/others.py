"""Instances, generators of random numbers, callables, iterators, arrays and constants.

kinds.py explains the templates.
"""

from tests.state.kinds import COPYING, kind

SLOTS = f"""{COPYING}
    $x.a = $v ¦ $x.a = $x ¦ $x.a = weight($x.a) + 1 ¦ poke($x.a) ¦ $x.b = $v ¦ del $x.b
    $x.parts.append($v) ¦ $x.parts = $list ¦ setattr($x, "b", $v) ¦ $x.a, $y.b = $v, $x.a
    ? getattr($x, "b", None), isinstance($x, Plain), type($x).__name__
    held = $x.a; del $x.a; $x.a = held
"""
INSTANCE = f"""{SLOTS}
    vars($x)["b"] = $v ¦ $x.__dict__.update(c=$v, b=$n) ¦ ? vars($x).pop("b", None)
    ? list(vars($x)) ¦ self.spare = vars($x) ¦ vars($x).setdefault("log", []).append($n)
"""
DATACLASS = """
    ? $x == copy.copy($x), $x == Record(0) ¦ $x = dataclasses.replace($y, a=$v)
"""
DRAWS = f"""{COPYING}
    ? $x.random() ¦ $x.shuffle($list) ¦ ? $x.uniform(0, 9), $y.random() ¦ ? $x.choice([1, 2, 3])
"""
ADVANCE = "? next(ITERATOR, None) ¦ ? next(ITERATOR) ¦ ? list(itertools.islice(ITERATOR, 2)) \n"
PAIRED = ADVANCE.replace("ITERATOR", "$x.tool") + "$x.source[$n % 3] = $n \n"
ARRAY = f"""{COPYING}
    $x[$i] = $n ¦ $x[$i] += 1 ¦ $x += $n ¦ $x *= 2 ¦ $x[1:3] = $n ¦ $x[$x > $n] -= 1 ¦ $x.fill($n)
    $x.sort() ¦ $x.put(0, $n) ¦ $x.flat[1] = $n ¦ np.add($x, 1, out=$x) ¦ np.copyto($x, $x[::-1])
    np.add.at($x, [0, 0], 1) ¦ np.random.default_rng($n).shuffle($x) ¦ $x = $y[::-1] ¦ $x = $y.T
    $x = $y[1:] ¦ $x = $y.view() ¦ $x = $y + 1 ¦ $x.ravel()[0] += 1 ¦ np.asarray($x)[0] += 1
    self.spare = $x[:2] ¦ ? $x.sum(), np.shares_memory($x, $y), isinstance($x, np.ndarray)
"""


def _pairs(sources, tools):
    return "\n".join(f"Pair(s := {source}, {tool})" for source in sources for tool in tools)


OTHERS = {
    "instance": kind("Plain($n)", INSTANCE + "$x.grow($v)", "$x.parts", True),
    "slots": kind("Slotted($n) ¦ Mixed($n)", SLOTS, "", True),
    "dataclass": kind("Record($n) ¦ Entity($n, [$n])", INSTANCE + DATACLASS, "", True),
    "slots_dataclass": kind("Compact($n)", SLOTS + DATACLASS, "", True),
    "frozen": kind(
        "Frozen($n, [$n]) ¦ Frozen({}, [])",
        f"{COPYING}{DATACLASS} $x.parts.append($v) ¦ poke($x.a) ¦ if $n < 5: $x.a = 1",
        "$x.parts",
        True,
    ),
    "namespace": kind(
        "SimpleNamespace(a=$n, parts=[]) ¦ argparse.Namespace(a=[], parts=[])", INSTANCE, "", True
    ),
    "library": kind(
        "UserList([$n, [], $n]) ¦ ChainMap({0: $n}, {1: [], 2: $n})",
        COPYING + "$x[$n % 3] = $v ¦ poke($x[1]) ¦ ? $x.pop(0) ¦ $x.clear() ¦ ? len($x)",
    ),
    "cached": kind(
        "Lazy($n)",
        "? $x.summary ¦ $x.summary.append($v) ¦ del $x.summary ¦ $x.grow() ¦ $x.summary = [$n]",
        "$x.summary",
        True,
    ),
    "property": kind("Gauge()", SLOTS, "", True),
    "setattr": kind("Audited($n) ¦ Direct($n)", INSTANCE, "", True),
    "tuple": kind(
        "($n, [$n], {}) ¦ Stop($n, []) ¦ (([], $n), deque([$n]))",
        COPYING + "$x[1].append($v) ¦ $x[1].append($x) ¦ $x = ($v, $list) ¦ $x += ($v,) ¦ poke($x)",
        "$x",
        True,
    ),
    "random": kind(
        "random.Random($n)",
        DRAWS
        + "? $x.gauss(0, 1) ¦ $x.seed($n) ¦ $x.setstate($y.getstate()) ¦ ? $x.getrandbits(70)",
        "iter($x.random, None)",
        True,
    ),
    "generator": kind(
        "np.random.default_rng($n) ¦ np.random.Generator(np.random.Philox($n))",
        f"""{DRAWS}
        ? $x.integers(9, dtype=np.uint32) ¦ ? $x.normal(size=2) ¦ $x = $y.spawn(1)[0]
        $x.bit_generator.advance($n) ¦ $x = np.random.Generator($y.bit_generator)
        $x.bit_generator.state = $y.bit_generator.state ¦ ? $x.bit_generator.random_raw()
        """,
        "$x.random(3)",
        True,
    ),
    "random_state": kind(
        "np.random.RandomState($n)",
        DRAWS + "? $x.standard_normal() ¦ $x.seed($n) ¦ $x.set_state($y.get_state())",
        travels=True,
    ),
    "sampler": kind(
        "Sampler($n)", "? $x.sample($n) ¦ $x.generator = $y.generator ¦ ? $x.generator.random()"
    ),
    "count": kind(
        "itertools.count() ¦ itertools.count($n, 0.5)",
        ADVANCE.replace("ITERATOR", "$x") + "? repr($x)",
        "$x ¦ zip($x, $list)",
    ),
    "cycle": kind(
        'itertools.cycle("abc") ¦ itertools.cycle([[], $n]) ¦ itertools.cycle($list)',
        ADVANCE.replace("ITERATOR", "$x") + "poke(next($x))",
        "$x",
    ),
    "closure": kind(
        "counter($n) ¦ collector() ¦ (lambda: note($list))",
        "? $x() ¦ ? $x(), $y()",
        "iter($x, None)",
    ),
    "shared_cell": kind("account($n)", "$x.tool($n) ¦ ? $x.source() ¦ $x.tool($y.source())"),
    "partial": kind(
        "partial(note, []) ¦ partial(note, $list, item=$n) ¦ partial(next, itertools.count())",
        "? $x() ¦ ? $x.args, $x.keywords ¦ $x = partial($y) ¦ poke($x.args)",
    ),
    "method": kind(
        """
        Pair(s := [$n], s.append) ¦ Pair(s := deque(maxlen=2), s.appendleft)
        Pair(s := {}, s.setdefault) ¦ Pair(s := set(), s.add) ¦ Pair(s := Plain(), s.grow)
        Pair(s := $list, s.append) ¦ Pair(s := Route(), s.append) ¦ Pair(s := bytearray(), s.append)
        Pair(s := random.Random($n), s.expovariate) ¦ Pair(s := np.random.default_rng($n), s.normal)
        Pair(s := np.zeros(2), s.fill) ¦ Pair(s := dict.fromkeys(range(12)), s.__contains__)
        """,
        "? $x.tool($n + 1) ¦ ? $x.tool($n + 1), $x.source ¦ poke($x.source)",
    ),
    "iterator": kind(
        """
        iter($list) ¦ reversed($list) ¦ enumerate($list) ¦ zip($list, itertools.count())
        map(weight, $list) ¦ filter(weight, $list) ¦ iter(([], $n, {})) ¦ iter(range(5))
        iter("abc") ¦ itertools.chain($list, [$n])
        """,
        ADVANCE.replace("ITERATOR", "$x") + "? list($x) ¦ $x = enumerate($y) ¦ poke($list)",
        "$x ¦ enumerate($x)",
    ),
    "sequence_iterator": kind(
        _pairs(
            ["[$n, [], $n, $n]", "deque([$n, [], $n])", "np.arange(4)", "bytearray(4)"],
            ["iter(s)", "reversed(s)", "enumerate(s)", "zip(s, s)", "map(describe, s)"],
        ),
        PAIRED,
        "$x.tool ¦ $x.source ¦ reversed($x.source)",
    ),
    "dict_iterator": kind(
        _pairs(
            [f"{cls}({{2: $n, 0: [], 1: $n}})" for cls in ("dict", "OrderedDict", "Registry")]
            + ["dict.fromkeys(range(60), 0)"],
            ["iter(s)", "iter(s.items())", "iter(s.values())", "reversed(s.items())"],
        ),
        PAIRED.replace("$x.source[$n % 3] = $n", "$x.source[$n % 3] = $v"),
        "$x.tool ¦ $x.source ¦ $x.source.items() ¦ $x.source.values() ¦ reversed($x.source)",
    ),
    # These numbers are in the same order by hash, by value and by insertion.
    "set_iterator": kind(
        _pairs(["{0, 1, 2, 3}"], ["iter(s)", "enumerate(s)"]),
        ADVANCE.replace("ITERATOR", "$x.tool"),
        "$x.tool ¦ $x.source",
    ),
    "dict_view": kind(
        _pairs(["{0: $n, 1: []}", "OrderedDict(a=$n)"], ["s.keys()", "s.values()", "s.items()"]),
        "$x.source[$k] = $v ¦ $x.source.pop($k, None) ¦ ? list($x.tool), len($x.tool)",
    ),
    "array": kind(
        "np.arange(6) ¦ np.zeros(5) ¦ np.arange(9.0)[2:8] ¦ np.arange(12).reshape(4, 3)",
        ARRAY,
        "$x ¦ enumerate($x) ¦ zip($x, $y)",
        True,
    ),
    "array_view": kind(
        _pairs(["np.arange(12).reshape(4, 3)"], ["s[1]", "s[:, 1]", "s.T", "s[::-2]", "s.ravel()"]),
        "$x.tool[0] += 1 ¦ $x.source[1] += $n ¦ $x.tool[...] *= 2 ¦ ? $x.source ¦ ? $x.tool",
        "$x.tool ¦ $x.source",
    ),
    "bytearray": kind(
        'bytearray(4) ¦ bytearray(b"\\1\\2\\3")',
        f"""{COPYING}
        $x.append($n) ¦ $x.extend(b"ab") ¦ $x.insert($i, $n) ¦ ? $x.pop() ¦ $x.remove(0)
        $x.reverse() ¦ $x.clear() ¦ $x[$i] = $n ¦ $x[1:2] = b"xyz" ¦ del $x[$i] ¦ $x += b"z"
        $x *= 2
        """,
        "$x",
        True,
    ),
    "constant": kind(
        """
        NOTHING ¦ TABLE ¦ Colour.RED ¦ re.compile("a+") ¦ uuid.UUID(int=$n) ¦ np.dtype("f4") ¦ len
        np.mean ¦ operator.itemgetter(0) ¦ heapq ¦ logging.getLogger("model") ¦ Plain ¦ np.nan
        datetime.date(2020, 1, 1 + $n) ¦ Fraction($n, 3) ¦ frozenset([$n]) ¦ range($n) ¦ object()
        """,
        "? $x ¦ ? $x is NOTHING, $x is TABLE, $x is np.nan, $x is heapq ¦ ? $x in [$y]",
    ),
}

SLOW = {
    "frame": kind(
        'pd.DataFrame({"a": [$n, $n, $n], "b": [0.5, 1.5, 2.5]})',
        """
        $x.loc[0, "a"] = $n ¦ $x.iloc[1, 0] += 1 ¦ $x.iat[2, -1] = $n ¦ $x["c"] = $n ¦ $x["a"] += 1
        $x.loc[len($x) + 5] = $n ¦ $x.index += 1 ¦ del $x["b"] ¦ $x.loc[$x["a"] > $n, "a"] = 0
        $x.insert(1, "n" + str($x.shape[1]), $n) ¦ $x = $y.copy() ¦ ? $x["a"].tolist()
        """,
        "list($x.itertuples())",
        True,
    ),
    "table": kind(
        '[{"a": $n, "at": pd.Timestamp("2020-01-01")}, {"a": $n}] ¦ {"a": [$n, $n], 0: [1, 2]}',
        "? pd.DataFrame($x) ¦ $x[0][0] = $n ¦ $x[0] = $x[0].copy() ¦ ? pd.Series($x[0]).tolist()",
    ),
    "distribution": kind(
        """
        seeded(stats.gamma(2), np.random.default_rng($n))
        seeded(stats.poisson(3), np.random.RandomState($n))
        """,
        "? $x.rvs() ¦ ? $x.rvs(size=2) ¦ $x.random_state = $y.random_state",
    ),
}
