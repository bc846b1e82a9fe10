"""Journaled attributes: of a model's objects, of RB_objects, and of adopted instances.

A plain class is hooked for the length of the run, since another ``__class__`` would break the
equality of dataclasses. Only its instances that bear the mark are state. The other two ways to an
attribute, ``object.__setattr__`` and the instance's ``__dict__``, lead here too.
"""

from __future__ import annotations

from functools import partial
from operator import setitem
from types import GetSetDescriptorType, MemberDescriptorType, WrapperDescriptorType
from typing import Any

from speedpy.native import classes as types
from speedpy.native import instances as native
from speedpy.native import primitives
from speedpy.rollback import admission, adoption, dicts, routing
from speedpy.rollback.adoption import CUSTODY, KNOWN, Rule
from speedpy.rollback.base import Cell, Converting, Rollbackable, is_ours
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.twins import make_twin

_ABSENT = object()
_HOOKED: dict[int, type] = {}
_HOOKED_LATELY: list[Any] = [None] * 256  # some of those, by the hash of their addresses
_set_on_anything = routing.raw(object, "__setattr__")
_set_item = routing.raw(dict, "__setitem__")
_delete_on_anything = routing.raw(object, "__delattr__")


def _put_back(instance: Any, name: str, old: Any) -> None:
    if old is _ABSENT:
        types.delete_attribute(instance, name)
    else:
        types.set_attribute(instance, name, old)


_PUT_BACK = _put_back


class Attributes(Rollbackable):
    """Adopts and journals every assignment to an instance's attributes."""

    __slots__ = ()

    def _rb_label(self) -> str:
        """How error messages name this instance."""
        return type(self).__name__

    def _rb_refuse(self, name: str) -> None:
        """May raise a better error than Python's for an assignment to a read-only property."""

    def __setattr__(self, name: str, value: Any) -> None:
        if JOURNAL.active or not native.replace(self, name, value, KNOWN, Cell):
            assign(self, name, value)

    def __delattr__(self, name: str) -> None:
        delete(self, name)


def assign(instance: Any, name: str, value: Any) -> None:
    """Most assignments store a value that needs no adopting, in a place that has been learnt."""
    old: Any = KNOWN
    if JOURNAL._frozen is None:
        old = native.swap(instance, name, value, KNOWN, Cell, _ABSENT)
    if old is not KNOWN:
        if JOURNAL.active and _is_state(instance):
            _record(instance, name, old)
    elif _is_state(instance):
        _assign_anything(instance, name, value)
    else:
        _set(instance, name, value)


def _set(instance: Any, name: str, value: Any) -> None:
    types.set_attribute(instance, name, value)
    native.learn(instance, name, value, not isinstance(instance, Converting))


def _assign_anything(instance: Any, name: str, value: Any) -> None:
    member = types.class_attribute(type(instance), name, _ABSENT)
    if member is _ABSENT:
        old = native.own_attribute(instance, name, _ABSENT)
        if old is _ABSENT and JOURNAL.active and not type(instance).__dictoffset__:
            types.set_attribute(instance, name, value)  # raises
    elif types.class_attribute(type(member), "__set__", None) is None:
        needed = JOURNAL.active or isinstance(instance, Attributes)
        old = types.attributes(instance).get(name, _ABSENT) if needed else None
    else:
        _assign_managed(instance, name, value, member)
        return
    if isinstance(old, Cell) and isinstance(instance, Attributes):
        if value is not old:
            cell = old
            cell._assign(value)
        return
    value = admission.keep(instance, value, name)
    if JOURNAL.active:
        _record(instance, name, old)
    _set(instance, name, value)


def _is_field(member: Any) -> bool:
    """Whether a descriptor itself holds the value. Any other assigns through the hooks in turn."""
    kind = type(member)
    if kind is not MemberDescriptorType and kind is not GetSetDescriptorType:
        return False
    return not is_ours(member.__objclass__)


def _assign_managed(instance: Any, name: str, value: Any, member: Any) -> None:
    if not _is_field(member):
        if isinstance(instance, Attributes):
            instance._rb_refuse(name)
        types.set_attribute(instance, name, value)
        return
    value = admission.keep(instance, value, name)
    if name == "__class__" and isinstance(value, type):
        hook_class(value)
    if not JOURNAL.active:
        _set(instance, name, value)
        return
    old = native.own_attribute(instance, name, _ABSENT)
    if JOURNAL._frozen is None:  # it may be read-only, and then there is nothing to undo
        _set(instance, name, value)
    _record(instance, name, old)


def delete(instance: Any, name: str) -> None:
    if JOURNAL.active:
        member = types.class_attribute(type(instance), name, None)
        if _is_field(member):
            old = native.own_attribute(instance, name, _ABSENT)
            if old is not _ABSENT:
                _record(instance, name, old)
        elif type(instance).__dictoffset__:  # all of them, so that it comes back in its place
            dicts.save_whole(types.attributes(instance))
    types.delete_attribute(instance, name)


