"""The changes to a set that is state, and its order of insertion: see lists.py.

A set has no room for that order, so it is kept beside it, by the set's id.
"""

from __future__ import annotations

import weakref
from collections import OrderedDict
from collections.abc import Iterable, Iterator
from typing import Any

from speedpy.rollback import admission, adoption, loops, opaque, places, routing
from speedpy.rollback.adoption import CUSTODY, Rule
from speedpy.rollback.base import Immutable, Rollbackable, Tracked
from speedpy.rollback.dicts import check_key
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.ordering import arrange

_add = opaque.raw("add")
_discard = opaque.raw("discard")
_clear = opaque.raw("clear")
_update = opaque.raw("update")
_has = opaque.raw("__contains__")
_size = opaque.raw("__len__")
_iterate = opaque.raw("__iter__")
_Table = opaque.Table
_SMALL = 64
_ORDERS: dict[int, Order] = {}
_park_at = 4096


class Order:
    """``members`` is an OrderedDict, or while it is parked a list of their ids."""

    __slots__ = ("is_arbitrary", "key", "members", "reference")

    def __init__(self, owner: Any) -> None:
        self.key = id(owner)
        self.members: Any = OrderedDict()
        self.is_arbitrary = False  # it began with members that only their addresses tell apart
        self.reference = weakref.ref(owner, self._forget)

    def _forget(self, _: object) -> None:
        if _ORDERS:  # Python may be shutting down
            _ORDERS.pop(self.key, None)
        self.reference = self.members = None  # type: ignore[assignment]


def _order_of(owner: Any) -> Order:
    order = _ORDERS.get(id(owner))
    if order is None:
        order = _ORDERS[id(owner)] = Order(owner)
        if len(_ORDERS) == _park_at:
            adoption.review_later(_PARKING, None)
    elif type(order.members) is list:
        by_id = {id(member): member for member in _iterate(owner)}
        order.members = OrderedDict.fromkeys([by_id[key] for key in order.members if key in by_id])
    if len(order.members) != _size(owner):
        _catch_up(owner, order)
    return order


def _catch_up(owner: Any, order: Order) -> None:
    """Takes in the members that the set had, or was given past its methods, in sorted order."""
    for member in [member for member in order.members if not _has(owner, member)]:
        del order.members[member]
    newcomers = [member for member in _iterate(owner) if member not in order.members]
    order.is_arbitrary |= not arrange(newcomers)
    order.members.update(dict.fromkeys(newcomers))


def begin_order(owner: Any, members: Iterable[Any] | None = None) -> None:
    """Notes the set's order; or fills it with ``members``, past the journal."""
    if members is None:
        _order_of(owner)
        return
    distinct = OrderedDict.fromkeys(members)
    _clear(owner)
    order = _order_of(owner)
    _update(owner, distinct)
    order.members = distinct


def end_order(owner: Any) -> None:
    _ORDERS.pop(id(owner), None)


def park_orders() -> None:
    """Lets go of the members, so that the collector can free a set that they lead back to."""
    global _park_at
    for order in list(_ORDERS.values()):
        if type(order.members) is OrderedDict:
            order.members = list(map(id, order.members))
    _park_at = 4096 + 2 * len(_ORDERS)


def members_of(owner: Any) -> list[Any]:
    """In order, for speedpy's own use."""
    return list(_order_of(owner).members)


def listed(values: Iterable[Any]) -> tuple[list[Any], bool]:
    """Any members in an order that is the same in every process, and whether that has failed."""
    if isinstance(values, SetChanges):
        order = _order_of(values)
        return list(order.members), order.is_arbitrary
    members = list(values)
    return members, isinstance(values, (set, frozenset)) and not arrange(members)


def doubt(owner: Any, is_arbitrary: bool) -> None:
    if is_arbitrary:
        _order_of(owner).is_arbitrary = True


def tidy(owner: Any) -> None:
    """Lays a small set's table out as if nothing had ever been removed, or rolled back.

    ``set(stored)`` copies that table, and so iterates over numbers in an order that depends on it.
    For a large set that would cost too much, so it hides its table.
    """
    _resized(owner)
    if _size(owner) <= _SMALL:
        members = _order_of(owner).members
        _clear(owner)
        _update(owner, members)


