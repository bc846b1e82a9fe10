"""Like primitives.py, for a list of any class that serves as a queue or a heap."""

from typing import Any

from speedpy.native.classes import clone

_pop = clone(list.pop)


def take_out(items: Any, place: int) -> Any:
    """The built-in's own ``pop``, for a place in range. Compiled, a short list keeps its memory."""
    return _pop(items, place)


def is_less(first: Any, second: Any) -> bool:
    """Compiled, it has a short cut for tuples that a float or an int tells apart."""
    return bool(first < second)
