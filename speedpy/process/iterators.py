"""Iterators whose position rolls back, for the loops that wait.

Each kind is a function from a state to the next item and the next state. The kinds' names and the
shapes of their states are in checkpoints.
"""

from __future__ import annotations

import functools
import itertools
import operator
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from typing import Any

from speedpy.process.copies import convert_sets, is_same, twin
from speedpy.process.frames import Cursor
from speedpy.process.large import touch
from speedpy.process.values import CONTAINERS, Refused, Unfit, check, keep
from speedpy.rollback.admission import all_settled
from speedpy.rollback.base import Rollbackable
from speedpy.rollback.constant import is_constant
from speedpy.rollback.immutables import is_a
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.rb_deque import RB_deque

Step = tuple[Any, tuple[Any, ...]]
_END = object()


class Walk(Rollbackable):
    __slots__ = ("_kind", "_state")

    def __init__(self, kind: str, *state: Any) -> None:
        self._kind = kind
        self._state = state

    def __iter__(self) -> Walk:
        return self

    def __next__(self) -> Any:
        item, state = _STEPS[self._kind](*self._state)
        self._move(state)
        return item

    def _move(self, state: tuple[Any, ...]) -> None:
        if JOURNAL.active:
            JOURNAL.record(setattr, self, "_state", self._state)
        self._state = state

    def _sources(self) -> tuple[Any, ...]:
        return self._state

    def _follow(self, twin: Callable[[Any], Any]) -> None:
        self._move(tuple(map(twin, self._state)))

    def _reversed(self) -> Walk:
        """For ``reversed(mapping.items())``."""
        if self._kind != "members":
            raise TypeError(f"'{self._kind}' object is not reversible")
        return _view(self._state[0], self._state[2], backwards=True)

    def __getstate__(self) -> Any:
        return self._kind, self._state

    def __setstate__(self, content: Any) -> None:
        self._kind, self._state = content


def _members(source: Any, size: int, part: str, keys: Cursor) -> Step:
    """A dict, set or deque, which may not gain or lose members meanwhile."""
    if len(source) != size:
        raise RuntimeError(f"{type(source).__name__} changed size during iteration")
    began, place, _ = keys.__getstate__()
    if place == size and isinstance(source, Mapping) and not all(map(is_same, source, began)):
        raise RuntimeError(f"{type(source).__name__} keys changed during iteration")
    key = next(keys)
    if part == "deque":
        item = source[place]
        # A stored deque holds RB copies of the plain containers that it had.
        if not (is_same(item, key) or (type(key) in CONTAINERS and type(item) is not type(key))):
            raise RuntimeError("deque mutated during iteration")
    elif key not in source:
        raise RuntimeError(f"{type(source).__name__} keys changed during iteration")
    else:
        item = key if part == "keys" else (key, source[key]) if part == "items" else source[key]
    if not is_constant(source):
        keep(item)
    return item, (source, size, part, keys)


def _enumerate(items: Iterator[Any], count: int) -> Step:
    return (count, next(items)), (items, count + 1)


def _zip(strict: bool, *sources: Iterator[Any]) -> Step:
    return next(zip(*sources, strict=strict)), (strict, *sources)


def _map(function: Any, *sources: Iterator[Any]) -> Step:
    return next(map(keep(function), *sources)), (function, *sources)


def _filter(function: Any, items: Iterator[Any]) -> Step:
    return next(filter(keep(function), items)), (function, items)


def _count(value: Any, step: Any) -> Step:
    return value, (value + step, step)


def _repeat(value: Any, left: int | None) -> Step:
    if left is not None and left <= 0:
        raise StopIteration
    return keep(value), (value, left and left - 1)


def _cycle(items: Iterator[Any] | None, seen: tuple[Any, ...], place: int) -> Step:
    if items is not None and (item := next(items, _END)) is not _END:
        return item, (items, (*seen, item), 0)
    if not seen:
        raise StopIteration
    return keep(seen[place]), (None, seen, (place + 1) % len(seen))


def _chain(current: Iterator[Any], *others: Any) -> Step:
    while (item := next(current, _END)) is _END:
        if not others:
            raise StopIteration
        current, others = _sound(others[0]), others[1:]
    return item, (current, *others)


def _islice(items: Iterator[Any], taken: int, wanted: int, stop: int | None, step: int) -> Step:
    if stop is not None and wanted >= stop:
        deque(itertools.islice(items, max(0, stop - taken)), 0)
        raise StopIteration
    item = next(itertools.islice(items, wanted - taken, None))
    return item, (items, wanted + 1, wanted + step, stop, step)


