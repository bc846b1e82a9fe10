"""Like primitives.py, for a key's place in a dict or an OrderedDict.

Both are short cuts that read the dict's own table. Where they give up, as they always do here,
rollback/places.py searches the dict.
"""

from typing import Any


def find_place(mapping: object, key: object, value: object) -> Any:
    """The key as it is stored, a neighbour, and the distance to it; None to give up.

    The distance is negative if the neighbour comes before it, and 0 if the key is the last.
    """
    return None


def move_to_place(mapping: object, key: object, neighbour: object, distance: int) -> bool:
    """Moves the last key back to where ``find_place`` saw it; False to give up."""
    return False
