"""Sets that are not state, yet must iterate alike in every process: they iterate sorted.

These are frozensets, arguments and globals whose members, such as strings, hash by a random seed.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import Any

from speedpy.rollback.adoption import Rule
from speedpy.rollback.ordering import arrange, hash_varies
from speedpy.rollback.routing import inherit_reads, retype
from speedpy.rollback.twins import make_twin

_DERIVING = ("copy", "union", "difference", "intersection", "symmetric_difference")
_OPERATORS = ("or", "and", "sub", "xor")


def _iterate(members: Any) -> Iterator[Any]:
    found = list(members.__class__.__iter__(members))
    arrange(found)
    return iter(found)


def _show(members: Any) -> str:
    text: str = members.__class__.__repr__(members)
    return text[4:-1] if text.startswith("set({") else text


def _pop(members: Any) -> Any:
    for member in members:
        members.remove(member)
        return member
    return set().pop()


def _sorting(method: Callable[..., Any]) -> Callable[..., Any]:
    return lambda members, *others: keep_sorted(method(members, *others))


@functools.cache
def _twin(real: type) -> type:
    names = [*_DERIVING, *(f"__{side}{name}__" for name in _OPERATORS for side in ("", "r"))]
    members = {name: _sorting(getattr(real, name)) for name in names}
    members |= {"__iter__": _iterate, "__repr__": _show} | ({"pop": _pop} if real is set else {})
    twin: type = make_twin(real, (real,), **members)
    inherit_reads(twin, real)
    return twin


def keep_sorted(members: Any) -> Any:
    """Any other value is returned as it is."""
    kind = type(members)
    if (kind is set or kind is frozenset) and any(map(hash_varies, members)):
        retype(members, _twin(kind))
    return members


class FrozensetRule(Rule):
    def take(self, value: Any, parts: list[Any]) -> bool:
        self.add_parts(keep_sorted(value), parts)
        return False
