"""Hears the model's own code read the clock, or the like."""

from __future__ import annotations

import opcode
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import BuiltinFunctionType, FrameType
from typing import Any

from speedpy.model.own_code import OwnCode

_CLOCKS = ("time", "monotonic", "perf_counter", "process_time", "thread_time", "clock_gettime")
_READERS: dict[Any, str] = {
    getattr(time, name): f"reads the wall clock, with time.{name}()"
    for clock in _CLOCKS
    for name in (clock, f"{clock}_ns")
    if hasattr(time, name)
} | {
    os.times: "reads the wall clock, with os.times()",
    os.urandom: "calls os.urandom()",
    os.getpid: "calls os.getpid()",
}
# These read the clock when they get this many arguments, and so no time to convert.
_CONVERTERS = {time.localtime: 0, time.gmtime: 0, time.ctime: 0, time.asctime: 0, time.strftime: 1}
_CALLS = {opcode.opmap.get("CALL"), opcode.opmap.get("PRECALL")}
_WATCHED = {function.__name__ for function in (*_READERS, *_CONVERTERS)}
_WATCHED |= {"now", "utcnow", "today"}


def may_read_clock(thing: Any) -> bool:
    """Whether code that mentions it is worth listening to."""
    if isinstance(thing, type):
        return any(
            base.__module__ == "datetime" and hasattr(base, "today") for base in thing.__mro__
        )
    return isinstance(thing, BuiltinFunctionType) and thing.__name__ in _WATCHED


class Listener:
    def __init__(self, own: OwnCode) -> None:
        self._own = own
        self.reading: str | None = None  # what `listening` heard first
        self.entered: dict[str, None] = {}  # the model's functions that the kernel called

    @contextmanager
    def listening(self) -> Iterator[None]:
        """A profiler hears each call, so it does not matter how the function was imported, or
        that two readings agree. Libraries may read the clock, as logging does."""
        previous: Any = sys.getprofile()
        self.entered = {}
        sys.setprofile(self._hear)
        try:
            yield
        finally:
            if previous is None or callable(previous):
                sys.setprofile(previous)
            else:
                previous.enable()  # cProfile

    def _runs_model(self, frame: FrameType | None) -> bool:
        return frame is not None and self._own.has(frame.f_globals.get("__name__"))

    def _hear(self, frame: FrameType, happening: str, function: Any) -> None:
        if happening == "call" and self._runs_model(frame) and not self._runs_model(frame.f_back):
            self.entered[frame.f_code.co_name] = None
        if happening != "c_call" or function.__name__ not in _WATCHED or self.reading:
            return
        code = frame.f_code
        if code.co_name == "<module>" or not self._runs_model(frame):
            return
        what = _READERS.get(function)
        owner = getattr(function, "__self__", None)
        if isinstance(owner, type) and any(b.__module__ == "datetime" for b in owner.__mro__):
            what = f"reads the wall clock, with {owner.__name__}.{function.__name__}()"
        elif function in _CONVERTERS:
            operation, count = code.co_code[frame.f_lasti : frame.f_lasti + 2]
            if operation in _CALLS and count == _CONVERTERS[function]:
                what = f"reads the wall clock, with time.{function.__name__}()"
        if what:
            self.reading = f"{what} in {code.co_filename}, line {frame.f_lineno}"
