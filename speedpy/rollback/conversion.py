"""What SimObject does differently: a list, dict, set or deque that it stores becomes its RB type.

A plain handler or constructor stores a copy. A process's own container is made one in place, so
that its locals still name it. Outside a run the RB types copy too; in an Object they only adopt.
"""

from __future__ import annotations

import contextlib
import copy
import operator
from collections import deque
from typing import Any

from speedpy.errors import StateError
from speedpy.rollback import adoption, immutables, refusals, routing, sets
from speedpy.rollback.admission import is_unconverted
from speedpy.rollback.adoption import ADOPT, CUSTODY, IN_PLACE, Refusal
from speedpy.rollback.base import Rollbackable, Tracked
from speedpy.rollback.constant import is_constant
from speedpy.rollback.dicts import check_key
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.ordering import ordered
from speedpy.rollback.originals import note_copy
from speedpy.rollback.rb_deque import RB_deque
from speedpy.rollback.rb_dict import RB_dict
from speedpy.rollback.rb_list import RB_list
from speedpy.rollback.rb_set import RB_set

# A fixed limit, since the point at which Python's own is met differs from mode to mode.
MAX_DEPTH = 100
_RB_TYPES: dict[type, Any] = {list: RB_list, dict: RB_dict, set: RB_set, deque: RB_deque}
_TEXT = frozenset({str})
_SCALARS = _TEXT | {int, float, bool, type(None)}

# From the id of each original to what is stored, and to itself, which keeps the id from reuse.
Memo = dict[int, tuple[Any, Any]]


def convert(
    value: Any, owner: Any, attribute: str | None, memo: Memo, how: int | None = None
) -> Any:
    """What to store. Calls that share a ``memo``, at first ``{}``, convert a list only once."""
    how = CUSTODY.host.conversion() if how is None else how
    if how == ADOPT:
        return adoption.adopt(value, owner, attribute)
    if how == IN_PLACE and _is_row(value) and id(value) not in memo:
        memo[id(value)] = value, value
        routing.retype(value, RB_dict)
        adoption.review_later(adoption.HOLDER, value)
        return value
    conversion = _Conversion(memo, how == IN_PLACE)
    known = len(memo)
    try:
        stored = conversion.take(value, 0)
        adoption.take_all(conversion.others)
    except (Refusal, StateError) as error:
        while len(memo) > known:  # half-made copies
            memo.popitem()
        if isinstance(error, Refusal):
            raise refusals.explain(error, value, owner, attribute) from None
        raise StateError(f"{refusals.place(owner, attribute)}: {error}") from None
    for container, content in conversion.in_place:
        _become(container, content)
    for original in conversion.copied:
        note_copy(original, owner, attribute)
    return stored


def _is_row(value: Any) -> bool:
    """The commonest value, and one with nothing in it to convert: a new dict of named scalars."""
    return (
        type(value) is dict
        and _TEXT.issuperset(map(type, value))
        and _SCALARS.issuperset(map(type, value.values()))
        and not adoption.is_foreign(value)
    )


def for_process(value: Any) -> Any:
    """What a process is to hold. In a SimObject a set is an RB_set, also within a tuple."""
    if type(value) is tuple and any(isinstance(part, set | tuple) for part in value):
        parts = tuple(map(for_process, value))
        return value if all(map(operator.is_, parts, value)) else parts
    if value.__class__ is set and CUSTODY.host.conversion() != ADOPT:
        return convert(value, None, "", {}, IN_PLACE)
    return value


def for_loop(members: Any) -> Any:
    """A set that a waiting loop is about to go over. If it is unfit, the wait will say so."""
    with contextlib.suppress(StateError):
        return adoption.adopt(for_process(members))
    return members


def _retype(value: Any, cls: type, _: None) -> None:
    routing.retype(value, cls)


def _become(container: Any, content: Any) -> None:
    """``content`` is None if its parts stay as they are."""
    if isinstance(container, set):
        sets.begin_order(container)
    if JOURNAL.active and isinstance(container, Tracked):
        JOURNAL.record(_retype, container, type(container), None)
    is_new = not isinstance(container, Tracked)
    routing.retype(container, _RB_TYPES[container.__class__])
    if content is not None:
        container.on_undo(container._rb_fill, container.__getstate__())
        container._rb_fill(content)
    if is_new:
        adoption.review_later(adoption.HOLDER, container)


