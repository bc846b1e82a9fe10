"""Iterators whose position rolls back.

Each kind of Walk is a function from a state to the next item and the next state. The kinds' names
and the shapes of their states are in checkpoints.
"""

from __future__ import annotations

import copyreg
import itertools
import operator
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from types import GeneratorType
from typing import Any

from speedpy.native import classes as types
from speedpy.native import primitives as native
from speedpy.native import records
from speedpy.rollback import adoption, conversion, loops
from speedpy.rollback.adoption import LASTING_HOLDER
from speedpy.rollback.base import Immutable, Rollbackable, Tracked
from speedpy.rollback.immutables import is_a
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.routing import raw
from speedpy.rollback.sets import SetChanges

Step = tuple[Any, tuple[Any, ...]]
END = _END = object()
_SMALL = 2**61
_SPENT = (None, 0)  # the state of a "repeat" that is over
_dict_item = raw(dict, "__getitem__")
#: By the id of one of Python's own iterators, what gives its items: see iterators.py.
WALKS: dict[int, Any] = {}
_WALKS = WALKS


class Cursor(Rollbackable):
    """An iterator over a sequence. As with a list's own, it sees the sequence change."""

    __slots__ = ("_epoch", "_first", "_length", "_place", "_source", "_step", "_stride")
    _rb_rule = LASTING_HOLDER

    def __init__(self, source: Any, backwards: bool) -> None:
        self._aim(source, len(source) - 1 if backwards else 0, -1 if backwards else 1)
        self._epoch = JOURNAL.epoch

    def _aim(self, source: Any, place: int, step: int) -> None:
        self._source = source
        self._place = place  # negative at the end
        self._step = step
        self._stride = self._first = self._length = 0
        # A range of small numbers gets those, since it is slow to index.
        if type(source) is range:
            first, last, stride = source.start, source.stop, source.step
            if abs(first) < _SMALL and abs(last) < _SMALL and abs(stride) < _SMALL:
                self._first = first
                self._stride = stride
                self._length = len(source)

    def __iter__(self) -> Cursor:
        return self

    def __next__(self) -> Any:
        item = self._next()
        if item is _END:
            raise StopIteration
        return item

    def _next(self) -> Any:
        place = self._place
        if place < 0:
            return _END
        if JOURNAL.active and self._epoch != JOURNAL.epoch and types.is_marked(self):
            JOURNAL.save(Cursor, None, self, None, None)
            self._epoch = JOURNAL.epoch
        self._place = place + self._step
        source = self._source
        if self._stride:
            if place < self._length:
                return self._first + place * self._stride
        elif isinstance(source, list) or type(source) is tuple:
            if place < native.size(source):
                return native.item(source, place)
        else:
            try:
                return source[place]
            except IndexError:
                pass
        self._place = -1
        return _END

    def _rb_held(self) -> tuple[Any, ...]:
        return (self._source,)

    def __getstate__(self) -> Any:
        return self._source, self._place, self._step

    def __setstate__(self, content: Any) -> None:
        self._aim(content[0], content[1], content[2])
        self._epoch = 0

    def __reduce__(self) -> Any:
        return copyreg.__newobj__, (Cursor,), self.__getstate__()  # type: ignore[attr-defined]


records.describe(Cursor, True)


def _cursor(source: Any, backwards: bool) -> Cursor:
    """``Cursor(source, backwards)``, but quicker."""
    cursor = records.new(Cursor)
    cursor._aim(source, len(source) - 1 if backwards else 0, -1 if backwards else 1)
    cursor._epoch = JOURNAL.epoch
    return cursor


def cursor_at(source: Any, place: int, backwards: bool) -> Cursor:
    cursor = Cursor.__new__(Cursor)
    cursor.__setstate__((source, place, -1 if backwards else 1))
    return cursor


