"""What a process may hold across a wait, and how that rolls back.

Besides what an attribute may hold, a local may be a plain list, dict or deque, an exception or a
closure. These stay what they are, so they keep their type and identity. Instead ``keep`` copies
their content into the journal, once an event, before the user's code can reach them.
"""

from __future__ import annotations

import contextlib
import itertools
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Iterable, Iterator
from types import BuiltinMethodType, CellType, FunctionType, MethodType, ModuleType
from typing import Any

from speedpy.errors import StateError
from speedpy.rollback import immutables
from speedpy.rollback.admission import admit, all_settled
from speedpy.rollback.base import Rollbackable
from speedpy.rollback.constant import is_constant
from speedpy.rollback.journal import JOURNAL

SEQUENCES = (list, deque)
MAPPINGS = (dict, defaultdict, Counter, OrderedDict)
CONTAINERS = frozenset([*SEQUENCES, *MAPPINGS])
MANAGERS = (contextlib.suppress, contextlib.nullcontext)
#: A container with more items than this is checked by its ends, and saved only where it is used.
LARGE = 48
_CHECKED_PARTS = 200
_PART_COST = 20  # in items


class UNBOUND:
    """Stands for a local that has no value."""


class Unfit(Exception):
    """Says why a value cannot be held; whoever holds it says where."""


class Refused:
    """An iterator that works until a wait, where ``reason`` is raised."""

    def __init__(self, iterator: Iterator[Any], reason: str) -> None:
        self.iterator = iterator
        self.reason = reason

    def __iter__(self) -> Refused:
        return self

    def __next__(self) -> Any:
        return next(self.iterator)


class _Epoch:
    """What the running event has saved, and the large containers that it has yet to save."""

    def __init__(self) -> None:
        self.number = 0
        self.kept: dict[int, Any] = {}
        self.untouched: dict[int, Any] = {}

    def refresh(self) -> None:
        if self.number != JOURNAL.epoch:
            self.number = JOURNAL.epoch
            self.kept.clear()
            self.untouched.clear()


EPOCH = _Epoch()