class _Conversion:
    def __init__(self, memo: Memo, is_in_place: bool) -> None:
        self._memo = memo
        self._is_in_place = is_in_place
        self.others: list[Any] = []  # to adopt
        self.in_place: list[tuple[Any, Any]] = []
        self.copied: list[Any] = []

    def take(self, value: Any, depth: int) -> Any:
        if is_unconverted(value, 0):
            return value
        if id(value) in self._memo:
            return self._memo[id(value)][0]
        kind = value.__class__
        if is_constant(value) or isinstance(value, Rollbackable):
            made = value
        elif kind in _RB_TYPES:
            return self._container(value, depth + 1)
        elif isinstance(value, tuple | frozenset) and not immutables.has_attributes(kind):
            return self._tuple(value, depth + 1)
        elif immutables.is_frozen_dataclass(kind) and not isinstance(value, tuple(_RB_TYPES)):
            made = self._frozen_dataclass(value, depth + 1)
        else:
            made = _array(value) if immutables.is_a(value, "numpy", "ndarray") else value
        self.others.append(made)
        return self._memo.setdefault(id(value), (made, value))[0]

    def _each(self, values: Any, depth: int) -> list[Any]:
        if depth > MAX_DEPTH:
            raise StateError(
                f"plain containers are nested more than {MAX_DEPTH} deep.\nFlatten the value, or "
                "derive the class from speedpy.Object, which copies nothing."
            )
        return [v if is_unconverted(v, 0) else self.take(v, depth) for v in values]

    def _container(self, value: Any, depth: int) -> Any:
        cls, is_foreign = _RB_TYPES[value.__class__], adoption.is_foreign(value)
        made = value if self._is_in_place and not is_foreign else cls.__new__(cls)
        self._memo[id(value)] = made, value  # before it is filled, so that a cycle finds it
        given = list(ordered(value))
        parts = self._each(map(check_key, given) if cls in (RB_dict, RB_set) else given, depth)
        content: Any = parts
        if cls is RB_deque:
            content = parts, value.maxlen
        elif cls is RB_dict:
            given += value.values()
            content = parts, self._each(value.values(), depth)
            parts = parts + content[1]
        if made is value:
            self.in_place.append((value, None if all(map(operator.is_, parts, given)) else content))
            return made
        made._rb_begin()
        made._rb_fill(content)
        if not is_foreign:
            self.copied.append(value)
        return made

    def _tuple(self, value: Any, depth: int) -> Any:
        """Tuples and frozensets are rebuilt only if something in them was copied."""
        base: Any = tuple if isinstance(value, tuple) else frozenset
        items = self._each(value, depth)
        same = all(map(operator.is_, items, value))
        made = value if same else base.__new__(value.__class__, items)
        if base is frozenset:
            made = _usual_frozenset(made)
            self.others.append(made)
        return self._memo.setdefault(id(value), (made, value))[0]  # a cycle may have built it

    def _frozen_dataclass(self, value: Any, depth: int) -> Any:
        fields = immutables.fields_of(value)
        made = value
        for name, new in zip(fields, self._each(fields.values(), depth), strict=True):
            if new is not fields[name]:
                made = copy.copy(value) if made is value else made
                object.__setattr__(made, name, new)
        return made


def _usual_frozenset(value: Any) -> Any:
    """Numbers iterate in an order that depends on how their set was built, and a checkpoint can
    build it in one way only. So it is stored as if built that way."""
    if len(value) > 1 and not any(type(item) is str for item in value):
        with contextlib.suppress(StateError):  # its order goes by addresses
            usual = frozenset.__new__(value.__class__, ordered(value))
            if not all(map(operator.is_, usual, value)):
                return usual
    return value


def _array(value: Any) -> Any:
    """A read-only view of writable memory is stored as a copy."""
    base = value.base
    if value.flags.writeable or value.dtype.hasobject or base is None:
        return value
    while immutables.is_a(base, "numpy", "ndarray") and not base.flags.writeable:
        base = base.base
    with contextlib.suppress(TypeError, ValueError):  # it is no buffer
        if base is None or memoryview(base).readonly:
            return value
    made = value.copy()
    made.flags.writeable = False
    return made


CUSTODY.convert = convert
