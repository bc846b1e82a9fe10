"""Journaled attributes: the mechanism under SimObject and RB_object."""

from __future__ import annotations

from typing import Any

from speedpy import _native_instance as native
from speedpy.rollback.admission import admit
from speedpy.rollback.base import Cell, Rollbackable
from speedpy.rollback.journal import JOURNAL, Change, Pool

_ABSENT = object()
_SPARE = Pool()


class _Assignment(Change):
    __slots__ = ("instance", "name", "old")
    instance: Any
    name: str
    old: Any

    def undo(self) -> None:
        if self.old is _ABSENT:
            native.delete_attribute(self.instance, self.name)
        else:
            native.set_attribute(self.instance, self.name, self.old)

    def recycle(self) -> None:
        self.instance = self.old = None
        _SPARE.put(self)


def _restore_all(attributes: dict[str, Any], saved: dict[str, Any], _: None) -> None:
    attributes.clear()
    attributes.update(saved)


def _is_managed(cls: type, name: str) -> bool:
    """Whether a property, or the like, takes assignments to this name."""
    for base in cls.__mro__:
        if name in base.__dict__:
            return hasattr(type(base.__dict__[name]), "__set__")
    return False


class Attributes(Rollbackable):
    """Admits and journals every assignment to an instance's attributes."""

    __slots__ = ()

    def _rb_label(self) -> str:
        """How error messages name this instance."""
        return type(self).__name__

    def _rb_refuse(self, name: str) -> None:
        """May raise a better error than Python's for an assignment to a read-only property."""

    def __setattr__(self, name: str, value: Any) -> None:
        _assign(self, name, value)

    def __delattr__(self, name: str) -> None:
        if JOURNAL.active and name in native.attributes(self):
            attributes = native.attributes(self)
            # All of them, so that the attribute comes back in its place.
            JOURNAL.record(_restore_all, attributes, attributes.copy(), None)
        native.delete_attribute(self, name)


def _assign(instance: Attributes, name: str, value: Any) -> None:
    """Most assignments replace one number with another."""
    kind = type(value)
    if (kind is int or kind is float or kind is bool or kind is str) and JOURNAL._frozen is None:
        old = native.swap_scalar(instance, name, value)
        if old is not None:
            if JOURNAL.active:
                _record(instance, name, old)
            return
    _assign_anything(instance, name, value)


def _assign_anything(instance: Attributes, name: str, value: Any) -> None:
    if not native.in_class(instance, name):
        old = native.own_attribute(instance, name, _ABSENT)
        if type(old) is type(value):
            native.learn(instance, name)
    elif _is_managed(type(instance), name):
        instance._rb_refuse(name)
        attributes = native.attributes(instance)
        if JOURNAL.active:  # a descriptor may write to the instance's dict directly
            JOURNAL.record(_restore_all, attributes, attributes.copy(), None)
        native.set_attribute(instance, name, value)
        return
    else:
        old = native.attributes(instance).get(name, _ABSENT)
    kind = type(value)
    scalar = kind is int or kind is float or kind is str or kind is bool or value is None
    if not (scalar and type(old) is kind) and isinstance(old, Cell):
        if value is not old:
            cell = old
            cell._assign(value)
        return
    if not scalar:
        value = admit(value, instance, name)
    if JOURNAL.active:
        _record(instance, name, old)
    native.set_attribute(instance, name, value)


def _record(instance: Attributes, name: str, old: Any) -> None:
    pocket = JOURNAL.pocket
    is_first = pocket is not None and pocket.instance is None and JOURNAL.latest is None
    if pocket is not None and is_first and old is not _ABSENT:
        pocket.instance = instance
        pocket.name = name
        pocket.old = old
        return
    change: Any = _SPARE.take() if _SPARE.size else _Assignment.__new__(_Assignment)
    change.instance = instance
    change.name = name
    change.old = old
    JOURNAL.push(change)
