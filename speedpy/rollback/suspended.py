"""A generator that is state. Its frame cannot be set back, so it never runs.

Its twin passes each call to a *driver*, which can be: see hosting/resumable.py. The driver hangs
on the generator's ``__qualname__``, the one place there that the garbage collector looks into.
"""

from __future__ import annotations

import functools
from types import GeneratorType
from typing import Any

from speedpy.rollback import routing
from speedpy.rollback.base import Tracked
from speedpy.rollback.twins import make_twin


class _Label(str):
    __slots__ = ("driver",)
    driver: Any

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


class Driven(Tracked):
    __slots__ = ()

    def send(self: Any, value: Any, /) -> Any:
        return self.__qualname__.driver.resume(value, None)

    def __next__(self: Any) -> Any:
        return self.__qualname__.driver.resume(None, None)

    def throw(self: Any, error: Any, value: Any = None, trace: Any = None, /) -> Any:
        if isinstance(error, type) and issubclass(error, BaseException):
            error = value if isinstance(value, error) else error(*() if value is None else [value])
        if not isinstance(error, BaseException):
            raise TypeError("exceptions must be classes or instances deriving from BaseException")
        error = error if trace is None else error.with_traceback(trace)
        return self.__qualname__.driver.resume(None, error)

    def close(self) -> None:
        try:
            self.throw(GeneratorExit)
        except (GeneratorExit, StopIteration):
            return
        raise RuntimeError("generator ignored GeneratorExit")


def _shown(name: str) -> property:
    return property(lambda generator: getattr(generator.__qualname__.driver, name)())


@functools.cache
def _twin() -> type:
    names = ("code", "frame", "running", "suspended", "yieldfrom")
    shown = {f"gi_{name}": _shown(name) for name in names}
    twin: type = make_twin(GeneratorType, (Driven, GeneratorType), **shown)
    return twin


def disguise(generator: Any, driver: Any) -> None:
    """The generator must not have started."""
    label = _Label(generator.__qualname__)
    label.driver = driver
    generator.__qualname__ = label
    routing.retype(generator, _twin())


def driver_of(value: Any) -> Any:
    """None unless it is a disguised generator."""
    return value.__qualname__.driver if issubclass(type(value), Driven) else None
