"""The base class for users' own state."""

from __future__ import annotations

import functools
import opcode
import types
from collections import deque
from collections.abc import Callable
from typing import Any, Self

from speedpy.errors import StateError
from speedpy.rollback.admission import admit_all
from speedpy.rollback.attributes import Attributes
from speedpy.rollback.base import Rollbackable, foreign_slots
from speedpy.rollback.immutables import is_frozen_dataclass

# Kept here and not on the classes, where the checker would take it for the model's own state.
_PREPARED: set[type] = set()
_MAX_PREPARED = 4096  # classes made at run time must not pile up


def check_class(cls: type) -> None:
    """Raises a StateError if instances of ``cls`` could change behind the journal."""
    name = cls.__name__
    if slots := foreign_slots(cls):
        raise StateError(
            f"{name}.{slots[0]}: an attribute in __slots__ cannot be rolled back.\n"
            "Remove __slots__, or slots=True from @dataclass."
        )
    for container in (list, dict, set, deque, bytearray):
        if issubclass(cls, container):
            raise StateError(
                f"{name}: the {container.__name__} it derives from cannot be rolled back.\n"
                f"Keep the {container.__name__} in an attribute instead."
            )
    if is_frozen_dataclass(cls) and not issubclass(cls, RB_object):
        raise StateError(f"{name}: an object of a model cannot be frozen.\nRemove frozen=True.")
    members = {key: member for base in reversed(cls.__mro__) for key, member in vars(base).items()}
    for key, member in members.items():
        if isinstance(member, functools.cached_property):
            raise StateError(
                f"{name}.{key}: the value of a cached_property cannot be rolled back.\n"
                "Use @property, or keep the value in an ordinary attribute."
            )
        if hasattr(type(member), "cache_clear"):
            raise StateError(
                f"{name}.{key}: the cache of a method cannot be rolled back.\n"
                "Keep the results in a dict attribute, or cache a function that reads no state."
            )
        _check_unshared(f"{name}.{key}", member)
        _check_setter(name, key, member)
    if not issubclass(cls, RB_object):  # for those, `_prepare` does it once @dataclass has run
        _guard_constructor(cls)


def _check_unshared(label: str, member: Any) -> None:
    """An RB value on a class looks like state, but all the instances on a rank would share it."""
    values = [member]
    if isinstance(member, types.FunctionType):
        values = [*(member.__defaults__ or ()), *(member.__kwdefaults__ or {}).values()]
    elif hasattr(type(member), "default_factory"):  # a dataclass's field(default=...)
        values = [getattr(member, "default", None)]
    for value in values:
        if isinstance(value, Rollbackable) and not is_frozen_dataclass(type(value)):
            raise StateError(
                f"{label}: as a class attribute or a default, one {type(value).__name__} would be "
                "shared by all instances.\nMake it in __init__, or with field(default_factory=...)."
            )


def _names_in(function: Any) -> set[str]:
    return set(function.__code__.co_names) if isinstance(function, types.FunctionType) else set()


def _check_setter(name: str, key: str, member: Any) -> None:
    """Refuses code that takes assignments and can only be storing them past the journal."""
    if key == "__setattr__":
        setter, fix = member, "super().__setattr__(name, value)"
    else:
        setter = member.fset if type(member) is property else getattr(type(member), "__set__", None)
        fix = f"setattr(instance, '_{key}', value)"
    names = _names_in(setter)
    if {"object", "__setattr__"} <= names or (
        names & {"__dict__", "vars"} and not names & {"super", "setattr"} and _stores_item(setter)
    ):
        raise StateError(
            f"{name}.{key}: what is written to __dict__, or with object.__setattr__, cannot be "
            f"rolled back.\nStore the value with {fix}."
        )


def _stores_item(function: types.FunctionType) -> bool:
    return opcode.opmap["STORE_SUBSCR"] in function.__code__.co_code[::2]


def _admit_attributes(instance: Any) -> None:
    """Admits what a constructor has put straight into its new instance's ``__dict__``."""
    memo: dict[int, Any] = {}
    attributes = vars(instance)
    for name, value in attributes.items():
        attributes[name] = admit_all(value, instance, name, memo)


def _admit_after(init: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(init)
    def __init__(self: Any, /, *args: Any, **kwargs: Any) -> None:
        init(self, *args, **kwargs)
        _admit_attributes(self)

    vars(__init__)["_rb_sweeps"] = True
    return __init__


def _guard_constructor(cls: Any) -> None:
    """For ``self.__dict__.update(kwargs)``, in the class's constructor or one that it inherits."""
    inits = [vars(base).get("__init__") for base in cls.__mro__]
    if not hasattr(cls.__init__, "_rb_sweeps") and any(
        _names_in(init) & {"__dict__", "vars"} for init in inits
    ):
        cls.__init__ = _admit_after(cls.__init__)


class _Draft:
    """Takes the fields that a frozen dataclass's ``__init__`` writes past ``__setattr__``."""

    __slots__ = ("__dict__", "_rb_target")

    def __init__(self, target: Any) -> None:
        self._rb_target = target

    def _rb_hand_over(self) -> None:
        target = self._rb_target
        memo: dict[int, Any] = {}
        for name, value in vars(self).items():
            vars(target)[name] = admit_all(value, target, name, memo)
        vars(self).clear()

    def __post_init__(self, *args: Any) -> None:
        self._rb_hand_over()
        self._rb_target.__post_init__(*args)


def _admitting(init: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(init)
    def __init__(self: Any, /, *args: Any, **kwargs: Any) -> None:
        draft = _Draft(self)
        init(draft, *args, **kwargs)
        draft._rb_hand_over()

    vars(__init__)["_rb_admits"] = True
    return __init__


def _prepare(cls: Any) -> None:
    """Runs at a class's first instance: ``__init_subclass__`` comes before ``@dataclass``."""
    for base in cls.__mro__:
        if not is_frozen_dataclass(base):
            continue
        for member in vars(base).values():
            code = getattr(member, "__code__", None)
            if code and {"object", "__setattr__"} <= set(code.co_names):
                raise StateError(
                    f"{base.__name__}.{code.co_name}: object.__setattr__ goes behind the journal.\n"
                    "Remove frozen=True, or the base RB_object: a frozen dataclass needs none."
                )
        init = vars(base).get("__init__")
        if issubclass(base, RB_object) and init and not hasattr(init, "_rb_admits"):
            base.__init__ = _admitting(init)
    _guard_constructor(cls)
    if len(_PREPARED) > _MAX_PREPARED:
        _PREPARED.clear()
    _PREPARED.add(cls)


class RB_object(Attributes):
    """Derive from it, with or without ``@dataclass``, and instances' attributes roll back."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        check_class(cls)

    def __new__(cls, /, *args: Any, **kwargs: Any) -> Self:
        if cls not in _PREPARED:
            _prepare(cls)
        if (args or kwargs) and cls.__init__ is object.__init__:
            raise TypeError(f"{cls.__name__}() takes no arguments")
        return super().__new__(cls)

    def __repr__(self) -> str:
        # Not the default, whose address would make a log differ from run to run.
        return f"<{type(self).__name__}>"
