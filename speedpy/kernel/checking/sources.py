"""Tells the model's code from libraries', and sees it read the clock or the like."""

from __future__ import annotations

import opcode
import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import BuiltinFunctionType, FrameType, FunctionType
from typing import Any

from speedpy.kernel.failure import is_kernel_file

_STANDARD = os.path.dirname(os.__file__) + os.sep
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


def bodies_of(function: FunctionType) -> list[FunctionType]:
    """What runs in place of a function that ``@process`` has made; nothing for any other."""
    if function.__code__.co_freevars != ("_sp_start",) or function.__closure__ is None:
        return []
    return [function.__closure__[0].cell_contents.__self__[0].step]  # see frames.starter


class Sources:
    """The model is the packages of its objects' classes, and whatever is not installed."""

    def __init__(self, classes: Iterable[type | FunctionType]) -> None:
        self._packages = {cls.__module__.partition(".")[0] for cls in classes}
        self._verdicts: dict[Any, bool] = {}
        self.reading: str | None = None  # what `listening` heard first
        self.entered: dict[str, None] = {}  # the model's functions that the kernel called

    def is_model(self, module: Any) -> bool:
        if module not in self._verdicts:
            self._verdicts[module] = self._judge(str(module))
        return self._verdicts[module]

    def _judge(self, module: str) -> bool:
        package = module.partition(".")[0]
        if package == "speedpy":
            return module.startswith("speedpy.models.")
        if package in self._packages:
            return True
        path = getattr(sys.modules.get(module), "__file__", None)
        if path is None:
            return module == "__main__"
        return not (path.startswith(_STANDARD) or "-packages" in path or is_kernel_file(path))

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
        return frame is not None and self.is_model(frame.f_globals.get("__name__"))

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
