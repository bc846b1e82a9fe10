"""The words with which a value is refused: where it was going, and the fix."""

from __future__ import annotations

import re
import types
from collections.abc import Iterator
from typing import Any

from speedpy.errors import StateError
from speedpy.rollback import paths
from speedpy.rollback.adoption import CUSTODY, Refusal
from speedpy.rollback.immutables import derives

_PATH_LIMIT = 200
_OUTPUT = "Write with self.log or self.on_commit; read a file into a list."
_NO_THREADS = (
    "An object runs one event at a time, so it needs none. To wait, use a speedpy.Resource."
)
# Cython's words, where a stored container's class passes for the built-in in name only.
_NOT_EXACT = re.compile(r"[Ee]xpected (?:\w+\.)?(list|dict|set|frozenset|deque), got \1\b")
# What changes as it is used, or belongs to the operating system: module, classes, and the fix.
_LIVE = (
    ("_io", ("_IOBase",), _OUTPUT),
    ("_csv", ("Reader", "Writer"), _OUTPUT),
    ("tempfile", ("_TemporaryFileWrapper",), _OUTPUT),
    ("_socket", ("socket",), "Talk to the outside in a function for self.on_commit."),
    ("_thread", ("LockType", "RLock"), _NO_THREADS),
    ("threading", ("Thread", "Condition", "Event", "Semaphore", "local"), _NO_THREADS),
    ("queue", ("Queue", "SimpleQueue"), "Use a collections.deque, heapq or a speedpy.Store."),
    ("random", ("SystemRandom",), "Draw from self.rng, or from a seeded random.Random."),
    ("weakref", ("ref", "ProxyType", "CallableProxyType"), "Hold the value itself."),
)
_GENERATOR = (
    "Make a list of its items, with list(...); or make it a process, with @speedpy.process. "
    "SimPy's processes need a speedpy.SimPyObject."
)


def _live_fix(cls: type) -> str | None:
    if issubclass(cls, types.GeneratorType | types.CoroutineType | types.AsyncGeneratorType):
        return _GENERATOR
    return next((fix for module, names, fix in _LIVE if derives(cls, module, *names)), None)


def is_live(cls: type) -> bool:
    return _live_fix(cls) is not None


def fix_for(value: object) -> str:
    if fix := _live_fix(type(value)):
        return fix
    if isinstance(value, Iterator):
        return "Make a list of its items, with list(...)."
    if isinstance(getattr(type(value), "__del__", None), types.FunctionType):
        return "Its __del__ would run at a time that differs from mode to mode. Remove that method."
    return (
        "Store its content as plain values; or, if using it never changes it, speedpy.constant(it)."
    )


def advice_on(error: BaseException) -> str | None:
    """A note for an error of Python's or a library's that only adoption explains."""
    text = error.args[0] if type(error) is TypeError and error.args else None
    if not (isinstance(text, str) and (found := _NOT_EXACT.search(text))):
        return None
    return (
        f"A stored {found[1]} is of a subclass of {found[1]}, which this compiled code does not "
        f"take. Pass it a plain copy: {found[1]}(x), or copy.deepcopy(x) for one within x."
    )


def a(value: object) -> str:
    name = type(value).__name__
    return f"{'an' if name[0] in 'AEIOaeio' else 'a'} {name}"


def reason(refusal: Refusal) -> str:
    return f"{a(refusal.value)} cannot be rolled back.\n{refusal.reason}"


def within(value: Any, part: Any) -> str:
    path = paths.find([("", value)], part) or ""
    return path if len(path) < _PATH_LIMIT else f"{path[:_PATH_LIMIT]}..."


def place(owner: Any, attribute: str | None, path: str = "") -> str:
    if attribute is not None:
        return f"{paths.label(owner)}.{attribute}{path}"
    return f"{paths.locate(owner)}{f'[...]{path}' if path else ''}"


def explain(refusal: Refusal, value: Any, owner: Any, attribute: str | None) -> StateError:
    """``value`` is what ``owner`` was to store. With no owner, it is state already."""
    path = within(value, refusal.value)
    where = place(owner, attribute, path) if owner is not None else paths.label(value) + path
    error = StateError(f"{where}: {reason(refusal)}")
    if CUSTODY.hosted_rules is not None:
        CUSTODY.refused = error
    return error
