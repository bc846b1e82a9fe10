"""The built-in containers and their subclasses. kinds.py explains the templates."""

from tests.state.kinds import COPYING, kind

JSON = "? json.dumps($x, default=describe, skipkeys=True) \n"
SUBCLASS = """
    $x.label = $v ¦ $x.label = $n; del $x.label ¦ vars($x)["tag"] = $v ¦ $x.calls = $n
"""
SEQUENCE = """
    $x.append($v) ¦ $x.extend([$v, $n]) ¦ $x.extend($y) ¦ $x.insert($i, $v) ¦ ? $x.pop()
    $x.extend(6 // n for n in (3, 2, 0 if len($y) % 2 else 1)) ¦ $x.remove($x[$i]) ¦ $x.clear()
    $x.reverse() ¦ $x[$i] = $v ¦ del $x[$i] ¦ $x += [$v] ¦ $x *= 2 ¦ $x.append($x) ¦ poke($x[$i])
    poke($x.pop()) ¦ $x = $y.copy() ¦ $x[0], $x[-1] = $x[-1], $x[0] ¦ random.Random($n).shuffle($x)
    ? $x.count($n), len($x), $n in $x ¦ ? $x.index($x[$i]) ¦ ? list(reversed($x))
"""
LIST = f"""{SEQUENCE}{COPYING}{JSON}
    ? $x.pop($i) ¦ $x[1:3] = [$v] ¦ $x[:] = $y ¦ $x[::2] = $x[::2][::-1] ¦ del $x[1:3] ¦ del $x[::2]
    $x.sort(key=weight) ¦ $x.sort(key=weight, reverse=True) ¦ $x *= 0 ¦ ? $x + [$v], $x[1:]
    $x.sort(key=lambda item: item if isinstance(item, int) else None) ¦ ? $x == list($x)
    np.random.default_rng($n).shuffle($x) ¦ bisect.insort($x, $n, key=weight)
"""
LIST_LOOPS = "$x ¦ reversed($x) ¦ enumerate($x) ¦ zip($x, $y) ¦ map(weight, $x) ¦ iter($x)"
HEAP = """
    heapq.heappush($x, ITEM) ¦ ? heapq.heappop($x) ¦ heapq.heapify($x) ¦ heappush($x, ITEM)
    ? heapq.heapreplace($x, ITEM) ¦ ? heapq.heappushpop($x, ITEM) ¦ poke(heappop($x)) ¦ $x.sort()
    ? heapq.nsmallest(2, $x) ¦ bisect.insort($x, ITEM) ¦ insort_left($x, ITEM) ¦ $x.reverse()
"""
DEQUE = f"""{SEQUENCE}{COPYING}
    $x.appendleft($v) ¦ $x.extendleft([$v, $n]) ¦ ? $x.popleft() ¦ $x.rotate($i) ¦ $x.rotate()
"""
MAPPING = """
    $x[$k] = ITEM ¦ del $x[$k] ¦ ? $x.pop($k) ¦ ? $x.pop($k, None) ¦ ? $x.popitem() ¦ $x.clear()
    ? $x.setdefault($k, ITEM) ¦ $x.update({$k: ITEM, $k: $n}) ¦ $x.update($y) ¦ $x.update(a=ITEM)
    $x |= {$k: ITEM} ¦ $x = $y.copy() ¦ key = $k; $x[key] = $x.pop(key, $n) ¦ ? $x.get($k), $k in $x
    for key in list($x)[::3]: del $x[key] ¦ for key in list($x)[1:]: del $x[key]
    poke(tuple($x.values())) ¦ del $x[next(iter($x))] ¦ for key in $x: $x[key] = $n
    ? list($x.items())[:3], list($x.keys())
    ? list(reversed($x.values()))[:3] ¦ ? {**$x} ¦ $x.update(dict.fromkeys(range(40, 95), 1))
"""
DICT = f"""{MAPPING.replace("ITEM", "$v")}{COPYING}{JSON}
    $x[$k] = $x ¦ poke($x[$k]) ¦ poke($x.pop($k)) ¦ $x.setdefault("rows", []).append($v)
    $x[Plain($n)] = $v ¦ $x.update([($k, $v), ($k, $v)]) ¦ ? $x | {{$k: $v}} ¦ ? $x == dict($x)
    $x.update((n, 6 // n) for n in (3, 2, len($y) % 2)) ¦ $x[1.0] = $v
"""
DEFAULT = """
    ? $x[$k] ¦ poke($x[$k]) ¦ poke($x[len($x) + 20]) ¦ $x.default_factory = Plain
"""
COUNTER = f"""{MAPPING.replace("ITEM", "$n")}{COPYING}
    $x[$k] += 1 ¦ $x.update("abca") ¦ $x.subtract([$k, $k]) ¦ $x += Counter("ab") ¦ $x &= $y
    $x -= Counter([$k, $k]) ¦ $x |= Counter("aab") ¦ ? $x.most_common(2), $x.total() ¦ $x = +$y
    ? list($x.elements())[:5] ¦ ? $x + $y, $x - $y
"""
ORDERED = """
    $x.move_to_end($k) ¦ $x.move_to_end($k, last=False) ¦ ? $x.popitem(last=False)
    $x.move_to_end(next(iter($x))) ¦ $x.move_to_end(next(reversed($x)), False)
"""
SET = f"""{COPYING}
    $x.add($k) ¦ $x.discard($k) ¦ $x.remove($k) ¦ $x.clear() ¦ $x.update([$k, $k], [$k])
    $x.difference_update([$k, $k]) ¦ $x.intersection_update([$k, 0, 1, 2, "a"]) ¦ $x |= $y
    $x.symmetric_difference_update([$k, $k]) ¦ $x |= {{$k}} ¦ $x &= {{$k, 0, 1, "b"}} ¦ $x -= $y
    $x -= {{$k}} ¦ $x ^= {{$k, $k}} ¦ $x = $y.copy() ¦ ? $x | $y, $x & $y, $x - $y, $x ^ $y
    ? $k in $x, len($x), $x == $y, $x <= $y ¦ ? {{$x.pop() for _ in range(len($x))}}
    $x.add($x.pop()) ¦ ~ [member := $x.pop(), $x.add(member)] ¦ ~ list($x)
"""
# A dict beside the set keeps the order of insertion, which plain Python reads in the set's place.
SET_ORDER = """
    key = $k; $x.source.add(key); $x.tool[key] = None
    key = $n * 11; $x.source.add(key); $x.tool[key] = None
    key = Plain($n); $x.source.add(key); $x.tool[key] = None
    key = $k; $x.source.discard(key); $x.tool.pop(key, None)
    key = next(iter($x.tool)); $x.source.remove(key); del $x.tool[key]
    keys = [$k, $k, $k]; $x.source.update(keys); $x.tool.update(dict.fromkeys(keys))
    keys = range(70, 10, -1); $x.source.update(keys); $x.tool.update(dict.fromkeys(keys))
    key = $k; $x.source.difference_update([key]); $x.tool.pop(key, None)
    ? list($x.tool if NATIVE else $x.source) ¦ ? [key for key in ($x.tool if NATIVE else $x.source)]
"""
FEW = '{0: $n, "a": [], 1: {}, 2: $n, "b": $n}'
MANY = "{n: n % 7 for n in range(60)}"

