"""The base class for users' own state."""

from __future__ import annotations

import functools
import types
from collections import deque
from collections.abc import Callable
from typing import Any, Self

from speedpy.errors import StateError
from speedpy.rollback.adoption import HOLDER, review_later
from speedpy.rollback.attributes import Attributes, hook_class, replace_attributes
from speedpy.rollback.base import Converting, Rollbackable, foreign_slots
from speedpy.rollback.conversion import convert
from speedpy.rollback.immutables import is_frozen_dataclass
from speedpy.rollback.routing import attributes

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
        if hasattr(type(member), "cache_clear"):
            raise StateError(
                f"{name}.{key}: the cache of a method cannot be rolled back.\n"
                "Keep the results in a dict attribute, or cache a function that reads no state."
            )
        _check_unshared(f"{name}.{key}", member)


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


class _Draft:
    """Takes the fields that a frozen dataclass's ``__init__`` writes past ``__setattr__``."""

    __slots__ = ("__dict__", "_rb_target")

    def __init__(self, target: Any) -> None:
        self._rb_target = target

    def _rb_hand_over(self) -> None:
        target = self._rb_target
        memo: dict[int, Any] = {}
        fields = {name: convert(value, target, name, memo) for name, value in vars(self).items()}
        replace_attributes(target, attributes(target) | fields)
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


def is_admitting(init: object) -> bool:
    return hasattr(init, "_rb_admits")


def _prepare(cls: Any) -> None:
    """Runs at a class's first instance: ``__init_subclass__`` comes before ``@dataclass``."""
    for base in cls.__mro__:
        init = vars(base).get("__init__")
        is_frozen = is_frozen_dataclass(base) and issubclass(base, RB_object)
        if is_frozen and init and not is_admitting(init):
            base.__init__ = _admitting(init)
    if len(_PREPARED) > _MAX_PREPARED:
        _PREPARED.clear()
    _PREPARED.add(cls)


class RB_object(Attributes, Converting):
    """Derive from it, with or without ``@dataclass``, and instances' attributes roll back."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        check_class(cls)

    def __new__(cls, /, *args: Any, **kwargs: Any) -> Self:
        if cls not in _PREPARED:
            _prepare(cls)
        hook_class(cls)
        if (args or kwargs) and cls.__init__ is object.__init__:
            raise TypeError(f"{cls.__name__}() takes no arguments")
        return super().__new__(cls)

    def __getstate__(self) -> Any:
        return dict(attributes(self))

    def __setstate__(self, content: Any) -> None:
        replace_attributes(self, attributes(self) | content)
        review_later(HOLDER, self)

    def _rb_held(self) -> Any:
        return attributes(self).values()

    def __repr__(self) -> str:
        # Not the default, whose address would make a log differ from run to run.
        return f"<{type(self).__name__}>"
