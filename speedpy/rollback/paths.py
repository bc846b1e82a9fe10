"""The way from one value to another within it, as the model's author would write it."""

from __future__ import annotations

import itertools
import sys
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from types import CellType, FrameType
from typing import Any

from speedpy.rollback.adoption import SETTLED, rule_of
from speedpy.rollback.base import Rollbackable, Tracked
from speedpy.rollback.immutables import SCALARS, fields_of, has_attributes, is_a
from speedpy.rollback.twins import real_class

_SEARCH_LIMIT = 100_000


def parts_of(value: Any) -> list[Any]:
    """The values that it holds, in no particular order. Numbers and strings may be left out."""
    parts: list[Any] = []
    if not isinstance(value, Rollbackable):
        rule_of(real_class(value)).add_parts(value, parts)
    elif hasattr(value, "_rb_held"):
        parts += value._rb_held()
    return parts


def steps(value: Any) -> Iterator[tuple[str, Any]]:
    """Its parts, each with a step that is the same in every process; "" where there is none."""
    named: list[tuple[str, Any]] = []
    if isinstance(value, dict | Rollbackable) and isinstance(value, Mapping):
        for place, (key, part) in enumerate(value.items()):
            is_plain = type(key) in SCALARS
            named += [] if is_plain else [(f".keys()[{place}]", key)]
            named.append((f"[{key!r}]" if is_plain else f".values()[{place}]", part))
    elif isinstance(value, list | tuple | deque):
        named += [(f"[{at}]", part) for at, part in enumerate(value) if type(part) not in SCALARS]
    elif isinstance(value, CellType):
        named += [(".cell_contents", part) for part in parts_of(value)]
    elif is_a(value, "numpy", "ndarray"):
        named.append((".base", value.base))
    is_open = isinstance(value, Rollbackable | Tracked) or rule_of(type(value)) is not SETTLED
    if is_open and has_attributes(type(value)) and not is_a(value, "pandas", "DataFrame", "Series"):
        named += [(f".{name}", part) for name, part in fields_of(value).items()]
    known = {id(part) for _, part in named}
    named += [("", part) for part in parts_of(value) if id(part) not in known]
    return (step for step in named if type(step[1]) not in SCALARS)


def walk(roots: Iterable[tuple[str, Any]], is_named: bool = False) -> Iterator[tuple[str, Any]]:
    """Each value within the named ones, once, with its path; the nearest first.

    With ``is_named``, only those that a path is enough to find again.
    """
    queue = deque(roots)
    seen = {id(value): value for _, value in queue}
    while queue:
        path, value = queue.popleft()
        yield path, value
        for step, part in steps(value):
            if id(part) not in seen and (step or not is_named):
                seen[id(part)] = part
                if not hasattr(type(part), "_sp_is_object"):
                    queue.append((path + step, part))


def find(roots: Iterable[tuple[str, Any]], target: Any) -> str | None:
    found = itertools.islice(walk(roots), _SEARCH_LIMIT)
    return next((path for path, value in found if value is target), None)


def label(owner: Any) -> str:
    return str(owner._rb_label()) if hasattr(owner, "_rb_label") else type(owner).__name__


def locate(container: Any) -> str:
    """Names a container by a search from each running method's ``self``, the outermost first.

    Containers do not know who holds them: that would slow every store, for the sake of an error.
    """
    holders: list[Any] = []
    frame: FrameType | None = sys._getframe()
    while frame is not None:
        if "self" in frame.f_code.co_varnames:
            holder = frame.f_locals.get("self")
            if isinstance(holder, Rollbackable) and hasattr(holder, "_rb_label"):
                holders.insert(0, holder)
        frame = frame.f_back
    return find([(label(holder), holder) for holder in holders], container) or label(container)
