"""Saves a large local container only as it is used, so that a growing one costs no more each time.

While ``EPOCH.untouched`` holds one, processes run the Watcher's version of their code, which calls
``light`` or ``touch`` on a local before it uses it.
"""

from __future__ import annotations

import operator
from collections import defaultdict, deque
from typing import Any

from speedpy.process.values import CONTAINERS, EPOCH, LARGE, MAPPINGS, Unfit, check, keep
from speedpy.rollback.admission import all_settled
from speedpy.rollback.constant import is_constant
from speedpy.rollback.journal import JOURNAL

_UNTOUCHED = EPOCH.untouched
_DEFERRED = CONTAINERS | {tuple}


def keep_local(name: str, value: Any) -> None:
    """The compiler's temporaries are not watched, so those are saved at once."""
    if type(value) not in _DEFERRED or len(value) <= LARGE or name.startswith("_sp_"):
        keep(value)
        return
    EPOCH.refresh()
    if id(value) not in EPOCH.kept and not is_constant(value):
        _UNTOUCHED[id(value)] = value


def touch(value: Any) -> Any:
    return keep(value) if id(value) in _UNTOUCHED else value


def light(value: Any) -> Any:
    return _Light(value) if id(value) in _UNTOUCHED else value


def _call(function: Any, args: tuple[Any, ...], _: None) -> None:
    function(*args)


class _Light:
    """Stands in for the container for one operation, and journals only what that changes."""

    __slots__ = ("_value",)

    def __init__(self, value: Any) -> None:
        self._value = value

    def _on_undo(self, function: Any, *args: Any) -> None:
        # The operation's own arguments may have touched the container by now.
        if id(self._value) in _UNTOUCHED:
            JOURNAL.record(_call, function, args, None)

    def _before_storing(self, key: Any) -> None:
        value = self._value
        if type(value) in MAPPINGS and key not in value:
            self._on_undo(value.pop, key, None)
        elif isinstance(key, slice) or type(value) is tuple:
            touch(value)
        else:
            self._on_undo(operator.setitem, value, key, value[key])

    def _before_adding(self, items: tuple[Any, ...]) -> None:
        """With an unfit item in it, the container could no longer be saved."""
        try:
            if not all_settled(items):
                check(items)
        except Unfit:
            touch(self._value)

    def _out(self, item: Any) -> Any:
        return keep(item) if id(self._value) in _UNTOUCHED else item

    def __getattr__(self, name: str) -> Any:
        method = getattr(self._value, name)
        if name in ("append", "pop", "popleft", "get", "setdefault"):
            return lambda *args, **options: self._apply(name, method, args, options)
        touch(self._value)
        return method

    def _apply(self, name: str, method: Any, args: tuple[Any, ...], options: Any) -> Any:
        value = self._value
        self._before_adding(args)
        if name == "append" and len(args) == 1 and getattr(value, "maxlen", None) is None:
            self._on_undo(value.pop)
        elif name == "pop" and not args and value and isinstance(value, list | deque):
            self._on_undo(value.append, value[-1])
        elif name == "popleft" and value:
            self._on_undo(value.appendleft, value[0])
        elif name in ("get", "setdefault") and args:
            if args[0] not in value:
                self._before_storing(args[0])
                return method(*args, **options)
        else:
            touch(value)
        return self._out(method(*args, **options))

    def __getitem__(self, key: Any) -> Any:
        if type(self._value) is defaultdict and key not in self._value:
            self._before_storing(key)
        return self._out(self._value[key])

    def __setitem__(self, key: Any, item: Any) -> None:
        self._before_adding((item,))
        self._before_storing(key)
        self._value[key] = item

    def __delitem__(self, key: Any) -> None:
        del touch(self._value)[key]
