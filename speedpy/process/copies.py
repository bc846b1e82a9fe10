"""Keeps a process's names on a plain container when the object's state takes an RB copy of it.

After ``self.jobs = jobs`` a generator has one list by two names. So the locals that name the
original are made to name the copy. Another container or process may hold the original too. That is
not made to follow, since the original may be a global; splits.py watches it.
"""

from __future__ import annotations

import itertools
import operator
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

from speedpy.errors import StateError
from speedpy.process.values import LARGE
from speedpy.rollback.base import Immutable, Rollbackable
from speedpy.rollback.rb_set import RB_set

_COPIED = (list, dict, set, deque)

Split = tuple[Any, Any, list[Any], list[Any]]  # the original, the copy, and an outline of each
#: What has been copied since the running process resumed, by the id of the original.
COPIES: dict[int, Split] = {}


def latest(memo: dict[int, tuple[Any, Any]], count: int) -> Iterator[tuple[Any, Any]]:
    """The copies and their originals among the last ``count`` entries of an admission's memo."""
    pairs = itertools.islice(reversed(memo.values()), count)
    return (pair for pair in pairs if type(pair[1]) in _COPIED)


def note(made: Iterable[tuple[Any, Any]]) -> None:
    for copy, original in made:
        COPIES[id(original)] = split(original, copy)


def twin(value: Any) -> Any:
    """What a local that holds ``value`` should hold from now on."""
    if id(value) in COPIES:
        original, copy, outline, _ = COPIES[id(value)]
        insist_unchanged(original, outline)
        return copy
    if type(value) is tuple and len(value) <= LARGE:
        items = tuple(map(twin, value))
        return items if any(a is not b for a, b in zip(items, value, strict=True)) else value
    if isinstance(value, Rollbackable) and hasattr(value, "_follow"):
        value._follow(twin)
    return value


def convert_sets(values: Iterable[Any]) -> None:
    """A plain set cannot be put back in its old order, so it becomes an RB_set."""
    for value in values:
        if type(value) is set and id(value) not in COPIES:
            note([(RB_set(value), value)])
        elif type(value) is tuple and len(value) <= LARGE:
            convert_sets(value)


def split(original: Any, copy: Any) -> Split:
    return original, copy, _outline(original), _outline(copy)


def insist_unchanged(
    container: Any, outline: list[Any], which: str = "plain", *, whole: bool = True
) -> None:
    """Unless ``whole``, it goes by the length."""
    if len(container) == outline[0] and (not whole or _matches(container, outline)):
        return
    name = type(container).__name__.removeprefix("RB_")
    raise StateError(
        f"A plain {name} went into the object's state, which took a copy. Since then the {which} "
        f"one has changed, and the other has not. If they should be one, make it a "
        f"speedpy.RB_{name}() from the start. If they should be two, store {name}(...) of it."
    )


def _outline(container: Any) -> list[Any]:
    return [len(container), *container, *(container.values() if hasattr(container, "keys") else ())]


def _matches(container: Any, outline: list[Any]) -> bool:
    if type(container) is set:  # a checkpoint changes its order
        return container == set(outline[1:])
    now = _outline(container)
    now[0] = outline[0]
    return all(map(operator.is_, now, outline)) or all(map(is_same, now, outline))


def is_same(new: Any, old: Any) -> bool:
    """``is``, but for a checkpoint, which makes two values of one that cannot change."""
    if new is old:
        return True
    if type(new) is not type(old) or type(new) in _COPIED:
        return False
    if isinstance(new, tuple):
        return len(new) == len(old) and all(map(is_same, new, old))
    if isinstance(new, int | Rollbackable):
        return isinstance(new, int | Immutable) and bool(new == old)
    return repr(new) == repr(old) or (type(new).__hash__ is not None and bool(new == old))
