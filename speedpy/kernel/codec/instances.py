"""Instances of plain classes, and containers: made empty and then filled, so a cycle finds them.

A content is one extra value, the number of items, the items, and then names and attributes by
turns. It is part of the stored format.
"""

from __future__ import annotations

import functools
from collections import defaultdict, deque
from types import SimpleNamespace
from typing import Any

from speedpy.errors import StateError
from speedpy.rollback import containers, dicts, places, sets, sorted_sets
from speedpy.rollback.adoption import SETTLED, rule_of
from speedpy.rollback.attributes import InstanceRule, put_fields
from speedpy.rollback.base import Rollbackable, foreign_slots
from speedpy.rollback.immutables import fields_of, has_attributes, never_changes
from speedpy.rollback.kinds import native_base
from speedpy.rollback.ordering import arrange, hash_varies
from speedpy.rollback.routing import raw

_fill_list = raw(list, "__init__")
_fill_deque = raw(deque, "__init__")
_fill_set = raw(set, "__init__")


@functools.lru_cache(maxsize=4096)
def is_shell(cls: type) -> bool:
    """Whether its instances are no more than their items and attributes."""
    if issubclass(cls, Rollbackable):
        return False
    if containers.builtin_of(cls):
        return True
    if native_base(cls) not in (object, SimpleNamespace) or hasattr(cls, "__setstate__"):
        return False
    rule = rule_of(cls)
    return (
        cls is object
        or isinstance(rule, InstanceRule)
        or (rule is SETTLED and not never_changes(cls))
    )


def own_fields(value: Any, has_dict: bool) -> dict[str, Any]:
    """Without ``has_dict``, only those in slots."""
    if not has_attributes(value.__class__):
        return {}
    fields = fields_of(value)
    if has_dict:
        return fields
    return {name: fields[name] for name in foreign_slots(value.__class__) if name in fields}


def content_of(value: Any, has_dict: bool = True) -> list[Any]:
    extra: Any = None
    items: list[Any] = []
    if isinstance(value, list):
        items += list.__iter__(value)
    elif isinstance(value, deque):
        extra, items = value.maxlen, [*deque.__iter__(value)]
    elif isinstance(value, dict):
        extra = value.default_factory if isinstance(value, defaultdict) else None
        items += (part for key in places.keys_of(value) for part in (key, dict.get(value, key)))
    elif isinstance(value, set):
        items, extra = sets.listed(value)  # the extra says whether the order is arbitrary
    fields = own_fields(value, has_dict)
    return [extra, len(items), *items, *(part for pair in fields.items() for part in pair)]


def make(cls: type) -> Any:
    if not is_shell(cls):
        raise StateError(f"{cls.__qualname__} is not the kind of class that it was when encoded.")
    base: Any = native_base(cls)
    return base.__new__(cls)


def keys_in(value: Any, content: list[Any]) -> list[Any]:
    """Those of the items that ``fill`` hashes."""
    items = content[2 : 2 + content[1]]
    return items[::2] if isinstance(value, dict) else items if isinstance(value, set) else []


def fill(value: Any, content: list[Any]) -> None:
    extra, count = content[:2]
    items, pairs = content[2 : 2 + count], content[2 + count :]
    put_fields(value, dict(zip(pairs[::2], pairs[1::2], strict=True)))
    if isinstance(value, list):
        _fill_list(value, items)
    elif isinstance(value, deque):
        _fill_deque(value, items, extra)
    elif isinstance(value, dict):
        if extra is not None:
            value.default_factory = extra  # type: ignore[attr-defined]
        dicts.refill(value, zip(items[::2], items[1::2], strict=True))
    elif isinstance(value, set):
        containers.keep_order(value, items, extra)


def set_state(value: Any, content: Any) -> None:
    """``__setstate__``, or pickle's default for a class that has none."""
    if hasattr(type(value), "__setstate__"):
        value.__setstate__(content)
        return
    for fields in content if type(content) is tuple else (content,):
        put_fields(value, fields or {})


def fill_plain_set(value: set[Any], members: list[Any]) -> None:
    """A set that was not state. It must still iterate alike wherever it arrives."""
    if any(map(hash_varies, members)) and not arrange(members[:]):
        containers.keep_order(value, members, False)
    else:
        _fill_set(value, members)
        sorted_sets.keep_sorted(value)
