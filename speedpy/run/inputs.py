"""What a run was given: copies of it for further runs, and a summary for its page."""

from __future__ import annotations

import copy
import gc
from collections.abc import Mapping, Sized
from types import FunctionType, ModuleType
from typing import Any

from speedpy.errors import UsageError
from speedpy.kernel.time_text import read_time, time_text
from speedpy.model.parameters import parameters_of, written
from speedpy.rollback.constant import constants
from speedpy.run.result import Result, diagnostics_of, timescale_of
from speedpy.run.settings import Settings

_MOST_PARTS = 2000
_STREAMS = ("seed", "replication", "policy", "antithetic")
_TIMES = ("until", "warmup")


def all_params(settings: Settings) -> dict[str, Any]:
    """With the defaults, so that a stored experiment still says what it ran once they change."""
    parameters = parameters_of(settings.build).values()
    return {p.name: p.default for p in parameters if p.default is not p.empty} | {**settings.params}


def copied(params: Mapping[str, Any]) -> dict[str, Any]:
    """A build that changes a parameter must not change it for the runs that follow on its rank."""
    memo = {id(value): value for value in constants()}  # a copy would be no constant
    copies = {}
    for name, value in params.items():
        _keep_read_only(value, memo, 3)
        try:
            copies[name] = copy.deepcopy(value, memo)
        except Exception as error:
            raise UsageError(
                f"The parameter {name} cannot be copied for each replication ({error}). "
                "Pass plain data, such as a file's name, and open it in build."
            ) from None
    return copies


def _keep_read_only(value: Any, memo: dict[int, Any], depth: int) -> None:
    """The copy of a read-only array would be writable, which the kernel refuses as state."""
    if getattr(getattr(value, "flags", None), "writeable", True) is False:
        memo[id(value)] = value
    elif depth and isinstance(value, dict | list | tuple):
        for part in value.values() if isinstance(value, dict) else value:
            _keep_read_only(part, memo, depth - 1)


def inputs_of(settings: Settings) -> dict[str, Any]:
    """Take this before the run, since build may change a parameter."""
    params = {name: _brief(value) for name, value in all_params(settings).items()}
    times = {name: time_text(getattr(settings, name)) for name in _TIMES}
    return {name: getattr(settings, name) for name in _STREAMS} | times | {"params": params}


def attach(result: Result, about: dict[str, Any]) -> None:
    """``about`` has at least the keys that ``inputs_of`` gives."""
    inputs = {name: about[name] for name in (*_STREAMS, *_TIMES, "params")}
    diagnostics_of(result).inputs = timed(inputs, result)


def timed(about: dict[str, Any], result: Result) -> dict[str, Any]:
    """With numbers for an end and a warm-up that were given as timedeltas or dates."""
    scale = timescale_of(result)
    texts = {key: about[key] for key in _TIMES if isinstance(about[key], str)}
    return about | {key: scale.point(key, read_time(text)) for key, text in texts.items()}


def _brief(value: Any) -> Any:
    """Every run pays for this, and few get a page: it must neither take long nor fail."""
    try:
        return f"a large {type(value).__name__}" if _is_large(value) else written(value)
    except Exception:
        return f"a {type(value).__name__}"


def _is_large(value: Any) -> bool:
    pending, room = [value], _MOST_PARTS
    while pending and room >= 0:
        part = pending.pop()
        if hasattr(type(part), "__array__"):
            room -= getattr(part, "size", room + 1)
        elif isinstance(part, Sized) and not isinstance(part, str | type) and len(part) > room:
            return True
        elif not isinstance(part, type | FunctionType | ModuleType):
            inner = gc.get_referents(part)
            pending += inner
            room -= len(inner)
    return room < 0
