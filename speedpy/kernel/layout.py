"""Keeping a class's instances in Python's compact, quick form."""

import dis
import types
from typing import Any

from speedpy.rollback.attributes import Attributes

_MOST_NAMES = 28  # Python shares up to 30 among a class's instances


def reserve_attributes(instance: Any) -> None:
    """Shows Python the names that the class's methods assign, on its first, blank instance.

    Python stops making room for new names once a class has some thirty instances, and a rank makes
    all its objects before it constructs any. Only speed and memory depend on this.
    """
    cls = type(instance)
    names: dict[str, None] = {}
    for base in cls.__mro__:
        for member in vars(base).values():
            if isinstance(member, types.FunctionType) and base is not Attributes:
                names |= dict.fromkeys(_assigned(member.__code__))
    for name in [name for name in names if not hasattr(cls, name)][:_MOST_NAMES]:
        Attributes.__setattr__(instance, name, None)
        Attributes.__delattr__(instance, name)


def _assigned(code: types.CodeType) -> list[str]:
    raw, store = code.co_code, dis.opmap["STORE_ATTR"]
    return [code.co_names[raw[at + 1]] for at in range(0, len(raw), 2) if raw[at] == store]
