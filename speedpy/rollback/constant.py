"""Values that the model promises never to change."""

from __future__ import annotations

import sys
import weakref
from typing import Any, TypeVar

from speedpy.native import primitives as native
from speedpy.rollback.base import Immutable, Rollbackable

T = TypeVar("T")

_LEAST_SWEEP = 16
#: By the hash of an address: whether a value there has ever belonged to no object.
SIEVE = [False] * 4096


class _Registry:
    """Remembers values by identity, for no longer than the model keeps them.

    Lists, dicts and tuples take no weak references. They are held, so that their ids are not
    reused, and dropped by a sweep once nothing else refers to them.
    """

    def __init__(self) -> None:
        self.weak: dict[int, weakref.ref[Any]] = {}
        self.held: dict[int, Any] = {}
        self.sweep_at = _LEAST_SWEEP

    def add(self, value: object) -> None:
        key = id(value)
        SIEVE[native.bucket(value, len(SIEVE) - 1)] = True
        try:
            self.weak[key] = weakref.ref(value, lambda _: self.weak.pop(key, None))
        except TypeError:
            self.held[key] = value
            if len(self.held) >= self.sweep_at:
                self.sweep()

    def sweep(self) -> None:
        held, probe = self.held, {0: object()}
        alone = sys.getrefcount(probe[0])
        for key in reversed(list(held)):  # a later constant may be all that holds an earlier one
            if sys.getrefcount(held[key]) <= alone:
                del held[key]
        self.sweep_at = max(_LEAST_SWEEP, 2 * len(held))


_REGISTRY = _Registry()


def constant(value: T) -> T:
    """Your promise that ``value`` never changes. Returns the value itself.

    It is then not copied for each object that is constructed with it, and may be of a kind that
    cannot roll back. ``mode="check"`` tests the promise.
    """
    needs_no_promise = value is None or type(value) in (bool, int, float, str, bytes)
    if not needs_no_promise and not isinstance(value, Rollbackable | Immutable):
        _REGISTRY.add(value)
    return value


HELD, WEAK = _REGISTRY.held, _REGISTRY.weak  # by id


def is_constant(value: object) -> bool:
    key = id(value)
    return key in HELD or key in WEAK


def constants() -> list[Any]:
    """The constants that are still in use."""
    _REGISTRY.sweep()
    found = [reference() for reference in _REGISTRY.weak.copy().values()]
    return [*_REGISTRY.held.values(), *(value for value in found if value is not None)]
