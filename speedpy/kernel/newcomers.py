"""Methods that ``SimObject`` gained after its release, whose names its models may be using.

An attribute or method of the subclass hides them anyway. This also serves a base listed after
``SimObject``, a dataclass field, ``__getattr__``, and a test for an attribute that is not yet set.
"""

from __future__ import annotations

import dis
import inspect
from collections.abc import Iterable
from contextlib import suppress
from types import CodeType
from typing import Any
from weakref import WeakKeyDictionary

from speedpy.rollback.unbound import codes_in

_BY_TEXT = frozenset({"getattr", "hasattr", "setattr"})


class _Newcomer:
    def __init__(self, name: str, home: type) -> None:
        self._name = name
        self._home = home
        self._is_taken: WeakKeyDictionary[type, bool] = WeakKeyDictionary()

    def __get__(self, instance: Any, owner: type) -> Any:
        name, bases = self._name, owner.__mro__
        for base in bases[[vars(base).get(name) is self for base in bases].index(True) + 1 :]:
            if base is not self._home and name in vars(base):
                member = vars(base)[name]
                bind = getattr(type(member), "__get__", None)
                return member if bind is None else bind(member, instance, owner)
        if instance is not None and owner not in self._is_taken:
            self._is_taken[owner] = any(_uses(code, name) for code in _codes_of(owner))
        if instance is None or self._is_taken[owner]:
            raise AttributeError(
                f"{owner.__name__} has no attribute {name!r}. For speedpy's method, write "
                f"speedpy.Object.{name}(self, ...)."
            )
        if hasattr(owner, "__getattr__"):
            with suppress(AttributeError, KeyError):
                return instance.__getattr__(name)
        return vars(self._home)[name].__get__(instance, owner)


def _codes_of(cls: type) -> Iterable[CodeType]:
    for base in cls.__mro__:
        for member in vars(base).values():
            member = member.fget if isinstance(member, property) else member
            if inspect.isfunction(member):
                yield from codes_in(getattr(inspect.unwrap(member), "__code__", member.__code__))


def _uses(code: CodeType, name: str) -> bool:
    """Whether it assigns an attribute of this name, or looks for one."""
    if name in code.co_consts and not _BY_TEXT.isdisjoint(code.co_names):
        return True
    steps = dis.get_instructions(code) if name in code.co_names else ()
    return any(step.opname == "STORE_ATTR" and step.argval == name for step in steps)


def give_way(cls: type, home: type, names: Iterable[str]) -> None:
    """In subclasses of ``cls``, these methods of its base ``home`` yield to any other use."""
    for name in names:
        setattr(cls, name, _Newcomer(name, home))
