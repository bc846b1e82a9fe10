"""What a run was given, for its page."""

from __future__ import annotations

import reprlib
from typing import Any

from speedpy.model.parameters import parameters_of, written
from speedpy.run.settings import Settings

_MOST_ITEMS = 100
_STREAMS_AND_TIMES = ("seed", "replication", "policy", "antithetic", "until", "warmup")


def all_params(settings: Settings) -> dict[str, Any]:
    """With the defaults, so that a stored experiment still says what it ran once they change."""
    parameters = parameters_of(settings.build).values()
    return {p.name: p.default for p in parameters if p.default is not p.empty} | {**settings.params}


def inputs_of(settings: Settings) -> dict[str, Any]:
    """Take this before the run, since build may change a parameter."""
    params = {name: _brief(value) for name, value in all_params(settings).items()}
    return {name: getattr(settings, name) for name in _STREAMS_AND_TIMES} | {"params": params}


def _brief(value: Any) -> Any:
    """Every run pays for this, and few get a page: it must neither take long nor fail."""
    try:
        return reprlib.repr(value) if _room_after(value, _MOST_ITEMS) < 0 else written(value)
    except Exception:
        return f"a {type(value).__name__}"


def _room_after(value: Any, room: int) -> int:
    if not isinstance(value, dict | list | tuple | set | frozenset):
        return room - (value.size if hasattr(value, "tolist") and hasattr(value, "size") else 1)
    room -= 1
    for item in value.values() if isinstance(value, dict) else value:
        if room < 0:
            break
        room = _room_after(item, room)
    return room
