"""The base class for users' own state."""

from __future__ import annotations

import functools
from collections import deque
from collections.abc import Callable
from typing import Any, Self

from speedpy.errors import StateError
from speedpy.rollback.admission import admit_all
from speedpy.rollback.attributes import Attributes
from speedpy.rollback.base import foreign_slots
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
