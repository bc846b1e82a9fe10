"""Where processes plug into the kernel, which knows nothing else about them."""

import importlib
import types
from collections.abc import Callable
from typing import Any

from speedpy.errors import ModelError


class Hooks:
    def __init__(self) -> None:
        self.call_class: type | None = None  # of what a process function returns
        self.spawn: Callable[[Any, Any], Any] | None = None
        self.returned: Any = None
        self.ask: Callable[..., Any] | None = None
        self.closures: Any = None  # names a closure's code by its source

    def load(self) -> None:
        importlib.import_module("speedpy.process")


HOOKS = _HOOKS = Hooks()


def handle_return(instance: Any, value: Any) -> None:
    """Deals with what a handler or ``start`` returned, if that was not None."""
    if type(value) is _HOOKS.call_class:
        _HOOKS.returned(instance, value)
    elif isinstance(value, types.GeneratorType | types.CoroutineType | types.AsyncGeneratorType):
        if isinstance(value, types.CoroutineType):
            value.close()
        raise ModelError(
            f"{value.__qualname__} is a generator or coroutine, so its body never ran. "
            "Write it as a generator and decorate it with @speedpy.process."
        )
