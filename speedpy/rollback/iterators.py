"""Adopting Python's own iterators.

Their positions cannot be set back. So an adopted one stays where it is, and its twin takes the
items from a Walk that began there. The names of the classes are in checkpoints.
"""

from __future__ import annotations

import array
import copy
import functools
import gc
import itertools
import operator
import struct
import sys
from collections import OrderedDict, deque
from collections.abc import Callable, Iterator
from collections.abc import Set as AbstractSet
from typing import Any

from speedpy.rollback import adoption, free_lists, loops, routing
from speedpy.rollback.adoption import CUSTODY, Refusal, Rule
from speedpy.rollback.shadows import Span
from speedpy.rollback.twins import make_twin
from speedpy.rollback.walks import WALKS, Cursor, Walk, Walked, cursor_at, members

_WITH_CURSOR = ("members", "deque")


def _spent() -> Cursor:
    return Cursor((), False)


def _over_sequence(native: Any) -> Any:
    _, (source,), *place = native.__reduce__()
    return (
        cursor_at(source, place[0] or 0, "reverse" in type(native).__name__) if place else _spent()
    )


def _source(native: Any) -> Any:
    """An iterator holds its container until it has raised StopIteration."""
    held = gc.get_referents(native)
    return held[0] if held and isinstance(held[0], dict | AbstractSet) else {}


def _left(native: Any) -> list[Any]:
    """The items still to come. It raises what ``next`` would, if the container has changed."""
    return list(native.__reduce__()[1][0])


def _over_dict(native: Any) -> Any:
    name, source = type(native).__name__, _source(native)
    part = "keys" if "key" in name else "values" if "value" in name else "items"
    return members(source, part, "reverse" in name, len(source) - len(_left(native)))


def _over_ordered_dict(native: Any) -> Any:
    (flags,) = struct.unpack("i", Span(native, object.__basicsize__, 4).read())
    left = len(_left(native))
    source = _source(native) if left else {}  # its own ends with the last item
    part = {2: "keys", 4: "values", 6: "items"}[flags & 6]
    return members(source, part, bool(flags & 1), len(source) - left)


def _over_set(native: Any) -> Any:
    left, source = _left(native), _source(native)
    # It has begun in the table's order, or hosted code has made it, whose sets keep that order.
    if len(left) < len(source) or CUSTODY.hosted_rules is not None:
        return Cursor(tuple(left), False)
    return members(adoption.adopt(source), "keys", False, 0)


def _over_deque(native: Any) -> Any:
    source, taken = native.__reduce__()[1]
    return members(source, "deque", "reverse" in type(native).__name__, taken)


def _over_loop(loop: Any) -> Any:
    if loop.taken < 0:
        return _spent()
    if loop.version.is_stale:
        next(loop)
    return members(loop.container, loop.part, loop.backwards, loop.taken)


def _reduced(native: Any) -> tuple[Any, Any]:
    _, arguments, *state = native.__reduce__()
    return arguments, state[0] if state else None


def _by_arguments(kind: str) -> Callable[[Any], Any]:
    return lambda native: Walk(kind, *_reduced(native)[0])


def _map(native: Any) -> Any:
    arguments, is_strict = _reduced(native)
    return Walk("strict_map" if is_strict else "map", *arguments)


def _zip(native: Any) -> Any:
    sources, strict = _reduced(native)
    return Walk("zip", bool(strict), *sources)


def _calls(native: Any) -> Any:
    arguments = _reduced(native)[0]
    return Walk("calls", *arguments) if len(arguments) == 2 else _spent()


def _fields(native: Any, layout: str) -> list[Any]:
    """Those of its structure in C, since itertools has no ``__reduce__`` from Python 3.14.

    ``layout`` is as for ``struct``. Each P is a reference, and gives its value, or None for none.
    """
    held = {id(part): part for part in gc.get_referents(native)} | {0: None}
    data = Span(native, object.__basicsize__, struct.calcsize(layout)).read()
    words = list(zip(layout, struct.unpack(layout, data), strict=True))
    if any(kind == "P" and word not in held for kind, word in words):
        raise TypeError
    return [held[word] if kind == "P" else word for kind, word in words]


def _count(native: Any) -> Any:
    small, other, step = _fields(native, "nPP")
    return Walk("count", small, 1) if other is None else Walk("count", other, step)


def _repeat(native: Any) -> Any:
    value, left = _fields(native, "Pn")
    return Walk("repeat", value, None if left < 0 else left)


def _cycle(native: Any) -> Any:
    items, seen, place = _fields(native, "PPn")
    if sys.version_info < (3, 14) and items is not None and _fields(native, "PPni")[3]:
        # It is a copy of one that had gone round, so `items` goes over `seen`.
        items, place = None, -operator.length_hint(items) % max(len(seen), 1)
    return Walk("cycle", items, list(seen), place if items is None else 0)


def _chain(native: Any) -> Any:
    sources, current = _fields(native, "PP")
    if sources is None:
        return Walk("chain", _spent())
    if not hasattr(sources, "__length_hint__"):
        raise TypeError
    return Walk("chain", _spent() if current is None else current, *copy.copy(sources))


def _islice(native: Any) -> Any:
    items, wanted, stop, step, taken = _fields(native, "Pnnnn")
    if items is None:
        return _spent()
    return Walk("islice", items, taken, wanted, None if stop < 0 else stop, step)


