"""Keeps a process's names on a plain container when the object's state takes an RB copy of it.

After ``self.jobs = jobs`` a generator has one list by two names. So the locals that name the
original are made to name the copy. Another container or process may hold the original too. That is
not made to follow, since the original may be a global; the split is an error if it ever shows.
"""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Iterable, Mapping
from typing import Any

from speedpy.errors import StateError
from speedpy.process.values import ends, survey
from speedpy.rollback.base import Rollbackable
from speedpy.rollback.rb_set import RB_set

_COPIED = (list, dict, set, deque)
_WATCHED = 16  # an object's latest splits

Split = tuple[Any, Any, list[Any], list[Any]]  # the original, the copy, and an outline of each
#: What has been copied since the running process resumed, by the id of the original.
COPIES: dict[int, Split] = {}


def note(memo: dict[int, tuple[Any, Any]], count: int) -> None:
    """Takes the last ``count`` entries of an admission's memo."""
    for copy, original in itertools.islice(reversed(memo.values()), count):
        if type(original) in _COPIED:
            COPIES[id(original)] = original, copy, _outline(original), _outline(copy)


def twin(value: Any) -> Any:
    """What a local that holds ``value`` should hold from now on."""
    if id(value) in COPIES:
        original, copy, outline, _ = COPIES[id(value)]
        _insist_unchanged(original, outline)
        return copy
    if type(value) is tuple:
        items = tuple(map(twin, value))
        return items if any(a is not b for a, b in zip(items, value, strict=True)) else value
    if isinstance(value, Rollbackable) and hasattr(value, "_follow"):
        value._follow(twin)
    return value


def convert_sets(values: Iterable[Any]) -> None:
    """A plain set cannot be put back in its old order, so it becomes an RB_set."""
    for value in values:
        if type(value) is set and id(value) not in COPIES:
            note({0: (RB_set(value), value)}, 1)
        elif type(value) is tuple:
            convert_sets(value)


def review(splits: tuple[Split, ...], before: list[Any], after: list[Any]) -> tuple[Split, ...]:
    """Raises if a split shows in what a process held around a step; returns those to watch."""
    _insist_unsplit(splits, survey(before + after))
    if not COPIES:
        return splits
    reachable = survey([*map(twin, before), *after])
    for original, _, outline, _ in COPIES.values():
        _insist_unchanged(original, outline)
    # Sets are converted before they are shared, so they never split.
    news = [split for split in COPIES.values() if type(split[0]) is not set]
    _insist_unsplit(news, reachable)
    news.sort(key=lambda split: id(split[0]) in reachable)
    return (*splits, *news)[-_WATCHED:]


def _insist_unsplit(splits: Iterable[Split], reachable: dict[int, Any]) -> None:
    for original, copy, outline, copy_outline in splits:
        if id(original) in reachable:
            _insist_unchanged(original, outline)
            if not _matches(copy, copy_outline):
                raise _split_error(original, "the stored one has changed")


def _insist_unchanged(original: Any, outline: list[Any]) -> None:
    if not _matches(original, outline):
        raise _split_error(original, "the plain one has changed")


def _split_error(original: Any, what: str) -> StateError:
    name = type(original).__name__
    return StateError(
        f"A process stored a plain {name} in the object's state, which took a copy. Since then "
        f"{what}, and the other has not. If they should be one, make it a speedpy.RB_{name}() from "
        f"the start. If they should be two, store {name}(...) of it."
    )


def _outline(container: Any) -> list[Any]:
    """Enough to tell a change by, in bounded time and after a checkpoint too."""
    if isinstance(container, Mapping):
        items = [*ends(container.keys()), *ends(container.values())]
    else:
        items = ends(container) if hasattr(container, "append") else []
    return [str(len(container)), *map(_mark, items)]


def _mark(item: Any) -> Any:
    if isinstance(item, (Rollbackable, *_COPIED)):
        return item
    if type(item) is int:
        return hex(item)
    return repr(item) if item is None or isinstance(item, float | str | bool) else None


def _matches(container: Any, outline: list[Any]) -> bool:
    pairs = itertools.zip_longest(_outline(container), outline)
    return all(new is old or (type(new) is str and new == old) for new, old in pairs)