_KINDS = (_members, _enumerate, _zip, _map, _filter, _count, _repeat, _cycle, _chain, _islice)
_STEPS: dict[str, Callable[..., Step]] = {kind.__name__[1:]: kind for kind in _KINDS}


def _view(source: Any, part: str, backwards: bool = False) -> Walk:
    return Walk("members", source, len(source), part, Cursor(tuple(source), backwards))


def _sound(source: Any, backwards: bool = False) -> Iterator[Any]:
    """An iterator that rolls back, or Unfit."""
    if type(source) is set:  # the locals that name it follow, as they would at the wait
        check(tuple(source))
        convert_sets((source,))
        source = twin(source)
    if not all_settled((source,)):
        check(source)
    if isinstance(source, deque | RB_deque) and not is_constant(source):
        return _view(source, "deque", backwards)
    if isinstance(source, Sequence) or _is_array(source):
        return Cursor(source, backwards)
    if isinstance(source, Mapping | Set):
        return _view(source, "keys", backwards)
    if isinstance(source, type):  # an enumeration
        return Cursor(tuple(source), backwards)  # type: ignore[arg-type]
    iterator: Iterator[Any] = reversed(source) if backwards else iter(source)
    check(iterator)
    return iterator


def _is_array(source: Any) -> bool:
    return is_a(source, "numpy", "ndarray") or is_a(source, "speedpy.rollback.rb_array", "RB_array")


def iterate(source: Any) -> Iterator[Any]:
    """``iter(source)``, for a loop that waits."""
    if type(source) is range or type(source) is Cursor:
        return source if type(source) is Cursor else Cursor(source, False)
    try:
        return _sound(source)
    except Unfit as unfit:
        return Refused(iter(touch(source)), str(unfit))


def _sliced(items: Any, *bounds: int | None) -> Walk:
    cut = slice(*bounds)
    return Walk("islice", _sound(items), 0, cut.start or 0, cut.stop, cut.step or 1)


_MAKERS: dict[Any, Callable[..., Iterator[Any]]] = {
    iter: _sound,
    reversed: lambda items: _sound(items, backwards=True),
    enumerate: lambda iterable, start=0: Walk("enumerate", _sound(iterable), operator.index(start)),
    zip: lambda *sources, strict=False: Walk("zip", bool(strict), *map(_sound, sources)),
    map: lambda function, *sources: Walk("map", check(function), *map(_sound, sources)),
    filter: lambda function, items: Walk("filter", check(function), _sound(items)),
    itertools.count: lambda start=0, step=1: Walk("count", start, step),
    itertools.repeat: lambda object, times=None: Walk("repeat", check(object), times),
    itertools.cycle: lambda items: Walk("cycle", _sound(items), (), 0),
    itertools.chain: lambda *sources: Walk("chain", _sound(()), *map(check, sources)),
    itertools.islice: _sliced,
}
ITERATOR_NAMES = frozenset(maker.__name__ for maker in _MAKERS)


def _make(native: Any, /, *args: Any, **options: Any) -> Any:
    """The built-in checks the arguments, and serves until the first wait if they are unfit."""
    if native is reversed and len(args) == 1 and isinstance(args[0], Walk):
        return args[0]._reversed()
    made = native(*args, **options)
    try:
        return made if native is iter and len(args) > 1 else _MAKERS[native](*args, **options)
    except Unfit as unfit:
        return Refused(made, str(unfit))


def _make_view(native: Any, /, *args: Any, **options: Any) -> Any:
    if args or options:
        return native(*args, **options)
    source = native.__self__
    try:
        return _view(check(source), native.__name__)
    except Unfit as unfit:
        return Refused(iter(native()), str(unfit))


def _is_maker(function: Any) -> bool:
    return getattr(function, "__name__", None) in ITERATOR_NAMES and function in _MAKERS


def lazy(function: Any, *takers: Any) -> Any:
    """``function``, or its stand-in if it makes an iterator or a view that cannot roll back.

    ``takers`` are the functions that its result is passed through, which may be the user's own.
    """
    if takers and not all(map(_is_maker, takers)):
        return function
    if _is_maker(function):
        return functools.partial(_make, function)
    name = getattr(function, "__name__", None)
    if name in ("keys", "values", "items") and isinstance(
        getattr(function, "__self__", None), Mapping
    ):
        return functools.partial(_make_view, function)
    return function
