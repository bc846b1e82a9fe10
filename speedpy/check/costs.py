"""Says when keeping copies for a rollback takes most of a run, and what to use instead."""

from __future__ import annotations

import re
from array import array
from collections import defaultdict
from time import perf_counter
from types import CellType
from typing import Any

from speedpy.kernel.event import Actor
from speedpy.rollback import generators, paths, routing
from speedpy.rollback.immutables import is_a
from speedpy.rollback.shadows import Shadows

_LEAST_SECONDS = 0.05
_MOST_SHARE = 0.5
_LEAST_ROOM = 16

_CONSTANT = "or, if nothing changes, use speedpy.constant()."
_FIXES = {
    "ndarray": f"Use a speedpy.RB_array, which saves only what is written; {_CONSTANT}",
    "object array": f"Use lists or a dict, which save only what is written; {_CONSTANT}",
    "frame": f"Keep rows in a list, or numbers in a speedpy.RB_array; {_CONSTANT}",
    "nonlocal variable": "Keep such a value in an attribute of an instance, or in a list.",
    "random generator": "Let them share a generator, or draw from self.stream(name).",
    "run of bytes": f"Use a list or a speedpy.RB_array, which save what is written; {_CONSTANT}",
    "copied container": "Derive the class from speedpy.Object, which stores the container itself.",
}


class Costs:
    def __init__(self) -> None:
        self._began = perf_counter()
        # In all, but for the longest: the process may have been held up in the middle of that.
        self._seconds = self._longest = 0.0
        #: By object, and whether it is for shadows: the seconds in all, the most at once, for what.
        self._accounts: dict[tuple[Actor, bool], list[Any]] = {}
        self._room = _LEAST_ROOM
        self._text: str | None = None

    def charge(self, actor: Actor, value: Any, seconds: float) -> None:
        """``value`` is a frame, or the object's shadows."""
        self._seconds += min(seconds, self._longest)
        self._longest = max(seconds, self._longest)
        if len(self._accounts) > self._room:  # those of the retired would hold their values
            self._accounts = {k: v for k, v in self._accounts.items() if not k[0].absent}
            self._room = 2 * len(self._accounts) + _LEAST_ROOM
        account = self._accounts.setdefault((actor, type(value) is Shadows), [0.0, 0.0, None])
        account[0] += seconds
        if seconds > account[1]:
            account[1:] = seconds, value

    def notice(self) -> str | None:
        is_most = self._seconds > max(_LEAST_SECONDS, _MOST_SHARE * (perf_counter() - self._began))
        if is_most and self._text is None:
            (actor, _), account = max(self._accounts.items(), key=lambda item: item[1][0])
            self._text = _text(actor, account[2])
        return self._text


def attributes_of(actor: Actor) -> list[tuple[str, Any]]:
    attributes = {} if actor.instance is None else routing.attributes(actor.instance)
    return [(f"self.{name}", value) for name, value in attributes.items()]


def _kind(value: Any) -> str:
    if is_a(value, "numpy", "ndarray"):
        return "object array" if value.dtype.hasobject else "ndarray"
    if is_a(value, "pandas", "DataFrame", "Series"):
        return "frame"
    if isinstance(value, CellType):
        return "nonlocal variable"
    if generators.is_generator_class(type(value)):
        return "random generator"
    return "run of bytes" if isinstance(value, bytearray | array) else "copied container"


def _text(actor: Actor, charged: Any) -> str | None:
    weighed = [(charged, 1)] if type(charged) is not Shadows else []
    weighed = weighed or [(shadow.value, weight) for shadow, weight in charged.weights()]
    kinds: dict[str, list[tuple[Any, int]]] = defaultdict(list)
    for value, weight in weighed:
        kinds[_kind(value)].append((value, weight))
    if not kinds:  # they have all been dropped
        return None
    kind = max(kinds, key=lambda each: sum(weight for _, weight in kinds[each]))
    value, most = max(kinds[kind], key=lambda pair: pair[1])
    title = kind if kind.endswith(("array", "variable")) else type(value).__name__
    path = paths.find(attributes_of(actor), value) or "a process or a pending call"
    path = re.sub(r"\[\d+\]$", "", path) if isinstance(value, CellType) else path  # its closure's
    what = f"the {title} in {path} of {actor.name}"
    if 2 * most <= sum(weight for _, weight in kinds[kind]):
        what = f"{len(kinds[kind]):,} such values as {what}"
    return (
        "most of this run's time goes into comparing and copying values so that they can be "
        f"rolled back, above all {what}. {_FIXES[kind]}"
    )
