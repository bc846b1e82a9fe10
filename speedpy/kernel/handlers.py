"""From ``Class.method`` to the function that runs on the target, and its name on the wire."""

from __future__ import annotations

import types
from collections.abc import Callable
from hashlib import blake2b
from typing import Any

from speedpy.errors import ScheduleError, suggest

_SUSPENDS = 0x20 | 0x80 | 0x200  # code flags: generator, coroutine, async generator


def text_hash(text: str) -> int:
    """A 63-bit hash that is the same in every process."""
    digest = blake2b(text.encode("utf-8", "surrogatepass"), digest_size=8).digest()
    return int.from_bytes(digest, "little") >> 1


class Handler:
    """What an event calls: ``function(object, *args)``. ``code`` stands for it between ranks."""

    def __init__(self, name: str, function: Callable[..., Any]) -> None:
        self.name = name
        self.code = text_hash(name)
        self.function = function
        self.applies: Callable[..., bool] | None = None
        self.describe: Callable[..., tuple[str, tuple[Any, ...]]] | None = None


_INTERNAL: dict[int, Handler] = {}


def internal(
    name: str,
    function: Callable[..., Any],
    applies: Callable[..., bool] | None = None,
    describe: Callable[..., tuple[str, tuple[Any, ...]]] | None = None,
) -> Handler:
    """Registers one of speedpy's own handlers, valid on every object.

    The two options are called like ``function``. Where ``applies`` gives False the event is void:
    it is neither run nor counted. ``describe`` gives the handler name and the arguments that traces
    and errors show. The name is part of digests and checkpoints.
    """
    handler = Handler(f"<{name}>", function)
    handler.applies = applies
    handler.describe = describe
    _INTERNAL[handler.code] = handler
    return handler


def internal_for(code: int) -> Handler:
    return _INTERNAL[code]


class Kind:
    """The handlers of one Object class."""

    def __init__(self, cls: type) -> None:
        self.cls = cls
        self._by_method: dict[Any, Handler] = {}
        self._last_method: Any = object()
        self._last_handler = self._last_decoded = Handler("", cls)
        self._by_code: dict[int, Handler] = {}
        self._by_name: dict[str, Handler] = {}

    def resolve(self, method: Any) -> Handler:
        if method is not self._last_method:
            self._last_handler = self._look_up(method)
            self._last_method = method
        return self._last_handler

    def _look_up(self, method: Any) -> Handler:
        try:
            handler = self._by_method.get(method)
        except TypeError:  # unhashable, so no method: _name_of says so
            handler = None
        if handler is None:
            handler = self.named(self._name_of(method))
            self._by_method[method] = handler
        return handler

    def decode(self, code: int) -> Handler:
        if code != self._last_decoded.code:
            handler = self._by_code.get(code)
            if handler is None:
                handler = self._by_code[code] = self._search(code)
            self._last_decoded = handler
        return self._last_decoded

    def named(self, name: str) -> Handler:
        handler = self._by_name.get(name)
        if handler is None:
            handler = self._by_name[name] = self._examine(name)
        return handler

    def _examine(self, name: str) -> Handler:
        title = f"{self.cls.__name__}.{name}"
        function: Any = getattr(self.cls, name, None)
        if not callable(function):
            methods = [n for n in dir(self.cls) if n[0] != "_" and self._has(n)]
            raise ScheduleError(
                f"The target is a {self.cls.__name__}, which has no handler {name!r}. "
                + suggest(name, methods)
            )
        for base in self.cls.__mro__:
            if name in vars(base):
                if isinstance(vars(base)[name], (staticmethod, classmethod)):
                    raise ScheduleError(f"{title} cannot be a handler: make it a plain method.")
                break
        if isinstance(function, types.FunctionType) and function.__code__.co_flags & _SUSPENDS:
            raise ScheduleError(
                f"{title} is a generator or coroutine, so calling it would run nothing. "
                "Write it as a generator and decorate it with @speedpy.process."
            )
        return Handler(name, function)

    def _has(self, name: str) -> bool:
        return callable(getattr(self.cls, name, None))

    def _search(self, code: int) -> Handler:
        for name in dir(self.cls):
            if text_hash(name) == code:
                return self.named(name)
        if code not in _INTERNAL:
            # The sender used a part of speedpy that this rank has had no need to import.
            from speedpy.kernel.extension import HOOKS

            HOOKS.load()
        if code not in _INTERNAL:
            raise ScheduleError(f"{self.cls.__name__} lacks a handler that an event is meant for.")
        return _INTERNAL[code]

    def _name_of(self, method: Any) -> str:
        name = getattr(method, "__name__", None)
        example = f"{self.cls.__name__}.{name if isinstance(name, str) else 'method'}"
        if isinstance(method, types.MethodType):
            raise ScheduleError(f"Name the handler by its class: {example}, not self.{name}.")
        aliases = [
            key for base in self.cls.__mro__ for key, value in vars(base).items() if value is method
        ]
        if aliases and callable(method):
            return name if name in aliases else aliases[0]
        owner = getattr(method, "__qualname__", "").rpartition(".")[0]
        if isinstance(name, str) and name.isidentifier() and owner and owner[-1] != ">":
            return name
        raise ScheduleError(
            f"A handler is a method of the target's class, written as {self.cls.__name__}.method, "
            f"with its arguments after it; got {method!r}."
        )