class Walk(Rollbackable):
    """``_counted`` is added to the number in the state of an enumerate."""

    __slots__ = ("_counted", "_kind", "_state")
    _rb_rule = LASTING_HOLDER

    def __init__(self, kind: str, *state: Any) -> None:
        self._kind = kind
        self._state = state
        self._counted = 0

    def __iter__(self) -> Walk:
        return self

    def __next__(self) -> Any:
        if self._kind == "count":
            return self._count_on()
        if self._kind == "enumerate":
            item = self._count()
            if item is _END:
                raise StopIteration
            return item
        try:
            item, state = _STEPS[self._kind](*self._state)
        except StopIteration:
            if self._kind in ("members", "deque", "calls"):
                self._move("repeat", _SPENT)
            raise
        if self._kind in ("chain", "cycle") and types.is_marked(self):  # these take in new values
            adoption.adopt_each(state, self)
        self._move(self._kind, state)
        return item

    def _count(self) -> Any:
        """The commonest step."""
        item = advance(native.item(self._state, 0))
        if item is _END:
            return item
        if JOURNAL.active and types.is_marked(self):
            JOURNAL.save(Walk, None, self, None, None)
        self._counted += 1
        return native.item(self._state, 1) + (self._counted - 1), item

    def _count_on(self) -> Any:
        """``itertools.count``, which numbers each of SimPy's events."""
        value, step = self._state
        self._move(self._kind, (value + step, step))
        return value

    def _move(self, kind: str, state: tuple[Any, ...]) -> None:
        if JOURNAL.active and types.is_marked(self):
            JOURNAL.record(_RESTORE, self, self._kind, self._state)
        self._kind = kind
        self._state = state

    def _reversed(self) -> Walk:
        """For ``reversed(mapping.items())``."""
        if self._kind != "members":
            raise TypeError(f"'{self._kind}' object is not reversible")
        return members(self._state[0], self._state[2], True, 0)

    def _rb_held(self) -> tuple[Any, ...]:
        return self._state

    def __getstate__(self) -> Any:
        if self._counted:
            return self._kind, (self._state[0], self._state[1] + self._counted)
        return self._kind, self._state

    def __setstate__(self, content: Any) -> None:
        self._kind, self._state = content
        self._counted = 0

    def __reduce__(self) -> Any:
        return copyreg.__newobj__, (Walk,), self.__getstate__()  # type: ignore[attr-defined]


records.describe(Walk, True)


class Walked:
    """A base of the twin of each iterator in ``WALKS``."""

    __slots__ = ()

    def __next__(self) -> Any:
        return next(_WALKS[native.address(self)])


def counted(iterable: Any, start: Any = 0) -> Walk:
    """``enumerate``."""
    items = walk_over(iterable, False)
    walk = records.new(Walk)
    walk._kind = "enumerate"
    walk._state = items, start if type(start) is int else operator.index(start)
    walk._counted = 0
    return walk


def advance(items: Any) -> Any:
    """``next(items, END)``, with no exception on the way."""
    if type(items) is Cursor:
        cursor = items
        return cursor._next()
    if type(items) is Walk:
        walk = items
        if walk._kind == "enumerate":
            return walk._count()
    return next(items, _END)


def _restore_walk(walk: Walk, kind: str, state: tuple[Any, ...]) -> None:
    walk._kind = kind
    walk._state = state


_RESTORE = _restore_walk


def _is_same(new: Any, old: Any) -> bool:
    """``is``, but for a checkpoint, which makes two values of one that cannot change."""
    if new is old:
        return True
    if type(new) is not type(old) or isinstance(new, (Tracked, list, dict, set, deque)):
        return False
    if isinstance(new, tuple):
        return len(new) == len(old) and all(map(_is_same, new, old))
    if isinstance(new, (int, Rollbackable)):
        return isinstance(new, (int, Immutable)) and bool(new == old)
    return repr(new) == repr(old) or (type(new).__hash__ is not None and bool(new == old))


def _title(source: Any) -> str:
    """As Python's own errors have it."""
    if isinstance(source, dict):
        return "dictionary"
    return "Set" if isinstance(source, (set, SetChanges)) else type(source).__name__


def _members(source: Any, size: int, part: str, keys: Cursor) -> Step:
    """A dict, set or deque, which may not gain or lose members meanwhile."""
    if len(source) != size:
        raise RuntimeError(f"{_title(source)} changed size during iteration")
    began, place, _ = keys.__getstate__()
    if place == size and isinstance(source, Mapping) and not all(map(_is_same, source, began)):
        raise RuntimeError(f"{_title(source)} keys changed during iteration")
    key = item = next(keys)
    if part == "deque":  # from a checkpoint of format 1
        item = source[place]
    elif key not in source:
        raise RuntimeError(f"{_title(source)} keys changed during iteration")
    elif part != "keys":
        item = _dict_item(source, key) if isinstance(source, dict) else source[key]
        item = (key, item) if part == "items" else item
    return item, (source, size, part, keys)