def content(cell: CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return UNBOUND


def fill(cell: CellType, value: Any, _: None = None) -> None:
    cell.cell_contents = value
    if value is UNBOUND:
        del cell.cell_contents


def ends(items: Any) -> list[Any]:
    """All of a small collection; the first and the last items of a large one."""
    if len(items) <= LARGE or isinstance(items, set | frozenset):
        return list(itertools.islice(items, LARGE))
    return [*itertools.islice(items, 4), *itertools.islice(reversed(items), 12)]


def _parts(value: Any) -> list[Any]:
    """Collections of the values within this one."""
    kind = type(value)
    if is_constant(value) or kind is ModuleType:
        return []
    if kind in SEQUENCES or (
        isinstance(value, tuple | frozenset) and not immutables.has_attributes(value)
    ):
        return [value]
    if kind in MAPPINGS:
        return [value.keys(), value.values(), [getattr(value, "default_factory", None)]]
    if kind is CellType:
        return [[content(value)]]
    if isinstance(value, BaseException):
        return [value.args, vars(value).values()]
    if kind in MANAGERS:
        return [vars(value).values()]
    if immutables.is_frozen_dataclass(kind):
        return [[getattr(value, name, None) for name in kind.__dataclass_fields__]]
    if kind is MethodType or kind is BuiltinMethodType:
        return [[value.__self__]]
    if kind is FunctionType:
        return [] if is_named(value) else _enclosed(value)
    if kind is slice:
        return [[value.start, value.stop, value.step]]
    _insist_on_storable(value)
    return []


def is_named(function: FunctionType) -> bool:
    return "<" not in function.__qualname__ or "_sp_start" in function.__code__.co_freevars


def _enclosed(function: FunctionType) -> list[Any]:
    keywords = function.__kwdefaults__ or {}
    return [function.__closure__ or (), function.__defaults__ or (), keywords.values()]


def _insist_on_storable(value: Any) -> None:
    name = type(value).__name__
    if type(value) is Refused:
        raise Unfit(value.reason)
    if type(value) is set:
        raise Unfit(
            "a set inside another value cannot be rolled back, since its order would change.\n"
            "Use speedpy.RB_set() there."
        )
    try:
        if admit(value, None, "") is not value:
            raise Unfit(f"this {name} can still change.\nUse a copy of it.")
    except StateError as error:
        if isinstance(value, Iterator) or name.startswith(("dict_", "odict_")):
            raise Unfit(
                f"this {name} cannot be rolled back.\nMake a list of its items, with list(...)."
            ) from None
        raise Unfit(str(error).partition(": ")[2]) from None


def survey(values: Iterable[Any], *, strict: bool = False) -> dict[int, Any]:
    """The values, and those within them, by id. If ``strict``, it may raise Unfit.

    It runs at every wait in every mode, so its time is bounded: it may miss parts of a large value.
    """
    return _survey(values, strict, _CHECKED_PARTS)[0]


def survey_whole(values: Iterable[Any], *, strict: bool = False) -> tuple[dict[int, Any], int]:
    """A survey that misses nothing, and what it cost, in items."""
    return _survey(values, strict, None)


def _survey(values: Iterable[Any], strict: bool, limit: int | None) -> tuple[dict[int, Any], int]:
    pending, seen, cost = list(values), {}, 0
    for value in itertools.islice(pending, limit):
        if id(value) not in seen:
            seen[id(value)] = value
            if not strict and isinstance(value, Rollbackable) and hasattr(value, "_follow"):
                pending += value._sources()  # type: ignore[attr-defined]
            if type(value) is not tuple and all_settled((value,)):
                continue
            cost += _PART_COST
            try:
                parts = _parts(value)
            except Unfit:
                if strict:
                    raise
                continue
            for items in map(ends, parts) if limit else parts:
                cost += len(items)
                if not all_settled(items):
                    pending += items
    return seen, cost


def check(value: Any) -> Any:
    """Returns the value, or raises Unfit."""
    if not (type(value) is list and len(value) <= LARGE and all_settled(value)):
        survey((value,), strict=True)
    return value


def _reach(values: Iterable[Any], seen: dict[int, Any]) -> Iterator[Any]:
    """Each value, at any depth, that is not settled and not yet ``seen``."""
    pending = list(values)
    while pending:
        value = pending.pop()
        if id(value) not in seen and not all_settled((value,)):
            for items in _parts(value):
                if not all_settled(items):
                    pending += items
            seen[id(value)] = value
            yield value


def keep(value: Any) -> Any:
    """Journals the content of whatever could be changed through ``value``, and returns it."""
    if JOURNAL.active:
        EPOCH.refresh()
        try:
            for part in _reach((value,), EPOCH.kept):
                EPOCH.untouched.pop(id(part), None)
                if _is_mutable(part):
                    save(part)
        except Unfit as unfit:
            raise StateError(f"A process holds a value in which {unfit}") from None
    return value


def _is_mutable(value: Any) -> bool:
    kind = type(value)
    plain = kind in CONTAINERS or kind in MANAGERS or kind is CellType
    return (plain or isinstance(value, BaseException)) and not is_constant(value)


def save(value: Any) -> None:
    kind = type(value)
    if kind in SEQUENCES:
        JOURNAL.record(_refill, value, kind.extend, list(value))
    elif kind in MAPPINGS:
        JOURNAL.record(_refill, value, dict.update if kind is Counter else kind.update, {**value})
    elif kind is CellType:
        JOURNAL.record(fill, value, content(value), None)
    else:
        JOURNAL.record(_refill, vars(value), dict.update, {**vars(value)})
        if isinstance(value, BaseException):
            for name in (
                "args",
                "__traceback__",
                "__context__",
                "__suppress_context__",
                "__cause__",
            ):
                JOURNAL.record(BaseException.__setattr__, value, name, getattr(value, name))


def _refill(container: Any, add: Any, saved: Any) -> None:
    container.clear()
    add(container, saved)
