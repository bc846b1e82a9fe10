"""Which rule each class's instances are adopted by. docs/state.md has this as a table."""

from __future__ import annotations

import array
import functools
import sys
import types
from collections import OrderedDict
from typing import Any

from speedpy.rollback import containers, functions, immutables, methods, refusals, suspended
from speedpy.rollback.adoption import CUSTODY, SETTLED, Refusal, Rule, rule_of
from speedpy.rollback.attributes import Attributes, InstanceRule
from speedpy.rollback.base import Immutable, Rollbackable, is_ours
from speedpy.rollback.extras import EXTENDED
from speedpy.rollback.immutables import derives, has_attributes
from speedpy.rollback.sorted_sets import FrozensetRule
from speedpy.rollback.twins import real_class

_HEAP, _NO_NEW, _IMMUTABLE = 1 << 9, 1 << 7, 1 << 8  # flags of a class
_WORD = tuple.__itemsize__
_VIEWS = {type(view()) for m in ({0: 0}, OrderedDict(a=0)) for view in (m.keys, m.values, m.items)}
# Whatever these keep in C is among their referents, and never changes.
_HOLDERS = {tuple, slice, types.MethodType, types.MappingProxyType, *_VIEWS}
_PLAIN_BASES = {object, tuple, frozenset, types.SimpleNamespace, functools.partial}

HOLDING = Rule()
INSTANCE = InstanceRule()


class _Caching(InstanceRule):
    def __init__(self, method: str) -> None:
        self._method = method

    def take(self, value: Any, parts: list[Any]) -> bool:
        CUSTODY.host.notice(
            f"the cache of the method {self._method} does not roll back, so it may keep an answer "
            "for a state that was undone. Use functools.cached_property, or a dict attribute."
        )
        return super().take(value, parts)


class _OfExactLists(InstanceRule):
    """Compiled code keeps lists in it, and takes no subclass for one."""

    def take(self, value: Any, parts: list[Any]) -> bool:
        raise Refusal(
            value, "Store it.todok(), which is as easy to change, or it.tocsr() for arithmetic."
        )


class Unknown(Rule):
    """What only C knows the inside of. A library's function is found by its name, so is fit."""

    def take(self, value: Any, parts: list[Any]) -> bool:
        if not immutables.is_global(value):
            raise Refusal(value, refusals.fix_for(value))
        return False

    def add_parts(self, value: Any, parts: list[Any]) -> None:
        pass


class _Generator(Unknown):
    """Only a hosting object takes one."""

    def add_parts(self, value: Any, parts: list[Any]) -> None:
        parts.append(suspended.driver_of(value))


class _Manager(InstanceRule):
    """Likewise."""

    def take(self, value: Any, parts: list[Any]) -> bool:
        raise Refusal(
            value,
            "A @contextmanager is a generator. Write it as a class with __enter__ and __exit__, "
            "or use try and finally.",
        )


MANAGER = _Manager()
UNKNOWN = Unknown()


def native_base(cls: type) -> type:
    """The nearest of its bases, or itself, that is not written in Python."""
    while (base := cls.__base__) is not None and cls.__flags__ & _HEAP:
        new = vars(cls).get("__new__")
        fields = sum(type(member) is types.MemberDescriptorType for member in vars(cls).values())
        is_larger = cls.__basicsize__ > base.__basicsize__ + _WORD * (fields + 2)
        if (
            is_larger
            or cls.__flags__ & (_NO_NEW | _IMMUTABLE)
            or getattr(new, "__self__", 0) is cls
        ):
            break
        cls = base
    return cls


def _ours(cls: type) -> Rule:
    if rule := getattr(cls, "_rb_rule", None):
        return rule  # type: ignore[no-any-return]
    extends = any(is_ours(base) and base is not Rollbackable for base in cls.__mro__)
    is_extended = extends and not is_ours(cls) and has_attributes(cls)
    return EXTENDED if is_extended and not issubclass(cls, Attributes) else SETTLED


def _of_a_library(cls: type) -> Rule | None:
    """These modules are imported only for a model that needs them."""
    if derives(cls, "pandas", "DataFrame", "Series"):
        from speedpy.rollback.dataframes import FrameRule

        return FrameRule()
    if derives(cls, "pandas._libs.arrays", "NDArrayBacked"):
        from speedpy.rollback.columns import ColumnRule

        return ColumnRule()
    if derives(cls, "numpy", "ndarray", "void") or issubclass(cls, bytearray | array.array):
        from speedpy.rollback import arrays

        is_bytes = issubclass(cls, bytearray | array.array)
        return (arrays.BytesRule if is_bytes else arrays.ArrayRule)(cls)
    from speedpy.rollback import generators, iterators

    if generators.is_generator_class(cls):
        return generators.GeneratorRule()
    return iterators.IteratorRule() if iterators.is_known(cls) else None


def _plain(cls: type) -> Rule:
    if hasattr(cls, "__del__"):
        return UNKNOWN
    if derives(cls, "scipy.sparse", "lil_array", "lil_matrix"):
        return _OfExactLists()
    if not has_attributes(cls):
        return HOLDING if issubclass(cls, tuple | frozenset) else SETTLED
    for base in () if immutables.is_frozen_dataclass(cls) else cls.__mro__:
        for name, member in vars(base).items():
            if hasattr(type(member), "cache_clear"):
                return _Caching(f"{base.__name__}.{name}")
    return INSTANCE


def classify(cls: type) -> Rule:
    cls = vars(cls).get("_sp_real", cls)
    if issubclass(cls, Rollbackable):
        return _ours(cls)
    if issubclass(cls, Immutable) or immutables.never_changes(cls):
        return SETTLED
    if cls in _HOLDERS:
        return HOLDING
    if cls in _BY_CLASS:
        return _BY_CLASS[cls]
    if builtin := containers.builtin_of(cls):
        return (containers.SetRule if builtin is set else containers.ContainerRule)(cls, builtin)
    if issubclass(cls, BaseException):
        return functions.ExceptionRule()
    if issubclass(cls, types.BuiltinFunctionType):
        return _BY_CLASS[types.BuiltinFunctionType]
    if derives(cls, "contextlib", "_GeneratorContextManagerBase"):
        return MANAGER
    if refusals.is_live(cls):
        return UNKNOWN
    base = native_base(cls)
    is_plain = base in _PLAIN_BASES or issubclass(base, tuple) or immutables.never_changes(base)
    is_frame = derives(cls, "pandas", "DataFrame", "Series")
    if (is_frame or not is_plain) and (rule := _of_a_library(cls)):
        return rule
    if is_plain:
        return _plain(cls)
    # By convention, only what never changes is hashed by its content.
    is_standard = base.__module__.partition(".")[0] in sys.stdlib_module_names
    return UNKNOWN if is_standard or cls.__hash__ in (None, object.__hash__) else SETTLED


def is_settled_for_good(value: Any) -> bool:
    """Whether nothing in it can change, so that objects may share it."""
    return not isinstance(value, Rollbackable) and rule_of(real_class(value)) is SETTLED


_BY_CLASS: dict[type, Rule] = {
    frozenset: FrozensetRule(),
    types.FunctionType: functions.FunctionRule(),
    types.GeneratorType: _Generator(),
    types.CellType: functions.CellRule(),
    types.BuiltinFunctionType: methods.BuiltinMethodRule(),
    types.MethodWrapperType: methods.BuiltinMethodRule(),
}
CUSTODY.classify = classify
CUSTODY.explain = refusals.explain
