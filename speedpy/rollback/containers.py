"""Adopting a list, deque, dict or set, or an instance of a subclass: it takes its class's twin."""

from __future__ import annotations

import functools
from collections import OrderedDict, defaultdict, deque
from collections.abc import Iterable
from typing import Any

from speedpy.native import classes as types
from speedpy.rollback import adoption, attributes, default_dicts, precedence, routing, sets, unbound
from speedpy.rollback.adoption import Rule
from speedpy.rollback.deques import DequeChanges
from speedpy.rollback.dicts import DictChanges, OrderedChanges
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.lists import ListChanges
from speedpy.rollback.refilling import INITS
from speedpy.rollback.set_algebra import SetAlgebra, reduce_in_order, show_as_set
from speedpy.rollback.twins import make_twin


class _StoredSet(SetAlgebra):
    __slots__ = ()
    __repr__ = show_as_set
    _rb_algebra: type

    @staticmethod
    def _rb_like(members: Iterable[Any], is_arbitrary: bool) -> Any:
        made: set[Any] = set()
        keep_order(made, members, is_arbitrary)
        return made


_StoredSet._rb_algebra = _StoredSet

#: What journals the changes of each built-in. A class takes the first that it derives from.
CHANGES: dict[type, type] = {
    list: ListChanges,
    deque: DequeChanges,
    OrderedDict: OrderedChanges,
    dict: DictChanges,
    set: _StoredSet,
}


@functools.cache
def _over(builtin: type) -> type:
    members = {"__init__": INITS[builtin]} if builtin in INITS else {}
    members |= default_dicts.MEMBERS if builtin is defaultdict else {}
    bases = CHANGES[dict if builtin is defaultdict else builtin], builtin
    return type(builtin.__name__, bases, {"__slots__": (), "__module__": __name__} | members)


def builtin_of(cls: type) -> type | None:
    return next((builtin for builtin in CHANGES if issubclass(cls, builtin)), None)


class ContainerRule(Rule):
    __slots__ = ("has_attributes", "real", "twin")

    def __init__(self, real: type, builtin: type) -> None:
        base = defaultdict if builtin is dict and issubclass(real, defaultdict) else builtin
        bases = (_over(base),) if real is base else (real, _over(base))
        members = {"__reduce_ex__": reduce_in_order} if builtin is set else {}
        for home, name, replacement in unbound.aliases(real, CHANGES):
            if getattr(real, name) is vars(home)[name]:  # Python would wire a slot straight to it
                members[name] = replacement
        self.real = real
        self.twin = make_twin(real, bases, **members)
        if real is dict:  # for defaultdict and OrderedDict
            precedence.give_way(self.twin, "__or__")
        self.has_attributes = real not in (list, deque, dict, set)
        routing.inherit_reads(self.twin, dict if builtin is OrderedDict else builtin)
        for parent in real.__mro__[1:] if real.__module__ != "collections" else ():
            rule = adoption.rule_of(parent) if builtin_of(parent) else None
            if isinstance(rule, ContainerRule):
                precedence.give_way_to(rule.twin, real)

    def take(self, value: Any, parts: list[Any]) -> bool:
        types.add_referents(value, parts)
        if self.has_attributes:
            routing.retype(value, self.twin)
            attributes.mark(value)
            unbound.route_for_class(self.real, CHANGES)
        else:
            types.retype(value, self.twin)
        return True

    def review(self, value: Any, parts: list[Any]) -> None:
        if self.has_attributes:
            types.add_referents(value, parts)
        else:
            types.add_items(value, self.real, parts)

    def release(self, value: Any) -> None:
        types.retype(value, self.real)
        types.set_mark(value, False)


class SetRule(ContainerRule):
    __slots__ = ()

    def take(self, value: Any, parts: list[Any]) -> bool:
        sets.begin_order(value)
        return ContainerRule.take(self, value, parts)

    def review(self, value: Any, parts: list[Any]) -> None:
        types.add_referents(value, parts)
        sets.tidy(value)  # not before: a loop may have been going over its table

    def release(self, value: Any) -> None:
        sets.end_order(value)
        ContainerRule.release(self, value)


def keep_order(value: Any, members: Iterable[Any], is_arbitrary: bool) -> None:
    """Fills a new set, which then keeps its order. Its members are adopted as the event ends."""
    rule: Any = adoption.rule_of(value.__class__)
    sets.begin_order(value, members)
    sets.doubt(value, is_arbitrary)
    JOURNAL.note_new(value)
    rule.take(value, [])
    adoption.review_later(rule, value)
