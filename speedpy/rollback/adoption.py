# cython: boundscheck=False, wraparound=False
"""Adoption: what becomes of a value when state comes to hold it.

The value stays the very object that it was. Its kind's ``Rule`` makes it journal its changes from
then on, and the same is done to all that it holds. Every change to state passes what it stores
through ``adopt``, so state is closed: all that it reaches is adopted, constant or unchanging.

This happens in every mode, whether or not the journal is on, so that no mode can differ. Only in a
hosting object does it change no behaviour at all, so there it is left out where nothing needs it.
"""

from __future__ import annotations

from collections.abc import Iterable
from types import FunctionType, ModuleType
from typing import Any

from speedpy.native import classes as types
from speedpy.native import instances, sifting
from speedpy.native import primitives as native
from speedpy.rollback.base import Immutable, Rollbackable, Tracked
from speedpy.rollback.constant import HELD, SIEVE, WEAK

# Classes that were met lately, by the hash of their addresses, and what their instances need.
_RECENT_TYPES: list[Any] = [None] * 1024
_RECENT_RULES: list[Any] = [None] * 1024
_RECENT_HOSTED: list[Any] = [None] * 1024  # in a hosting object; None until it is asked for
#: Likewise, those whose instances need nothing.
_KNOWN: list[Any] = [None] * 1024
KNOWN = _KNOWN
_MET_LATELY: list[Any] = [None] * 1024  # values of ``Custody.met``, likewise
_TABLES = _KNOWN, _MET_LATELY, SIEVE
_SPARE: list[list[Any]] = []  # empty lists
_MOST_TYPES = 4096  # classes made at run time must not pile up
_SHORT_WALK = 32


class Refusal(Exception):
    """A value cannot be state. Whoever was to hold it adds where it was going."""

    def __init__(self, value: Any, reason: str) -> None:
        self.value = value
        self.reason = reason


class Rule:
    """How the values of one kind become state. This one is for those that only hold others."""

    __slots__ = ()

    def take(self, value: Any, parts: list[Any]) -> bool:
        """Adopts the value, and adds what it holds to ``parts``. May raise a Refusal.

        Returns whether it is settled from now on, and so is owed a ``review``.
        """
        self.add_parts(value, parts)
        return False

    def add_parts(self, value: Any, parts: list[Any]) -> None:
        types.add_referents(value, parts)

    def review(self, value: Any, parts: list[Any]) -> None:
        """A second look as the event ends, for what reached it by a way opened before ``take``."""
        self.add_parts(value, parts)

    def release(self, value: Any) -> None:
        """Reverses ``take``, since something that came with the value was refused."""

    def reading(self, value: Any) -> Any:
        """What can change in it apart from its parts, in a form that ``==`` compares."""
        return None


class Settled(Rule):
    __slots__ = ()

    def add_parts(self, value: Any, parts: list[Any]) -> None:
        pass


class _Holder(Rule):
    """For speedpy's own types, which list the model's values in them with ``_rb_held``."""

    __slots__ = ()

    def add_parts(self, value: Any, parts: list[Any]) -> None:
        parts.extend(value._rb_held())


class _LastingHolder(_Holder):
    """For those that adopt for themselves once they bear the mark."""

    __slots__ = ()

    def take(self, value: Any, parts: list[Any]) -> bool:
        types.set_mark(value, True)
        types.add_referents(value, parts)
        return True

    def review(self, value: Any, parts: list[Any]) -> None:
        pass

    def release(self, value: Any) -> None:
        types.set_mark(value, False)


class Host:
    """What adoption asks of a run. This one stands in outside of any."""

    __slots__ = ()

    def owner(self) -> Any:
        """The kernel's record of the object whose event is running, if any."""
        return None

    def conversion(self) -> int:
        """What an RB type does with a plain container: see conversion.py."""
        return COPY

    def meet(self, value: Any) -> None:
        """State now holds a value that belongs to no object."""

    def notice(self, text: str) -> None:
        """Tells the user, if the running event commits."""

    def undoes(self) -> bool:
        """Whether an event may be rolled back."""
        return False

    def is_read(self) -> bool:
        """Whether objects may be read between events, and what that changes be undone."""
        return False

    def sent_to_self(self, handler: str, args: tuple[Any, ...]) -> None:
        """The running object is sending itself copies of these."""

    def call_outside(self, function: Any, args: tuple[Any, ...]) -> None:
        """Calls an on_commit function, which may change what belongs to no object."""
        function(*args)

    def charge(self, value: Any, seconds: float) -> None:
        """Copying a frame or an object's Shadows, for rolling back, has taken so long."""


