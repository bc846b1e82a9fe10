"""What RB_list, RB_dict, RB_set and RB_deque share.

Each derives from its built-in and adds no field, so an adopted container can be made one in place.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from speedpy.rollback.adoption import HOLDER, review_later
from speedpy.rollback.attributes import mark
from speedpy.rollback.base import Converting, Rollbackable
from speedpy.rollback.extras import copied, reduced
from speedpy.rollback.immutables import has_attributes
from speedpy.rollback.journal import JOURNAL

_SHOWING: set[int] = set()


class Explicit(Rollbackable, Converting):
    __slots__ = ()
    __copy__ = __deepcopy__ = copied
    __reduce_ex__ = reduced
    _rb_has_attributes = False

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        cls._rb_has_attributes = has_attributes(cls)

    def _rb_begin(self) -> None:
        JOURNAL.note_new(self)
        if self._rb_has_attributes:
            mark(self)

    def _rb_fill(self, content: Any) -> None:
        """From what ``__getstate__`` gives, past the journal."""
        raise NotImplementedError

    def _rb_held(self) -> Any:
        return list(self)  # type: ignore[call-overload]

    def __setstate__(self, content: Any) -> None:
        self._rb_begin()
        self._rb_fill(content)
        review_later(HOLDER, self)


def show(container: Any, content: Callable[[Any], object]) -> str:
    """``Name(content)``, for a container that may hold itself."""
    key = id(container)
    if key in _SHOWING:
        return "..."
    _SHOWING.add(key)
    try:
        return f"{type(container).__name__}({content(container)!r})"
    finally:
        _SHOWING.discard(key)
