"""Like primitives.py, for the small instances that speedpy makes and drops by the million."""

from typing import Any, TypeVar

T = TypeVar("T")

#: The slots of each class that has been described, with those of its bases.
FIELDS: dict[type, list[Any]] = {}


def describe(cls: type, is_reused: bool) -> None:
    """Comes before ``new``, and before an undo log saves an instance's numbers.

    Compiled, an instance of a reused class is kept for ``new`` when it is dropped. No compiled
    class may derive from such a class.
    """
    FIELDS[cls] = [
        base.__dict__[name] for base in cls.__mro__ for name in base.__dict__.get("__slots__", ())
    ]


def new(cls: type[T]) -> T:
    """An instance whose references are None. The caller must set its numbers."""
    made = cls.__new__(cls)
    for field in FIELDS[cls]:
        field.__set__(made, None)
    return made