class Custody:
    """The process's one record of adoption."""

    __slots__ = (
        "classify",
        "classify_hosted",
        "convert",
        "copied",
        "disowned",
        "explain",
        "foreign",
        "fresh",
        "host",
        "hosted_rules",
        "in_run",
        "is_off",
        "met",
        "refused",
        "roots",
        "rules",
    )

    def __init__(self) -> None:
        self.host = Host()
        self.in_run = False
        # In an event of a hosting object: either nothing is adopted, or by these rules, by class.
        self.is_off = False
        self.hosted_rules: Any = None
        self.classify_hosted: Any = None
        self.refused: Any = None  # the latest error for a refusal, which hosted code may not catch
        #: By id, what the model's globals, class attributes and defaults reach: their names.
        self.foreign: dict[int, str] = {}
        self.roots: dict[str, Any] = {}  # by those names
        self.disowned: list[Any] = []  # keeps those ids from being reused
        self.met: set[int] = set()  # those of them that state has come to hold
        #: Rules and values by turns: what the running event has adopted.
        self.fresh: list[Any] = []
        self.copied: dict[int, Any] = {}  # by the running event: see originals.py
        self.rules: dict[type, Rule] = {}
        # kinds.py fills these in: a class's rule, and the error for a refusal.
        self.classify: Any = None
        self.explain: Any = None
        self.convert: Any = None  # from conversion.py


ADOPT, IN_PLACE, COPY = range(3)
SETTLED = _SETTLED = Settled()
HOLDER = _Holder()
LASTING_HOLDER = _LastingHolder()
CUSTODY = _CUSTODY = Custody()


def rule_of(kind: type) -> Rule:
    rule = _CUSTODY.rules.get(kind)
    if rule is None:
        if len(_CUSTODY.rules) > _MOST_TYPES:
            _CUSTODY.rules.clear()
        rule = _CUSTODY.rules[kind] = _CUSTODY.classify(kind)
    return rule


def _need(kind: type) -> Any:
    """As ``rule_of``; but a twin's instances have been adopted, and need nothing."""
    place = native.bucket(kind, 1023)
    if native.item(_RECENT_TYPES, place) is not kind:
        rule = _SETTLED if issubclass(kind, (Tracked, Immutable)) else rule_of(kind)
        _RECENT_TYPES[place] = kind
        _RECENT_RULES[place] = rule
        _RECENT_HOSTED[place] = None
        _KNOWN[place] = kind if rule is _SETTLED else None
    return native.item(_RECENT_RULES, place)


def is_settled(value: Any) -> bool:
    """True only if ``adopt`` would do nothing."""
    if instances.is_known(value, _KNOWN):
        return True
    return _need(type(value)) is _SETTLED or types.is_marked(value)


def is_foreign(value: Any) -> bool:
    """Whether it belongs to no object."""
    if native.item(SIEVE, native.bucket(value, len(SIEVE) - 1)) is False:
        return False
    key = native.address(value)
    return key in _CUSTODY.foreign or key in HELD or key in WEAK


def disown(root: Any, name: str) -> list[Any]:
    """Notes that a value, and all that it holds, belongs to no object.

    Returns the functions, classes and sets that it came across.
    """
    foreign, todo = _CUSTODY.foreign, [root]
    found: dict[int, Any] = {}
    while todo:
        value = todo.pop()
        kind = type(value)
        if kind is float or kind is int or kind is str or value is None or id(value) in foreign:
            continue
        if kind is not list and kind is not dict and kind is not tuple:
            if isinstance(value, (type, FunctionType, ModuleType, set, frozenset)):
                found[id(value)] = value
            else:
                found[id(kind)] = kind
            if isinstance(value, (type, ModuleType, Rollbackable)):
                continue
        rule = rule_of(kind)
        if rule is not _SETTLED or kind is object:
            foreign[id(value)] = name
            SIEVE[native.bucket(value, len(SIEVE) - 1)] = True
            _CUSTODY.disowned.append(value)
            if kind is not FunctionType:
                rule.add_parts(value, todo)
    return list(found.values())


def exchange_foreign(tables: Any = None) -> Any:
    """Puts one run's record of what belongs to no object in place, or else an empty one.

    Returns the record that was there.
    """
    old = _CUSTODY.foreign, _CUSTODY.roots, _CUSTODY.disowned, _CUSTODY.met
    new: Any = ({}, {}, [], set()) if tables is None else tables
    _CUSTODY.foreign, _CUSTODY.roots, _CUSTODY.disowned, _CUSTODY.met = new
    return old


