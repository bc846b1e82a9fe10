"""Stand-ins for ``iter``, ``zip`` and their kin, for the loops that wait.

Python's own iterators can be adopted, but slowly; and one over a tree or an enumeration is a
generator, which cannot. These make a Walk from what is iterated over.
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Iterator, Mapping
from types import BuiltinMethodType, MethodType
from typing import Any

from speedpy.rollback import adoption, walks
from speedpy.rollback.adoption import CUSTODY, Refusal
from speedpy.rollback.base import Rollbackable
from speedpy.rollback.walks import Cursor, Walk, counted


def iterate(source: Any, /) -> Iterator[Any]:
    """``iter(source)``."""
    if CUSTODY.hosted_rules is None:
        return walks.walk_over(source, False)
    if isinstance(source, set | frozenset):
        from speedpy.process import set_loops

        return set_loops.loop_over(source)
    items = walks.walk_over(source, False)
    if type(items) is not Cursor:
        take_early(items)
    return items


def take_early(items: Any) -> None:
    """For hosted code. A generator, also within an iterator, is adopted before its first step."""
    with contextlib.suppress(Refusal):  # a wait will say so, if there is one
        adoption.take(items)


def looping(items: Any, /) -> Any:
    """The iterator for a ``for``, which must not call its ``__iter__`` a second time."""
    if type(items) is Cursor or type(items) is Walk:
        return items
    return map(next, itertools.repeat(items))


def _reversed(source: Any) -> Iterator[Any]:
    return source._reversed() if isinstance(source, Walk) else walks.walk_over(source, True)


def _enumerated(iterable: Any, start: Any = 0) -> Walk:
    return counted(iterable if CUSTODY.hosted_rules is None else iterate(iterable), start)


def _mapped(function: Any, *sources: Any, strict: bool = False) -> Walk:
    return Walk("strict_map" if strict else "map", function, *map(iterate, sources))


def _sliced(items: Any, *bounds: int | None) -> Walk:
    cut = slice(*bounds)
    return Walk("islice", iterate(items), 0, cut.start or 0, cut.stop, cut.step or 1)


_MAKERS: dict[Any, Callable[..., Iterator[Any]]] = {
    iter: lambda source, *end: iter(source, *end) if end else iterate(source),
    reversed: _reversed,
    enumerate: _enumerated,
    zip: lambda *sources, strict=False: Walk("zip", bool(strict), *map(iterate, sources)),
    map: _mapped,
    filter: lambda function, items: Walk("filter", function, iterate(items)),
    itertools.count: lambda start=0, step=1: Walk("count", start, step),
    itertools.repeat: lambda object, times=None: Walk("repeat", object, times),
    itertools.cycle: lambda items: Walk("cycle", iterate(items), (), 0),
    itertools.chain: lambda *sources: Walk("chain", iterate(()), *sources),
    itertools.islice: _sliced,
}
ITERATOR_NAMES = frozenset(maker.__name__ for maker in _MAKERS)


def _make(native: Any, /, *args: Any, **options: Any) -> Any:
    if not (native is reversed and args and isinstance(args[0], Walk)):
        native(*args, **options)  # it checks the arguments
    return _MAKERS[native](*args, **options)


def _make_dressed(native: Any, /, *args: Any, **options: Any) -> Any:
    from speedpy.rollback import iterators

    walk = _make(native, *args, **options)
    if (args and walk is args[0]) or (native is reversed and isinstance(args[0], Walk)):
        return walk
    made = native(*args, **options)
    is_ours = isinstance(walk, (Walk, Cursor)) and iterators.is_known(type(made))
    return iterators.disguise(made, walk) if is_ours else walk


def _make_view(native: Any, /, *args: Any, **options: Any) -> Any:
    if args or options:
        return native(*args, **options)
    return walks.members(native.__self__, native.__name__, False, 0)


def _is_maker(function: Any) -> bool:
    return getattr(function, "__name__", None) in ITERATOR_NAMES and function in _MAKERS


def _is_view(function: Any) -> bool:
    """Whether it is a mapping's own ``keys``, ``values`` or ``items``, and no override."""
    name = getattr(function, "__name__", None)
    if name not in ("keys", "values", "items"):
        return False
    owner = getattr(function, "__self__", None)
    return isinstance(owner, Mapping) and (
        isinstance(function, BuiltinMethodType)
        or isinstance(owner, Rollbackable)
        or function.__func__ is getattr(Mapping, name)
    )


def lazy(function: Any, *takers: Any) -> Any:
    """``function``, or its stand-in if it makes an iterator or a view.

    ``takers`` are the functions that its result is passed through, which may be the user's own.
    """
    if takers and not all(map(_is_maker, takers)):
        return function
    if function is enumerate:
        return counted if CUSTODY.hosted_rules is None else _enumerated
    if function is range:
        return function
    if _is_maker(function):
        return MethodType(_make, function)
    return MethodType(_make_view, function) if _is_view(function) else function


def dressed(function: Any) -> Any:
    """As ``lazy``, for an iterator that the model gets to see: it is of Python's own class."""
    return MethodType(_make_dressed, function) if _is_maker(function) else function