def _deque(turn: Any, items: Cursor) -> Step:
    if turn.is_over:
        raise RuntimeError("deque mutated during iteration")
    return next(items), (turn, items)


def _broken(message: str) -> Step:
    raise RuntimeError(message)


def _zip(strict: bool, *sources: Iterator[Any]) -> Step:
    return next(zip(*sources, strict=strict)), (strict, *sources)


def _map(function: Any, *sources: Iterator[Any]) -> Step:
    return next(map(function, *sources)), (function, *sources)


def _strict_map(function: Any, *sources: Iterator[Any]) -> Step:
    options: Any = {"strict": True}  # from Python 3.14
    return next(map(function, *sources, **options)), (function, *sources)


def _filter(function: Any, items: Iterator[Any]) -> Step:
    return next(filter(function, items)), (function, items)


def _calls(function: Any, sentinel: Any) -> Step:
    return next(iter(function, sentinel)), (function, sentinel)


def _repeat(value: Any, left: int | None) -> Step:
    if left is not None and left <= 0:
        raise StopIteration
    return value, (value, left and left - 1)


def _cycle(items: Iterator[Any] | None, seen: Any, place: int) -> Step:
    item = _END if items is None else next(items, _END)
    if item is not _END:
        seen = list(seen) if type(seen) is tuple else seen
        seen.append(item)
        return item, (items, seen, 0)
    if not seen:
        raise StopIteration
    return seen[place], (None, seen, (place + 1) % len(seen))


def _chain(current: Iterator[Any], *others: Any) -> Step:
    item = next(current, _END)
    while item is _END:
        if not others:
            raise StopIteration
        current, others = walk_over(others[0], False), others[1:]
        item = next(current, _END)
    return item, (current, *others)


def _islice(items: Iterator[Any], taken: int, wanted: int, stop: int | None, step: int) -> Step:
    if stop is not None and wanted >= stop:
        deque(itertools.islice(items, max(0, stop - taken)), 0)
        raise StopIteration
    item = next(itertools.islice(items, wanted - taken, None))
    return item, (items, wanted + 1, wanted + step, stop, step)


_STEPS: dict[str, Callable[..., Step]] = {
    kind.__name__[1:]: kind
    for kinds in [
        (_members, _deque, _broken, _zip, _map, _strict_map, _filter, _calls),
        (_repeat, _cycle, _chain, _islice),
    ]
    for kind in kinds
}


def members(source: Any, part: str, backwards: bool, taken: int) -> Walk:
    place = len(source) - 1 - taken if backwards else taken
    if part == "deque":
        return Walk("deque", loops.turn_of(source), cursor_at(source, place, backwards))
    keys = tuple(source)
    return Walk("members", source, len(keys), part, cursor_at(keys, place, backwards))


def walk_over(source: Any, backwards: bool) -> Iterator[Any]:
    """``iter(source)`` or ``reversed(source)``, if possible in a form that is quick to adopt."""
    kind = type(source)
    if kind is range or kind is list or kind is tuple:
        return _cursor(source, backwards)
    if (kind is Walk or kind is Cursor) and not backwards:
        return source  # type: ignore[no-any-return]
    if isinstance(source, (set, SetChanges)):
        source = conversion.for_loop(source)
    iterator: Iterator[Any] = reversed(source) if backwards else iter(source)
    is_over_list = type(iterator) is _OVER_LIST and isinstance(source, list)
    if is_over_list and types.class_attribute(kind, "__iter__", None) is _iterate_list:
        return Cursor(source, False)
    if type(iterator) is not GeneratorType and not isinstance(source, Rollbackable):
        return iterator
    # That may not be fit to roll back, but what it would give is known.
    if isinstance(source, deque):
        return members(source, "deque", backwards, 0)
    if isinstance(source, Sequence) or is_a(source, "speedpy.rollback.rb_array", "RB_array"):
        return Cursor(source, backwards)
    if isinstance(source, (Mapping, Set)):
        return members(source, "keys", backwards, 0)
    if isinstance(source, type):  # an enumeration
        return Cursor(tuple(source), backwards)  # type: ignore[arg-type]
    return iterator


_OVER_LIST: type = type(iter([]))
_iterate_list = list.__iter__
