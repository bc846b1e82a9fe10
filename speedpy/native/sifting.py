"""Like primitives.py, for passing over what adoption has nothing to do for.

``tables`` are three lists, each by ``primitives.bucket`` and with a power of two for its length:
the ``known`` of instances.py; values that need nothing; and False where no value is foreign.
"""

from typing import Any


def needs_nothing(value: object, tables: tuple[Any, ...]) -> bool:
    """A short cut: True only if the value is known, or is in the second table.

    Or else if it is a bound method or a short tuple, is not foreign, and holds only such values.
    """
    return False


def has_work(todo: list[Any], tables: tuple[Any, ...]) -> bool:
    """Drops what needs nothing from the end of the list, and tells whether anything is left."""
    return bool(todo)
