"""What a step function calls. It knows this module as ``_sp``, which the user cannot hide."""

from builtins import AssertionError, BaseException, NameError, isinstance, next  # noqa: UP029

from speedpy.process.frames import again, enter, mend
from speedpy.process.iterators import dressed, iterate, lazy
from speedpy.rollback.functions import UNBOUND

__all__ = [
    "DONE",
    "UNBOUND",
    "AssertionError",
    "BaseException",
    "NameError",
    "again",
    "dressed",
    "enter",
    "isinstance",
    "iterate",
    "lazy",
    "mend",
    "next",
]

DONE = object()
