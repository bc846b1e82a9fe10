"""Tells adoption what the model's code can reach, since that belongs to no object."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

from speedpy.kernel.directory import Block
from speedpy.model.reach import Reach
from speedpy.rollback import routing, sorted_sets, unbound
from speedpy.rollback.adoption import CUSTODY, disown, rule_of
from speedpy.rollback.base import Rollbackable
from speedpy.rollback.containers import CHANGES, builtin_of
from speedpy.rollback.twins import real_class

_SCALARS = frozenset({int, float, str, bytes, bool, type(None)})


def disown_all(reach: Reach, blocks: Iterable[Block]) -> None:
    """Fills in ``CUSTODY.foreign`` and ``CUSTODY.roots``, and routes what the code needs routed."""
    done = _disown_places(reach, 0)  # first, since a global's name tells more than an argument's
    for block in blocks:
        if type(block.arguments) is not tuple:
            for place, value in enumerate(block.arguments.kept):
                _disown(reach, f"argument {place} of {block.name}", value)
    _disown_places(reach, done)
    for function in reach.functions:
        unbound.route_for_code(function.__code__, CHANGES)
        unbound.route_type(function)
    _route_aliases(reach)


def _route_aliases(reach: Reach) -> None:
    """One in a container's subclass is replaced there, which slows no one else."""
    seen_to = set()
    for cls in reach.by_path.values():
        if isinstance(cls, type) and builtin_of(cls) and reach.own.has(cls.__module__):
            if not issubclass(cls, Rollbackable):
                rule_of(cls)  # its bases' twins give way to it, even if none of it is stored
            seen_to |= {f"{cls.__name__}.{name}" for name in vars(cls)}
            unbound.route_for_class(cls, CHANGES)
    for _, title, value in reach.places:
        if title not in seen_to:
            unbound.route_for_value(value, CHANGES)


def _disown_places(reach: Reach, done: int) -> int:
    while done < len(reach.places):  # it grows
        kind, title, value = reach.places[done]
        _disown(reach, f"{kind} {title}", value)
        done += 1
    return done


def _disown(reach: Reach, name: str, value: Any) -> None:
    if type(value) in _SCALARS:
        return
    CUSTODY.roots.setdefault(name, value)
    for found in disown(value, name):
        if isinstance(found, set | frozenset):
            _keep_sorted(found)
        else:
            reach.follow(found)


def _keep_sorted(members: Any) -> None:
    real = real_class(members)
    if type(members) is real and type(sorted_sets.keep_sorted(members)) is not real:
        routing.AFTER_RUN.append(partial(routing.retype, members, real))