def forget_meetings() -> None:
    """Before another run's events."""
    _MET_LATELY[:] = [None] * len(_MET_LATELY)


def adopt(value: Any, owner: Any = None, attribute: str | None = None) -> Any:
    """Makes the value state and returns it, or raises a StateError.

    ``owner`` is what stores it, and ``attribute`` the name, if it has one.
    """
    if not (sifting.needs_nothing(value, _TABLES) or is_settled(value)):
        try:
            take(value)
        except Refusal as refusal:
            raise _CUSTODY.explain(refusal, value, owner, attribute) from None
    return value


def adopt_unseen(value: Any) -> bool:
    """Adopts a list or dict of scalars that nothing else holds, if it is one.

    No way to it can have been opened before, so it needs no review.
    """
    if (type(value) is not dict and type(value) is not list) or not types.is_flat(value):
        return False
    types.retype(value, _need(type(value)).twin)
    return True


def adopt_each(values: Iterable[Any], owner: Any) -> None:
    for value in values:
        adopt(value, owner, None)


def take(value: Any) -> None:
    """Adopts it, or raises a Refusal."""
    todo = native.pop(_SPARE) if _SPARE else []
    native.push(todo, value)
    take_all(todo)
    native.push(_SPARE, todo)


def take_all(todo: list[Any]) -> None:
    """Adopts these values, or raises a Refusal and adopts none of them. It empties the list."""
    if _CUSTODY.is_off:
        del todo[:]
        return
    fresh = _CUSTODY.fresh
    start = len(fresh)
    try:
        _walk(todo, fresh)
    except BaseException:
        while len(fresh) > start:
            value = fresh.pop()
            fresh.pop().release(value)
        raise
    if not _CUSTODY.in_run:
        del fresh[:]


def _walk(todo: list[Any], fresh: list[Any]) -> None:
    unsettled = 0
    seen: dict[int, Any] | None = None
    while sifting.has_work(todo, _TABLES):
        value = native.pop(todo)
        need = _need(type(value))
        if need is _SETTLED or types.is_marked(value):
            continue
        rule = need if _CUSTODY.hosted_rules is None else _hosted_rule(type(value))
        if is_foreign(value):
            _meet(value)
        elif seen is not None and id(value) in seen:
            continue
        elif rule.take(value, todo):
            native.push(fresh, rule)
            native.push(fresh, value)
        else:  # such as a tuple, which many others may hold
            unsettled += 1
            if unsettled > _SHORT_WALK:
                if seen is None:
                    seen = {}
                seen[id(value)] = value


def _hosted_rule(kind: type) -> Any:
    """For the class that ``_need`` has just been asked about."""
    place = native.bucket(kind, 1023)
    rule = native.item(_RECENT_HOSTED, place)
    if rule is None:
        rule = _CUSTODY.hosted_rules.get(kind)
        if rule is None:
            rule = _CUSTODY.hosted_rules[kind] = _CUSTODY.classify_hosted(kind)
        if native.item(_RECENT_TYPES, place) is kind:
            _RECENT_HOSTED[place] = rule
    return rule


def _meet(value: Any) -> None:
    """Once is enough, and each bound method that is stored brings its function."""
    key = native.address(value)
    if key not in _CUSTODY.met:
        _CUSTODY.host.meet(value)
        if key not in _CUSTODY.foreign or _CUSTODY.host.owner() is None:
            return
        _CUSTODY.met.add(key)
    _MET_LATELY[native.bucket(value, 1023)] = value


def review_later(rule: Rule, value: Any) -> None:
    """Has what the value holds adopted as the running event ends."""
    if _CUSTODY.host.owner() is not None:
        _CUSTODY.fresh.append(rule)
        _CUSTODY.fresh.append(value)


def review() -> None:
    """Ends an event's adoptions."""
    fresh = _CUSTODY.fresh
    todo = native.pop(_SPARE) if _SPARE else []
    place = 0
    try:
        while place < len(fresh):
            rule = fresh[place]
            value = fresh[place + 1]
            place += 2
            rule.review(value, todo)
            if sifting.has_work(todo, _TABLES):
                take_all(todo)
    except Refusal as refusal:
        raise _CUSTODY.explain(refusal, value, None, None) from None
    finally:
        while fresh:
            native.pop(fresh)
    native.push(_SPARE, todo)


def forget_event() -> None:
    """In place of ``review``, where no event is ending, or it has failed."""
    del _CUSTODY.fresh[:]
    _CUSTODY.copied.clear()