CONTAINERS = {
    "list": kind(
        "[$n, $n, [$n], $n] ¦ [] ¦ [{}, [], $n] ¦ list(range(60))", LIST, LIST_LOOPS, True
    ),
    "heap": kind(
        "[1, 3, 2, 7, 4] ¦ list(range(9))",
        HEAP.replace("ITEM", "$n") + "? np.array($x), bisect.bisect($x, $n)",
        LIST_LOOPS,
        True,
    ),
    "agenda": kind("[Ranked(1, []), Ranked(4, {})]", HEAP.replace("ITEM", "Ranked($n, $v)"), "$x"),
    "deque": kind("deque([$n, [], $n, $n]) ¦ deque()", DEQUE, "list($x)", True),
    "ring": kind("deque([$n, [], $n], maxlen=3) ¦ deque([$n, $n], 4)", DEQUE, "", True),
    "dict": kind(f"{FEW} ¦ {{}}", DICT, "list($x.items())", True),
    "large_dict": kind(MANY, DICT, "", True),
    "defaultdict": kind(
        f"defaultdict(list, {FEW}) ¦ defaultdict(int, {MANY}) ¦ defaultdict(lambda: [$n])",
        DICT + DEFAULT * 2,
    ),
    "counter": kind(f'Counter("abb") ¦ Counter([0, 1, 1, 2]) ¦ Counter({MANY})', COUNTER, "", True),
    "ordered": kind(f"OrderedDict({FEW}) ¦ OrderedDict({MANY})", DICT + ORDERED * 2, "", True),
    "set": kind('{$n, 0, 1, 2} ¦ {"a", "b", 1} ¦ set() ¦ set(range(60))', SET, "", True),
    "set_order": kind("self.keep(Pair(set(), {}))", SET_ORDER),
    "list_subclass": kind("Route([$n, [], $n])", LIST + SUBCLASS, LIST_LOOPS, True),
    "deque_subclass": kind("Line([$n, [], $n]) ¦ Line([$n, $n], 3)", DEQUE + SUBCLASS, "", True),
    "dict_subclass": kind(f"Registry({FEW}) ¦ Registry({MANY})", DICT + SUBCLASS, "", True),
    "defaultdict_subclass": kind(f"Groups(list, {FEW})", DICT + DEFAULT + SUBCLASS, "", True),
    "counter_subclass": kind('Votes(["a", 0, 1, 1])', COUNTER + SUBCLASS, "", True),
    "ordered_subclass": kind(f"Recent({FEW})", DICT + ORDERED + SUBCLASS, "", True),
    "set_subclass": kind('Team([0, 1, $n, "a"])', SET + SUBCLASS, "", True),
}
