"""Copies plain containers into their RB types, and refuses what cannot be rolled back."""

from __future__ import annotations

import contextlib
import copy
import types
from collections import deque
from collections.abc import Callable
from typing import Any

from speedpy.errors import StateError
from speedpy.rollback import immutables, refusals
from speedpy.rollback.admission import RECORD_TYPES, SETTLED_TYPES, TUPLE_TYPES, all_settled
from speedpy.rollback.base import Cell, Immutable, Rollbackable, Structure, foreign_slots
from speedpy.rollback.constant import is_constant
from speedpy.rollback.ordering import ordered
from speedpy.rollback.rb_deque import RB_deque
from speedpy.rollback.rb_dict import RB_dict
from speedpy.rollback.rb_list import RB_list
from speedpy.rollback.rb_set import RB_set
from speedpy.rollback.refusals import Refusal
from speedpy.rollback.table import check_key

# A fixed limit, since the point at which Python's own is met differs from mode to mode.
MAX_DEPTH = 100
_MAX_TYPES = 4096  # classes made at run time must not pile up
_SCALARS = frozenset({int, float, str, bool, type(None)})
_BOUND = (types.MethodType, types.BuiltinFunctionType, types.MethodWrapperType)

# From the id of each original to its copy, and to itself, which keeps the id from being reused.
Memo = dict[int, tuple[Any, Any]]
_ASKING = 0  # no id. In a memo, it says that the value is only being examined.
#: Each hears of the copies just made, as the memo and how many of its last entries they are.
LISTENERS: list[Callable[[Memo, int], None]] = []
_HARMLESS_CELLS = ("__class__", "_sp_start")  # those of super() and of @speedpy.process


def copy_in(value: Any, owner: Any, attribute: str | None, memo: Memo) -> Any:
    known = len(memo)
    try:
        taken = _take(value, memo, 0)
    except Refusal as refusal:
        while len(memo) > known:  # half-made copies
            memo.popitem()
        raise StateError(refusal.message(owner, attribute)) from None
    if len(memo) > known:
        for listener in LISTENERS:
            listener(memo, len(memo) - known)
    return taken


def _take(value: Any, memo: Memo, depth: int) -> Any:
    kind = type(value)
    if kind in _SCALARS or kind in SETTLED_TYPES or isinstance(value, Immutable):
        return value
    if id(value) in memo:
        return memo[id(value)][0]
    if is_constant(value):
        return value
    if kind in _COPIERS:
        return _COPIERS[kind](value, memo, depth + 1)
    if isinstance(value, Structure | Cell) and immutables.has_attributes(value):
        raise refusals.subclass_with_attributes(value)
    if isinstance(value, Rollbackable):
        return _learn(SETTLED_TYPES, value)
    if isinstance(value, tuple | frozenset) and not immutables.has_attributes(value):
        if isinstance(value, frozenset):
            return _frozenset(value, memo, depth + 1)
        return _tuple(_learn(TUPLE_TYPES, value), memo, depth + 1)
    if immutables.is_frozen_dataclass(kind) and not isinstance(value, tuple(_COPIERS)):
        return _frozen_dataclass(value, memo, depth + 1)
    if immutables.is_of_immutable_type(value):
        return _learn(SETTLED_TYPES, value)
    if isinstance(value, _BOUND):
        target = value.__self__
        if isinstance(target, types.ModuleType) or _is_storable(target, depth + 1):
            return value
        raise refusals.bound_method(value)
    if immutables.is_a(value, "numpy", "ndarray"):
        return _array(value, memo)
    raise refusals.mutable(value)


def _learn(known: set[type], value: Any) -> Any:
    """Lets later values of this type pass the quick test."""
    if len(known) > _MAX_TYPES:
        known.clear()
    known.add(type(value))
    return value


def _is_storable(value: Any, depth: int) -> bool:
    """Whether it can be stored without a copy."""
    try:
        return depth <= MAX_DEPTH and _take(value, {_ASKING: (None, None)}, depth) is value
    except Refusal:
        return False


def _each(values: Any, memo: Memo, depth: int, step: str = "", labels: Any = None) -> list[Any]:
    """Takes each value. A refusal's path gains ``step``, filled with the value's label or index."""
    if depth > MAX_DEPTH:
        raise refusals.too_deep(MAX_DEPTH)
    # Near the limit every part is walked, so that a refusal never depends on the types learnt.
    if depth < MAX_DEPTH - 3 and all_settled(values):
        return list(values)
    taken: list[Any] = []
    try:
        for value in values:
            taken.append(_take(value, memo, depth))
    except Refusal as refusal:
        refusal.within(step.format(len(taken) if labels is None else list(labels)[len(taken)]))
        raise
    return taken