def _resized(owner: Any) -> None:
    """A stored set is opaque while it is large, unless its order would differ by process anyway."""
    size = _size(owner)
    if (size < _SMALL and not isinstance(owner, _Table)) or isinstance(owner, Rollbackable):
        return
    is_large = size > _SMALL and _has_fixed_hash(next(iter(_order_of(owner).members)))
    if is_large == isinstance(owner, _Table):
        return
    if not is_large:
        routing.retype(owner, type(owner).__bases__[0])
        tidy(owner)
    elif CUSTODY.in_run and isinstance(owner, SetChanges):
        if _show_tables not in routing.AFTER_RUN:
            routing.AFTER_RUN.append(_show_tables)
            opaque.route_readers(owner._rb_algebra)  # type: ignore[attr-defined]
        routing.retype(owner, opaque.twin_of(type(owner)))


def _show_tables() -> None:
    for order in list(_ORDERS.values()):
        owner = order.reference and order.reference()
        if isinstance(owner, _Table) and not isinstance(owner, Rollbackable):
            routing.retype(owner, type(owner).__bases__[0])


class _Tidying(Rule):
    __slots__ = ()

    def review(self, value: Any, parts: list[Any]) -> None:
        tidy(value)


class _Parking(Rule):
    __slots__ = ()

    def review(self, value: Any, parts: list[Any]) -> None:
        park_orders()


_TIDYING = _Tidying()
_PARKING = _Parking()


def _has_fixed_hash(member: Any) -> bool:
    return isinstance(member, (int, float, tuple, Immutable)) or hasattr(member, "__float__")


def _undo_addition(owner: Any, member: Any, _: None) -> None:
    del _order_of(owner).members[member]
    _discard(owner, member)
    _resized(owner)
    if _has_fixed_hash(member):
        tidy(owner)


def _undo_removal(owner: Any, place: Any, _: None) -> None:
    places.put_back(_order_of(owner).members, place, None)
    _add(owner, place[0])
    _resized(owner)
    if _has_fixed_hash(place[0]):
        tidy(owner)


def _undo_clear(owner: Any, members: Any, _: None) -> None:
    begin_order(owner, members)
    _resized(owner)


def put(owner: Any, member: Any) -> None:
    members = _order_of(owner).members
    if member in members:
        return
    if isinstance(owner, Rollbackable):
        check_key(member)
    member = admission.keep(owner, member, None)
    if JOURNAL.active:
        JOURNAL.record_in(_undo_addition, owner, member, None)
    loops.stop_loops(owner)
    members[member] = None
    _add(owner, member)
    _resized(owner)


def add_all(owner: Any, values: Iterable[Any]) -> None:
    if isinstance(values, (set, frozenset, SetChanges)):
        values, is_arbitrary = listed(values)
        doubt(owner, is_arbitrary)
    for member in values:  # one by one: a generator may look at this set
        put(owner, member)


def take_out(owner: Any, member: Any) -> bool:
    if isinstance(member, (set, SetChanges)):
        member = frozenset(member)
    if not _has(owner, member):
        return False
    members = _order_of(owner).members
    if JOURNAL.active:
        JOURNAL.record_in(_undo_removal, owner, places.place_of(members, member, None), None)
    loops.stop_loops(owner)
    del members[member]
    _discard(owner, member)
    _resized(owner)
    if _size(owner) <= _SMALL and _has_fixed_hash(member):
        adoption.review_later(_TIDYING, owner)
    return True


def _in_order(owner: Any) -> Any:
    order = _order_of(owner)
    if order.is_arbitrary and len(order.members) > 1:
        name = type(next(iter(order.members))).__name__
        CUSTODY.host.notice(
            f"the model goes through a stored set of {name} objects in an order that may differ "
            "from run to run: they came as a plain set, and nothing but their addresses tells them "
            "apart. Store an empty set, and add them to it in order."
        )
    return order.members


class SetChanges(Tracked):
    """set_algebra.py has the rest."""

    __slots__ = ()

    def __iter__(self) -> Iterator[Any]:
        return loops.loop_over(self, iter(_in_order(self)), "keys", False)

    def __reversed__(self) -> Iterator[Any]:
        return loops.loop_over(self, reversed(_in_order(self)), "keys", True)

    def add(self, value: Any) -> None:
        put(self, value)

    def discard(self, value: Any) -> None:
        take_out(self, value)

    def remove(self, value: Any) -> None:
        if not take_out(self, value):
            raise KeyError(value)

    def pop(self) -> Any:
        """Removes and returns the oldest member."""
        for member in _in_order(self):
            take_out(self, member)
            return member
        raise KeyError("pop from an empty set")

    def clear(self) -> None:
        if _size(self):
            if JOURNAL.active:
                JOURNAL.record_in(_undo_clear, self, members_of(self), None)
            loops.stop_loops(self)
            begin_order(self, ())
            _resized(self)
