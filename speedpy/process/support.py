"""What a step function calls. It knows this module as ``_sp``, which the user cannot hide."""

from builtins import AssertionError, BaseException, NameError, isinstance  # noqa: UP029

from speedpy.process.blocks import enter, leave
from speedpy.process.frames import again, mend
from speedpy.process.iterators import dressed, iterate, lazy, looping
from speedpy.rollback.functions import UNBOUND
from speedpy.rollback.walks import END as DONE
from speedpy.rollback.walks import advance

__all__ = [
    "DONE",
    "UNBOUND",
    "AssertionError",
    "BaseException",
    "NameError",
    "advance",
    "again",
    "dressed",
    "enter",
    "isinstance",
    "iterate",
    "lazy",
    "leave",
    "looping",
    "mend",
]