@functools.cache
def _kinds() -> dict[str, tuple[Callable[[], Any], Callable[[Any], Any]]]:
    """By the name of its class: what makes an iterator, and what reads one as a Walk."""
    mapping: dict[Any, Any] = {}
    views = mapping.keys(), mapping.values(), mapping.items()
    sequences: list[Any] = [[], (), "", "\xff", b"", bytearray(), range(0), range(2**64)]
    sequences += [array.array("b"), _Indexed()]
    makers: list[Any] = [
        *((_over_sequence, iter, source) for source in sequences),
        *((_over_sequence, reversed, source) for source in sequences[:2]),
        *((_over_dict, make, view) for make in (iter, reversed) for view in views),
        *((_over_deque, make, deque()) for make in (iter, reversed)),
        (_over_ordered_dict, iter, OrderedDict()),
        (_over_set, iter, set()),
        (_over_loop, loops.loop_over, (), iter(()), "keys", False),
        (_calls, iter, int, 0),
        (_by_arguments("enumerate"), enumerate, ()),
        (_map, map, int, ()),
        (_by_arguments("filter"), filter, None, ()),
        (_count, itertools.count),
        (_repeat, itertools.repeat, None),
        (_zip, zip),
        (_cycle, itertools.cycle, ()),
        (_chain, itertools.chain),
        (_islice, itertools.islice, (), 0),
    ]
    made = [(functools.partial(*maker[1:]), maker[0]) for maker in makers]
    return {type(make()).__name__: (make, read) for make, read in made}


class _Indexed:
    def __getitem__(self, index: int) -> Any:
        raise IndexError


def is_known(cls: type) -> bool:
    kind = _kinds().get(cls.__name__) if hasattr(cls, "__next__") else None
    return kind is not None and type(kind[0]()) is cls.__dict__.get("_sp_real", cls)


def _forget(
    iterator: Any, walks: dict[int, Any] = WALKS, undisguise: Any = free_lists.undisguise
) -> None:
    walks.pop(id(iterator), None)
    if undisguise is not None:
        undisguise(iterator)


def _reduce(iterator: Any, protocol: Any) -> Any:
    return revive, (type(iterator).__name__, WALKS[id(iterator)])


def _copy(iterator: Any) -> Any:
    kind, state = (walk := WALKS[id(iterator)]).__class__, walk.__getstate__()
    if kind is Walk and state[0] in _WITH_CURSOR:
        state = state[0], (*state[1][:-1], copy.copy(state[1][-1]))
    made = kind.__new__(kind)
    made.__setstate__(state)
    return revive(type(iterator).__name__, made)


def _show(iterator: Any) -> str:
    real = iterator.__class__
    if real not in (itertools.count, itertools.repeat):
        return str(real.__repr__(iterator))
    first, second = WALKS[id(iterator)].__getstate__()[1]
    return repr(real(first) if second is None else real(first, second))


def _hint(iterator: Any) -> Any:
    state = WALKS[id(iterator)].__getstate__()
    if len(state) == 2 and state[0] in _WITH_CURSOR:
        state = state[1][-1].__getstate__()
    if len(state) != 3:
        return NotImplemented
    source, place, step = state
    return place + 1 if step < 0 or place < 0 else max(len(source) - place, 0)


@functools.cache
def _twin(real: type) -> type:
    members: dict[str, Any] = {"__length_hint__": _hint, "__repr__": _show}
    members |= {"__reduce_ex__": _reduce, "__copy__": _copy, "__del__": _forget}
    twin: type = make_twin(real, (Walked, real), **members)
    return twin


def disguise(native: Any, walk: Any) -> Any:
    """Makes ``native`` give the items of ``walk``."""
    if forget_walks not in routing.AFTER_RUN[:1]:
        routing.AFTER_RUN.insert(0, forget_walks)
    WALKS[id(native)] = walk
    routing.retype(native, _twin(native.__class__))
    return native


def forget_walks() -> None:
    """For the end of a run. A Walk may lead back to its iterator, and so keep a model alive."""
    walks = list(WALKS.values())  # freeing one may free an iterator, which takes out its entry
    WALKS.update(dict.fromkeys(WALKS, _spent()))
    del walks


def revive(name: str, walk: Any) -> Iterator[Any]:
    made: Iterator[Any] = disguise(_kinds()[name][0](), walk)
    return made


def walk_of(iterator: Any) -> Any:
    """What gives its items from here on; None if that cannot be told."""
    if id(iterator) in WALKS:
        return WALKS[id(iterator)]
    try:
        return _kinds()[type(iterator).__name__][1](iterator)
    except TypeError:
        return None
    except RuntimeError as error:
        return Walk("broken", str(error))


class IteratorRule(Rule):
    def take(self, value: Any, parts: list[Any]) -> bool:
        if (walk := walk_of(value)) is None:
            raise Refusal(value, "Make a list of its items, with list(...).")
        if id(value) not in WALKS:
            disguise(value, walk)
        parts.append(walk)
        return False

    def add_parts(self, value: Any, parts: list[Any]) -> None:
        if id(value) in WALKS:
            parts.append(WALKS[id(value)])
        else:
            super().add_parts(value, parts)

    def reading(self, value: Any) -> Any:
        is_counted = isinstance(value, itertools.count)
        return repr(value) if is_counted else operator.length_hint(value)
