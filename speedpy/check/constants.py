"""Watches the values that objects hold but that belong to none of them, for a change."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from functools import partial
from types import BuiltinMethodType, CellType, FunctionType, MethodType
from typing import Any

from speedpy.check import probes
from speedpy.check.insides import ITEMS, Insides
from speedpy.rollback import generators, paths
from speedpy.rollback.adoption import CUSTODY, SETTLED, rule_of
from speedpy.rollback.base import Rollbackable
from speedpy.rollback.constant import is_constant
from speedpy.rollback.immutables import SCALARS, fields_of, has_attributes, is_a
from speedpy.rollback.twins import real_class

_MOST_MADE = 1000  # since watching one keeps it alive
_MOST_PARTS = 100_000  # that are watched in one value


Fields = Callable[[], dict[str, Any]]


def _outline(value: Any, fields: Fields) -> tuple[list[Any], Any]:
    """Its direct parts, and whatever else can change in it."""
    parts: list[Any] = []
    if isinstance(value, dict):
        parts += (*dict.keys(value), *dict.values(value))
    elif isinstance(value, list | deque):
        parts += value
    elif isinstance(value, set):
        parts += sorted(set.__iter__(value), key=id)
    for name, part in fields().items():
        parts += part if name == ITEMS else (name, part)
    if probes.is_native_iterator(value):
        return parts, probes.position_of(value)
    return parts, rule_of(real_class(value)).reading(value)


def _has_fields(value: Any) -> bool:
    return has_attributes(real_class(value)) and not is_a(value, "pandas", "DataFrame", "Series")


def _parts(value: Any, outlined: list[Any]) -> list[Any]:
    """With those of its attributes that are in its outline, and so leaving out its caches."""
    parts = paths.parts_of(value)
    if not _has_fields(value):
        return parts
    fields = fields_of(value)
    skipped = set(map(id, fields.values()))
    return [p for p in parts if id(p) not in skipped and not _is_vars(p, fields)] + outlined


def _is_same(old: Any, new: Any) -> bool:
    return old is new or (type(old) is type(new) and type(old) in SCALARS and old == new)


class Constants:
    def __init__(self) -> None:
        #: By id: the value, its fields, its outline, and the notice and topic for a change.
        self._watched: dict[int, tuple[Any, Fields, Any, tuple[str, str]]] = {}
        self._seen: dict[int, Any] = {}
        self._made = 0

    def watch(self, root: Any, holder: str, insides: Insides) -> None:
        if id(root) in self._seen or isinstance(root, FunctionType | CellType):
            return
        if id(root) not in CUSTODY.foreign:  # a constant that an object made for itself
            if self._made >= _MOST_MADE:
                return
            self._made += 1
        text, todo = _notice(root, holder), [root]
        most = len(self._seen) + _MOST_PARTS
        while todo and len(self._seen) < most:
            value = todo.pop()
            if type(value) in SCALARS or id(value) in self._seen:
                continue
            self._seen[id(value)] = value
            is_fixed = (
                isinstance(value, Rollbackable | FunctionType) or rule_of(type(value)) is SETTLED
            )
            if is_fixed or generators.global_name(value):  # the watch sees to those
                continue
            fields: Fields = dict
            if _has_fields(value):
                fields = insides.of(value).read or partial(fields_of, value)
            outline = _outline(value, fields)
            if not isinstance(value, tuple | MethodType | BuiltinMethodType):
                self._watched[id(value)] = value, fields, outline, text
            todo += _parts(value, outline[0])

    def changes(self) -> list[tuple[str, str]]:
        """What to say of those that have changed since the last call."""
        found = []
        for key, (value, fields, (parts, reading), text) in list(self._watched.items()):
            now, read = _outline(value, fields)
            if read != reading or len(now) != len(parts) or not all(map(_is_same, parts, now)):
                found.append(text)
                self._watched[key] = value, fields, (now, read), text
        return found


def _is_vars(part: Any, fields: dict[str, Any]) -> bool:
    return type(part) is dict and part.keys() == fields.keys()


def _notice(value: Any, holder: str) -> tuple[str, str]:
    value = getattr(value, "__self__", value) if callable(value) else value
    kind = type(value).__name__
    name = CUSTODY.foreign.get(id(value), "a speedpy.constant")
    fix = "Drop speedpy.constant" if is_constant(value) else "Store a copy, as from copy.deepcopy"
    text = (
        f"{holder} holds a {kind} that belongs to no object ({name}), and it has been changed. "
        f"That does not roll back, and ranks do not share it. {fix}, so that each object "
        "has its own."
    )
    return text, f"the constant {kind}" if name.startswith(("a ", "argument")) else name
