"""The words with which a value is refused: where it was going, why not, and the fix."""

from __future__ import annotations

import itertools
import sys
from collections import deque
from collections.abc import Iterator, Mapping, MappingView, Sequence
from types import FrameType
from typing import Any

from speedpy.rollback import immutables
from speedpy.rollback.base import Rollbackable

_OR_CONSTANT = "or wrap it in speedpy.constant() if it never changes."
_SEARCH_LIMIT = 10_000
_PATH_LIMIT = 8
_FIXES = {
    "collections.defaultdict": "Use a dict with d.setdefault(key, []) or d.get(key, 0)",
    "collections.Counter": "Use a dict with d[key] = d.get(key, 0) + 1",
    "collections.OrderedDict": "Use a dict, which keeps its order too",
    "builtins.bytearray": "Store bytes or a speedpy.RB_array",
    "random.Random": "Draw from self.rng or self.stream(name)",
    "numpy.Generator": "Draw from self.rng or self.stream(name)",
    "numpy.RandomState": "Draw from self.rng or self.stream(name)",
    "numpy.void": "Store its .item()",
    "functools.partial": "Store the function and its arguments in a tuple",
    "types.SimpleNamespace": "Use a class derived from speedpy.RB_object",
}


class Refusal(Exception):
    """Gathers the path to the refused value on its way out of the containers that hold it."""

    def __init__(self, reason: str) -> None:
        self.reason = reason
        self.steps: list[str] = []

    def within(self, step: str) -> None:
        self.steps.insert(0, step)

    def message(self, owner: Any, attribute: str | None) -> str:
        path = "".join(self.steps[:_PATH_LIMIT]) + ("..." if len(self.steps) > _PATH_LIMIT else "")
        if attribute is not None:
            return f"{_label(owner)}.{attribute}{path}: {self.reason}"
        return f"{locate(owner)}{f'[...]{path}' if path else ''}: {self.reason}"


def _label(owner: Any) -> str:
    return str(owner._rb_label()) if hasattr(owner, "_rb_label") else type(owner).__name__


def locate(container: Any) -> str:
    """Names a container by a search from each running method's ``self``, the outermost first.

    Containers do not know who holds them: that would slow every store, for the sake of an error.
    """
    holders: list[Any] = []
    frame: FrameType | None = sys._getframe()
    while frame is not None:
        if "self" in frame.f_code.co_varnames:
            holder = frame.f_locals.get("self")
            if isinstance(holder, Rollbackable) and hasattr(holder, "_rb_label"):
                holders.insert(0, holder)
        frame = frame.f_back
    queue = deque((_label(holder), holder) for holder in holders)
    room = _SEARCH_LIMIT
    while queue:
        path, value = queue.popleft()
        if value is container:
            return path
        for step, part in itertools.islice(_parts(value), min(room, _SEARCH_LIMIT // 10)):
            room -= 1
            if isinstance(part, Rollbackable):
                queue.append((path + step, part))
    return _label(container)


def _parts(value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, Mapping):
        return ((f"[{key!r}]", part) for key, part in value.items())
    if isinstance(value, Sequence):
        return ((f"[{index}]", part) for index, part in enumerate(value))
    return ((f".{name}", part) for name, part in getattr(value, "__dict__", {}).items())


def _a(value: object) -> str:
    name = type(value).__name__
    return f"{'an' if name[0] in 'AEIOaeio' else 'a'} {name}"


def mutable(value: object) -> Refusal:
    kind = type(value)
    package = kind.__module__.partition(".")[0]
    if (name := f"{package}.{kind.__name__}") in _FIXES:
        fix = _FIXES[name]
    elif isinstance(value, tuple | frozenset) or immutables.value_module(value):
        fix = f"Its instances take attributes: give {kind.__name__} the line `__slots__ = ()`"
    elif isinstance(value, list | dict | set | deque):
        fix = "Keep a plain container in an attribute of a class derived from speedpy.RB_object"
    elif hasattr(value, "fileno") and hasattr(value, "write"):
        return Refusal(
            f"{_a(value)} cannot be rolled back.\nWrite with self.log or self.on_commit."
        )
    elif isinstance(value, Iterator | MappingView):
        return Refusal(
            f"{_a(value)} cannot be rolled back.\nStore a list of its items, or a count."
        )
    elif package in sys.stdlib_module_names or package in ("numpy", "pandas", "scipy"):
        fix = "Store its content in lists and dicts"
    else:
        fix = f"Derive {kind.__name__} from speedpy.RB_object"
    return Refusal(f"{_a(value)} cannot be rolled back.\n{fix}, {_OR_CONSTANT}")


def subclass_with_attributes(value: object) -> Refusal:
    return Refusal(
        f"the attributes of {_a(value)} would not be rolled back.\nGive {type(value).__name__} "
        "the line `__slots__ = ()`, or derive it from speedpy.RB_object and keep the container "
        "in an attribute."
    )


def array(value: Any, plain: bool) -> Refusal:
    if value.dtype.hasobject or not plain:
        what = "an array of objects" if plain else _a(value)
        return Refusal(f"{what} cannot be rolled back.\nStore a list, {_OR_CONSTANT}")
    return Refusal(
        "a writable ndarray cannot be rolled back.\nStore speedpy.RB_array(array), "
        f"set array.flags.writeable = False, {_OR_CONSTANT}"
    )


def closure(function: Any, captured: list[str]) -> Refusal:
    return Refusal(
        f"the function {function.__name__} captures {', '.join(captured)}, which cannot be rolled "
        f"back.\nStore a method, or a function and its arguments in a tuple, {_OR_CONSTANT}"
    )


def mutable_default(function: Any, default: object) -> Refusal:
    return Refusal(
        f"the function {function.__name__} has {_a(default)} as a default argument, which cannot "
        f"be rolled back.\nMake the default immutable, {_OR_CONSTANT}"
    )


def bound_method(method: Any) -> Refusal:
    return Refusal(
        f"the method {method.__name__} is bound to {_a(method.__self__)}, which cannot be rolled "
        f"back.\nStore that object first and take the method from the stored one, {_OR_CONSTANT}"
    )


def too_deep(limit: int) -> Refusal:
    return Refusal(
        f"plain containers are nested more than {limit} deep.\nFlatten the value, {_OR_CONSTANT}"
    )
