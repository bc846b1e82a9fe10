"""Watches the values that objects hold but that belong to none of them, for a change."""

from __future__ import annotations

from collections import Counter, deque
from time import perf_counter
from types import BuiltinMethodType, CellType, FunctionType, MethodType
from typing import Any

from speedpy.kernel.engine import RUNNING
from speedpy.kernel.notices import Notices
from speedpy.rollback import generators, paths
from speedpy.rollback.adoption import CUSTODY, SETTLED, rule_of
from speedpy.rollback.base import Rollbackable
from speedpy.rollback.constant import is_constant
from speedpy.rollback.immutables import fields_of, has_attributes, is_a
from speedpy.rollback.twins import real_class

_SCALARS = frozenset({int, float, str, bytes, bool, type(None)})
_SHARE = 0.01  # of the run's time, at most, goes into looking
_FIRST_CALLS = 3  # of each on_commit function: these show what it changes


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
        #: By id: the value, its outline, and what to say if that changes.
        self._watched: dict[int, tuple[Any, Any, str]] = {}
        self._seen: dict[int, Any] = {}
        self._calls: Counter[Any] = Counter()
        self._due = 0.0

    def watch(self, root: Any, holder: str) -> None:
        if id(root) in self._seen or isinstance(root, FunctionType | CellType):
            return
        if id(root) not in CUSTODY.foreign and not generators.global_name(root):
            return  # a constant that an object made for itself
        text, todo = _notice(root, holder), [root]
        while todo:
            value = todo.pop()
            if type(value) in _SCALARS or id(value) in self._seen:
                continue
            self._seen[id(value)] = value
            if isinstance(value, Rollbackable | FunctionType) or rule_of(type(value)) is SETTLED:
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

    def _changed(self) -> list[str]:
        """What to say of those that have changed, which are then watched no more."""
        found = []
        for key, (value, (parts, reading), text) in list(self._watched.items()):
            now, read = _outline(value)
            if read != reading or len(now) != len(parts) or not all(map(_is_same, parts, now)):
                found.append(text)
                del self._watched[key]
        return found

    def look(self, notices: Notices, final: bool) -> None:
        if self._watched and (final or perf_counter() >= self._due):
            began = perf_counter()
            for text in self._changed():
                notices.give(text)
            self._due = began + (perf_counter() - began) / _SHARE

    def call_exempt(self, function: Any, args: tuple[Any, ...]) -> None:
        key = getattr(function, "__code__", None) or id(getattr(function, "__self__", function))
        if not self._watched or self._calls[key] >= _FIRST_CALLS or len(self._calls) > 100:
            function(*args)
            return
        self._calls[key] += 1
        assert RUNNING.engine is not None
        self.look(RUNNING.engine.notices, True)
        function(*args)
        self._changed()


def _is_vars(part: Any, fields: dict[str, Any]) -> bool:
    return type(part) is dict and part.keys() == fields.keys()


def _notice(value: Any, holder: str) -> str:
    value = getattr(value, "__self__", value) if callable(value) else value
    if module := generators.global_name(value):
        return (
            f"{holder} holds the global generator of {module}, and it has been drawn from. It does "
            "not roll back, and the run's seed does not govern it. Give the object a generator of "
            "its own; for SciPy, pass random_state=self.rng.numpy()."
        )
    name, kind = CUSTODY.foreign.get(id(value)), type(value).__name__
    fix = (
        "Drop speedpy.constant"
        if is_constant(value)
        else "Store a copy, such as copy.deepcopy(...)"
    )
    return (
        f"{holder} holds a {kind} that belongs to no object ({name}), and it has been changed. "
        f"That does not roll back, and all objects on one rank share it. {fix}, so that each "
        "object has its own."
    )
