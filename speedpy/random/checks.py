"""Refusals of impossible parameters, worded one way."""

from __future__ import annotations

import itertools
import math
import operator
import reprlib
from collections.abc import Iterable, KeysView, Mapping, Set
from typing import Any, Protocol, TypeVar

from speedpy.errors import ParameterError
from speedpy.native.generator import real

_MOST_ITEMS = 10_000_000


T_co = TypeVar("T_co", covariant=True)


class Indexed(Protocol[T_co]):
    """What can be drawn from: any sequence, a Group or an array."""

    def __len__(self) -> int: ...
    def __getitem__(self, index: int, /) -> T_co: ...


def _shown(value: object) -> str:
    try:
        return reprlib.repr(value)
    except ValueError:  # Python refuses to print an integer of thousands of digits
        return "a huge integer"


def refusal(label: str, allowed: str, value: object, **others: object) -> ParameterError:
    context = ", ".join(f"{name} is {_shown(other)}" for name, other in others.items())
    return ParameterError(
        f"{label} must be {allowed}, not {_shown(value)}{f' ({context})' if others else ''}."
    )


def whole(value: Any, label: str, low: int, high: int) -> int:
    try:
        if low <= (number := operator.index(value)) <= high:
            return number
    except TypeError:
        pass
    raise refusal(label, f"an integer from {low} to {high}", value)


def finite(value: object, label: str) -> float:
    if not math.isfinite(number := real(value)):
        raise refusal(label, "a finite number", value)
    return number


def items(values: Any, label: str) -> tuple[Any, ...]:
    """The items of an ordered collection that is not empty; an array's as plain Python values."""
    is_timed = getattr(getattr(values, "dtype", None), "kind", "") in ("m", "M")
    if hasattr(values, "tolist") and not is_timed:  # which it would make counts of nanoseconds
        values = values.tolist()
    # A set's order can differ from one process to the next. A dict's keys have an order.
    unordered = isinstance(values, Set | Mapping) and not isinstance(values, KeysView)
    if unordered or isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise refusal(label, "a list", values)
    if not (found := tuple(itertools.islice(values, _MOST_ITEMS + 1))):
        raise refusal(label, "a list of at least one item", values)
    if len(found) > _MOST_ITEMS:
        raise refusal(label, f"a list of at most {_MOST_ITEMS:,} items", values)
    return found


def numbers(values: Any, label: str) -> tuple[float, ...]:
    label_of_one = f"{label}: each item"
    return tuple([finite(value, label_of_one) for value in items(values, label)])


def number(value: Any, label: str) -> float:
    """A finite number. An integer stays one, so that counts stay counts."""
    checked = finite(value, label)
    try:
        return operator.index(value) + 0  # the sum makes an int of a bool
    except TypeError:
        return checked


def positive(value: object, label: str) -> float:
    if not 0.0 < (checked := real(value)) < math.inf:
        raise refusal(label, "a finite number above 0", value)
    return checked


def function(value: Any, label: str) -> Any:
    if not callable(value):
        raise refusal(label, "a function of one number", value)
    return value
