"""Journaled attributes: the mechanism under SimObject and RB_object."""

from __future__ import annotations

from typing import Any

from speedpy import _native as native
from speedpy.rollback.admission import admit
from speedpy.rollback.base import Cell, Rollbackable
from speedpy.rollback.journal import JOURNAL, Change

_ABSENT = object()


class _Assignment(Change):
    __slots__ = ("attributes", "name", "old")
    attributes: dict[str, Any]
    name: str
    old: Any

    def undo(self) -> None:
        if self.old is _ABSENT:
            self.attributes.pop(self.name, None)
        else:
            self.attributes[self.name] = self.old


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
        self._rb_set(name, value)

    def _rb_set(self, name: str, value: Any) -> None:
        attributes = native.attributes(self)
        old = attributes.get(name, _ABSENT)
        if old is _ABSENT:
            if _is_managed(type(self), name):
                self._rb_refuse(name)
                native.set_attribute(self, name, value)
                return
        elif isinstance(old, Cell):
            if value is not old:
                cell = old
                cell._assign(value)
            return
        kind = type(value)
        if not (kind is int or kind is float or kind is str or kind is bool or value is None):
            value = admit(value, self, name)
        if JOURNAL.active:
            change = _Assignment.__new__(_Assignment)
            change.attributes = attributes
            change.name = name
            change.old = old
            JOURNAL.push(change)
        attributes[name] = value

    def __delattr__(self, name: str) -> None:
        attributes = native.attributes(self)
        if JOURNAL.active and name in attributes:
            # All of them, so that the attribute comes back in its place.
            JOURNAL.record(_restore_all, attributes, attributes.copy(), None)
        native.delete_attribute(self, name)