def _blank(cls: Any, original: Any, memo: Memo) -> Any:
    """Known to the memo before it is filled, so that a cycle finds it."""
    blank = cls.__new__(cls)
    memo[id(original)] = blank, original
    return blank


def _list(value: list[Any], memo: Memo, depth: int) -> Any:
    made = _blank(RB_list, value, memo)
    made.__setstate__(_each(value, memo, depth, "[{}]"))
    return made


def _deque(value: deque[Any], memo: Memo, depth: int) -> Any:
    made = _blank(RB_deque, value, memo)
    made.__setstate__((_each(value, memo, depth, "[{}]"), value.maxlen))
    return made


def _keys(keys: Any, memo: Memo, depth: int) -> list[Any]:
    try:
        return _each([check_key(key) for key in ordered(keys)], memo, depth)
    except StateError as error:
        raise Refusal(str(error)) from None


def _dict(value: dict[Any, Any], memo: Memo, depth: int) -> Any:
    made = _blank(RB_dict, value, memo)
    values = _each(value.values(), memo, depth, "[{!r}]", value)
    made.__setstate__((_keys(value, memo, depth), values))
    return made


def _set(value: set[Any], memo: Memo, depth: int) -> Any:
    made = _blank(RB_set, value, memo)
    made.__setstate__(_keys(value, memo, depth))
    return made


def _tuple(value: Any, memo: Memo, depth: int) -> Any:
    """Tuples and frozensets are rebuilt only if something in them was copied."""
    base: Any = tuple if isinstance(value, tuple) else frozenset
    items = _each(value, memo, depth, "[{}]" if base is tuple else "")
    same = all(new is old for new, old in zip(items, value, strict=True))
    made = value if same else base.__new__(type(value), items)
    return memo.setdefault(id(value), (made, value))[0]  # a cycle may have built it already


def _frozenset(value: Any, memo: Memo, depth: int) -> Any:
    """Numbers iterate in an order that depends on how their set was built, and a checkpoint can
    build it in one way only. So it is stored as if built that way."""
    made = _tuple(value, memo, depth)
    if len(made) > 1 and _ASKING not in memo and not any(type(item) is str for item in made):
        with contextlib.suppress(StateError):  # its order goes by addresses
            usual = frozenset.__new__(type(made), ordered(made))
            if any(a is not b for a, b in zip(usual, made, strict=True)):
                made = usual
                memo[id(value)] = made, value
    return made


def _frozen_dataclass(value: Any, memo: Memo, depth: int) -> Any:
    slots = foreign_slots(type(value))
    if hasattr(value, "__dict__") and not slots:
        _learn(RECORD_TYPES, value)
    names = [*getattr(value, "__dict__", ()), *slots]
    fields = {name: getattr(value, name) for name in names if hasattr(value, name)}
    taken = _each(fields.values(), memo, depth, ".{}", fields)
    made = value
    for name, new in zip(fields, taken, strict=True):
        if new is not fields[name]:
            made = copy.copy(value) if made is value else made
            object.__setattr__(made, name, new)
    return memo.setdefault(id(value), (made, value))[0]


def _function(value: types.FunctionType, memo: Memo, depth: int) -> Any:
    captured = [name for name in value.__code__.co_freevars if name not in _HARMLESS_CELLS]
    if captured and not immutables.is_global(value):
        raise refusals.closure(value, captured)
    for default in (*(value.__defaults__ or ()), *(value.__kwdefaults__ or {}).values()):
        if not _is_storable(default, depth):
            raise refusals.mutable_default(value, default)
    return value


def _array(value: Any, memo: Memo) -> Any:
    plain = not hasattr(value, "__dict__") or immutables.is_a(value, "numpy", "memmap")
    if value.flags.writeable or value.dtype.hasobject or not plain:
        raise refusals.array(value, plain)
    made = value
    if immutables.shares_writable_memory(value):
        made = value.copy()
        made.flags.writeable = False
    memo[id(value)] = made, value
    return made


_COPIERS: dict[type, Any] = {
    list: _list,
    dict: _dict,
    set: _set,
    deque: _deque,
    tuple: _tuple,
    types.FunctionType: _function,
}
