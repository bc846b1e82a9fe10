"""Which of an instance's attributes are state, and which only keep what a read has worked out.

The model's caches are known from its source. A library's object is taken at its word: its state is
what it would pickle, but for what it calls a cache, and private attributes that begin blank.
"""

from __future__ import annotations

import contextlib
import functools
import operator
from collections.abc import Callable, Collection, Iterator, Mapping, Sized
from typing import Any, NamedTuple

from speedpy.check.caches import Caches
from speedpy.check.portrait import SCALARS
from speedpy.model.reach import Reach
from speedpy.rollback.immutables import fields_of
from speedpy.rollback.twins import real_class

ITEMS, LENGTH = "(items)", "(length)"


class Inside(NamedTuple):
    #: Gives its state by name. None if that is just its attributes.
    read: Callable[[], dict[str, Any]] | None
    #: The model's caches in it, filled or not: a ``Cache`` or a ``cached_property``, by attribute.
    caches: dict[str, Any]


class Insides:
    """Without ``caches``, one that the model's author has written counts as state."""

    def __init__(self, reach: Reach, caches: Caches | None) -> None:
        self._reach = reach
        self._caches = caches
        self._classes: dict[type, tuple[set[str], dict[str, Any], bool]] = {}

    def of(self, value: Any) -> Inside:
        kind = real_class(value)
        if kind not in self._classes:
            self._classes[kind] = self._of_class(kind)
        lazy, caches, is_librarys = self._classes[kind]
        if caches:  # another class's are as a rule not worth the slower reader
            names = {base.__name__ for base in kind.__mro__} | {"", "<locals>"}
            has = fields_of(value)
            caches = {
                n: c for n, c in caches.items() if n in has or n in lazy or c.owner() in names
            }
            lazy = lazy | caches.keys()
        if is_librarys:
            return Inside(self._library_reader(value, kind, lazy), caches)
        return Inside(functools.partial(_without, value, lazy) if lazy else None, caches)

    def _of_class(self, kind: type) -> tuple[set[str], dict[str, Any], bool]:
        """Its cached properties, the model's caches that may be in its instances, and whether a
        library has a hand in those."""
        own = self._reach.own
        lazy: set[str] = set()
        caches: dict[str, Any] = {}
        for base in reversed(kind.__mro__):
            for name, member in vars(base).items():
                if isinstance(member, functools.cached_property):
                    lazy.add(name)
                    caches |= {name: member} if own.has(base.__module__) else {}
        if own.has(kind.__module__) and self._caches is not None:
            self._reach.follow(kind)
            names = {cache.name for cache in self._caches if cache.is_attribute}
            caches |= {n: c for n in names if (c := self._caches.find(n, kind, True))}
        is_librarys = not _is_plain_holder(kind) and any(
            "__init__" in vars(base) and base.__module__ != "builtins"
            for base in kind.__mro__
            if not own.has(base.__module__)
        )
        return lazy, caches, is_librarys

    def _library_reader(self, value: Any, kind: type, lazy: set[str]) -> Callable[[], Any]:
        fields = fields_of(value)
        has_items = _is_its_items(value, kind)
        pickled = () if has_items else _pickled_names(value, kind, fields)
        is_own = self._reach.own.has(kind.__module__)

        @functools.cache
        def is_state(name: str) -> bool:
            if name in lazy or (is_own and name in self._reach.mentioned):
                return name not in lazy
            if "cache" in name or (name in fields and name not in pickled):
                return False
            return name[0] != "_" or not _is_blank(fields.get(name))

        for name in fields:
            is_state(name)  # as it is now

        def read() -> dict[str, Any]:
            state = {name: part for name, part in fields_of(value).items() if is_state(name)}
            with contextlib.suppress(Exception):
                state |= {LENGTH: len(value)} if isinstance(value, Sized) else {}
                state |= {ITEMS: _items(value)} if has_items else {}
            return state

        return read


def _without(value: Any, names: set[str]) -> dict[str, Any]:
    return {name: part for name, part in fields_of(value).items() if name not in names}


def _is_plain_holder(kind: type) -> bool:
    """Whether it is a standard class whose attributes are only what the model puts there."""
    return kind.__module__ in ("types", "argparse") and kind.__name__.endswith("Namespace")


def _is_blank(part: Any) -> bool:
    return part is None or (isinstance(part, list | dict | set) and not part)


def _items(value: Any) -> tuple[Any, ...]:
    return (*value, *value.values()) if isinstance(value, Mapping) else tuple(value)


def _is_its_items(value: Any, kind: type) -> bool:
    """Whether it is a collection that pickles by a recipe of its own, and so not its attributes."""
    has_recipe = any(
        getattr(kind, name) is not getattr(object, name) for name in ("__reduce__", "__reduce_ex__")
    )
    if not has_recipe or not isinstance(value, Collection) or isinstance(value, Iterator):
        return False
    with contextlib.suppress(Exception):  # one that makes its items anew cannot be compared so
        pairs = zip(_items(value), _items(value), strict=True)
        return all(operator.is_(a, b) or (type(a) in SCALARS and a == b) for a, b in pairs)
    return False


def _pickled_names(value: Any, kind: Any, fields: dict[str, Any]) -> Collection[str]:
    if kind.__getstate__ is not object.__getstate__:
        with contextlib.suppress(Exception):
            state = value.__getstate__()
            if type(state) is dict and not state.keys().isdisjoint(fields):
                return set(state)
    return fields
