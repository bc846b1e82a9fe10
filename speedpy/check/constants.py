"""Watches the values that objects hold but that belong to none of them, for a change."""

from __future__ import annotations

from collections import deque
from types import BuiltinMethodType, CellType, FunctionType, MethodType
from typing import Any

from speedpy.rollback import generators, paths
from speedpy.rollback.adoption import CUSTODY, SETTLED, rule_of
from speedpy.rollback.base import Rollbackable
from speedpy.rollback.constant import is_constant
from speedpy.rollback.immutables import fields_of, has_attributes, is_a
from speedpy.rollback.twins import real_class

_SCALARS = frozenset({int, float, str, bytes, bool, type(None)})
_MOST_MADE = 1000  # since watching one keeps it alive
_MOST_PARTS = 100_000  # that are watched in one value


def _outline(value: Any) -> tuple[list[Any], Any]:
    """Its direct parts, and whatever else can change in it."""
    parts: list[Any] = []
    if isinstance(value, dict):
        parts += (*dict.keys(value), *dict.values(value))
    elif isinstance(value, list | deque):
        parts += value
    elif isinstance(value, set):
        parts += sorted(set.__iter__(value), key=id)
    kind = real_class(value)
    if has_attributes(kind) and not is_a(value, "pandas", "DataFrame", "Series"):
        for name, part in fields_of(value).items():
            if "cache" not in f"{name} {type(getattr(kind, name, None)).__name__}":
                parts += (name, part)
    return parts, rule_of(kind).reading(value)


def _is_same(old: Any, new: Any) -> bool:
    return old is new or (type(old) is type(new) and type(old) in _SCALARS and old == new)


class Constants:
    def __init__(self) -> None:
        #: By id: the value, its outline, and the text and topic of the notice if that changes.
        self._watched: dict[int, tuple[Any, Any, tuple[str, str]]] = {}
        self._seen: dict[int, Any] = {}
        self._made = 0

    def watch(self, root: Any, holder: str) -> None:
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
            if type(value) in _SCALARS or id(value) in self._seen:
                continue
            self._seen[id(value)] = value
            is_fixed = (
                isinstance(value, Rollbackable | FunctionType) or rule_of(type(value)) is SETTLED
            )
            if is_fixed or generators.global_name(value):  # the watch sees to those
                continue
            if not isinstance(value, tuple | MethodType | BuiltinMethodType):
                self._watched[id(value)] = value, _outline(value), text
            parts = paths.parts_of(value)
            if has_attributes(type(value)):  # leaving out its caches
                kept = set(map(id, self._watched.get(id(value), (0, ([], 0)))[1][0]))
                fields = fields_of(value)
                skipped = {id(part) for part in fields.values()} - kept
                parts = [p for p in parts if id(p) not in skipped and not _is_vars(p, fields)]
                parts += [part for part in fields.values() if id(part) in kept]
            todo += parts

    def changes(self) -> list[tuple[str, str]]:
        """What to say of those that have changed, which are then watched no more."""
        found = []
        for key, (value, (parts, reading), text) in list(self._watched.items()):
            now, read = _outline(value)
            if read != reading or len(now) != len(parts) or not all(map(_is_same, parts, now)):
                found.append(text)
                del self._watched[key]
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
