"""What a step function calls. It knows this module as ``_sp``, which the user cannot hide."""

from __future__ import annotations

from builtins import AssertionError, BaseException, NameError, isinstance, next  # noqa: UP029
from collections import deque
from types import UnionType
from typing import Any

from speedpy.process.copies import COPIES, twin
from speedpy.process.frames import again, enter, mend
from speedpy.process.iterators import iterate, lazy
from speedpy.process.large import light, touch
from speedpy.process.values import UNBOUND
from speedpy.rollback.rb_deque import RB_deque
from speedpy.rollback.rb_dict import RB_dict
from speedpy.rollback.rb_list import RB_list
from speedpy.rollback.rb_set import RB_set

__all__ = [
    "COPIES",
    "DONE",
    "UNBOUND",
    "AssertionError",
    "BaseException",
    "NameError",
    "again",
    "enter",
    "isinstance",
    "iterate",
    "lazy",
    "light",
    "mend",
    "next",
    "touch",
    "twin",
    "with_twins",
]

DONE = object()
_TWINS: dict[Any, type] = {list: RB_list, dict: RB_dict, set: RB_set, deque: RB_deque}


def with_twins(kinds: Any) -> Any:
    """For ``isinstance``: a local that has become an RB_list is still a list to its process."""
    if isinstance(kinds, UnionType):
        kinds = kinds.__args__
    if isinstance(kinds, tuple):
        return tuple(map(with_twins, kinds))
    return (kinds, _TWINS[kinds]) if type(kinds) is type and kinds in _TWINS else kinds


class _OrTwin(type):
    """The same for the class in a pattern."""

    def __instancecheck__(cls, value: object) -> bool:
        return isinstance(value, with_twins(cls.__base__))


any_list, any_dict, any_set, any_deque = (_OrTwin(kind.__name__, (kind,), {}) for kind in _TWINS)