def _record(instance: Any, name: str, old: Any) -> None:
    JOURNAL.record(_PUT_BACK, instance, name, old)


def replace_attributes(instance: Any, attributes: dict[str, Any]) -> None:
    """Past the journal."""
    dicts.refill(types.attributes(instance), list(attributes.items()))


def put_fields(instance: Any, fields: dict[str, Any]) -> None:
    """Fills a new instance, past the journal and past its class's properties."""
    for name, value in fields.items():
        member = types.class_attribute(type(instance), name, None)
        if _is_field(member) or types.class_attribute(type(member), "__set__", None) is None:
            types.set_attribute(instance, name, value)
        else:
            _set_item(types.attributes(instance), name, value)


# The hooks


def _is_state(instance: Any) -> bool:
    return types.is_marked(instance) or isinstance(instance, Attributes)


def _set_on(instance: Any, name: str, value: Any) -> None:
    if isinstance(instance, type):
        _set_on_anything(instance, name, value)  # raises
    else:
        assign(instance, name, value)


def _delete_on(instance: Any, name: str) -> None:
    if _is_state(instance):
        delete(instance, name)
    elif isinstance(instance, type):
        _delete_on_anything(instance, name)
    else:
        types.delete_attribute(instance, name)


class _Hooked:
    """Lends its slot to plain classes."""

    def __setattr__(self, name: str, value: Any) -> None:
        if JOURNAL.active or not native.replace(self, name, value, KNOWN, Cell):
            assign(self, name, value)

    def __delattr__(self, name: str) -> None:
        _delete_on(self, name)


class _Over(dicts.DictChanges, dict):  # type: ignore[type-arg]
    __slots__ = ()


_VARS = make_twin(dict, (_Over,))
_CONVERTING_VARS = make_twin(dict, (Converting, _Over))


class _Vars:
    """Stands for ``__dict__`` in a hooked class, and makes that dict state when it is asked for."""

    def __init__(self, usual: Any) -> None:
        self._usual = usual

    def __get__(self, instance: Any, owner: Any) -> Any:
        if instance is None:
            return self
        attributes = types.attributes(instance)
        if type(attributes) is dict and _is_state(instance):
            types.retype(
                attributes, _CONVERTING_VARS if isinstance(instance, Converting) else _VARS
            )
        return attributes

    def __set__(self, instance: Any, attributes: Any) -> None:
        if _is_state(instance):
            adoption.adopt(attributes, instance, "__dict__")
            if JOURNAL.active:
                JOURNAL.record(_apply, self._usual.__set__, instance, types.attributes(instance))
        self._usual.__set__(instance, attributes)


def _apply(function: Any, first: Any, second: Any) -> None:
    function(first, second)


def hook_class(cls: type) -> None:
    """Until the run ends."""
    place = primitives.bucket(cls, 255)
    if primitives.item(_HOOKED_LATELY, place) is not cls and CUSTODY.in_run:
        if id(cls) not in _HOOKED:
            _hook(cls)
            routing.AFTER_RUN.append(partial(setitem, _HOOKED_LATELY, place, None))
        _HOOKED_LATELY[place] = cls


def _hook(cls: type) -> None:
    _HOOKED[id(cls)] = cls
    routing.AFTER_RUN.append(lambda: _HOOKED.pop(id(cls)))
    is_generic = True
    for name, replacement in (("__setattr__", _set_on), ("__delattr__", _delete_on)):
        for base in cls.__mro__:
            member = base.__dict__.get(name)
            # As in `__setattr__ = dict.__setitem__`, it may be another slot: see unbound.py.
            is_slot = type(member) is WrapperDescriptorType and member.__name__ == name
            if is_slot and not is_ours(base):
                routing.route(member, replacement)
        member = types.class_attribute(cls, name, None)
        is_generic = is_generic and routing.is_routed(member) and member.__name__ == name
    if is_generic:
        types.copy_setattr(cls, _Hooked)
        routing.AFTER_RUN.append(lambda: types.copy_setattr(cls, object))
    usual = types.class_attribute(cls, "__dict__", None)
    if type(usual) is GetSetDescriptorType or type(usual) is MemberDescriptorType:
        routing.put_in_class(cls, "__dict__", _Vars(usual))


def mark(instance: Any) -> None:
    """From now on its attributes are state."""
    hook_class(type(instance))
    types.set_mark(instance, True)


class InstanceRule(Rule):
    __slots__ = ()

    def take(self, value: Any, parts: list[Any]) -> bool:
        mark(value)
        self.add_parts(value, parts)
        return True

    def release(self, value: Any) -> None:
        types.set_mark(value, False)
