"""A result as JSON that reads back exactly: tuples, keys that are not text, NaN and all."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from speedpy.balance.moves import Move
from speedpy.kernel.timescale import Timescale
from speedpy.run.result import (
    Diagnostics,
    LogEntry,
    Progress,
    Result,
    Stats,
    diagnostics_of,
    document_of,
)

_READERS: dict[str, Callable[[Any], Any]] = {
    "$tuple": tuple,
    "$dict": dict,
    "$float": float,
    "$bytes": bytes.fromhex,
    "$int": lambda text: int(text, 16),
}


def tagged(value: Any) -> Any:
    kind = type(value)
    if kind is float:
        return value if math.isfinite(value) else {"$float": repr(value)}
    if kind is int:
        return value if value.bit_length() <= 64 else {"$int": hex(value)}
    if kind is dict:
        if all(type(key) is str and key not in _READERS for key in value):
            return {key: tagged(item) for key, item in value.items()}
        return {"$dict": [[tagged(key), tagged(item)] for key, item in value.items()]}
    if kind is list:
        return [tagged(item) for item in value]
    if kind is tuple:
        return {"$tuple": [tagged(item) for item in value]}
    return {"$bytes": value.hex()} if kind is bytes else value


def untagged(pairs: dict[str, Any]) -> Any:
    """An ``object_hook`` for the JSON reader."""
    if len(pairs) == 1:
        ((key, content),) = pairs.items()
        if key in _READERS:
            return _READERS[key](content)
    return pairs


def from_result(result: Result, timeline: bool) -> dict[str, Any]:
    diagnostics = diagnostics_of(result)
    return document_of(result) | {
        "diagnostics": {
            "timeline": [sample._asdict() for sample in diagnostics.timeline if timeline],
            "ranks": diagnostics.ranks,
            "most_rolled_back": [list(pair) for pair in diagnostics.most_rolled_back],
            "topics": diagnostics.topics,
            "looks": diagnostics.looks,
            "moves": [move._asdict() for move in diagnostics.moves],
        }
    }


def to_result(document: dict[str, Any]) -> Result:
    diagnostics, scale = document["diagnostics"], Timescale.read(document)
    return Result(
        reports=dict(document["reports"]),
        log=[LogEntry(**entry) for entry in document["log"]],
        digest=document["digest"],
        stats=Stats(**document["stats"]),
        end_time=document["end_time"],
        stop_reason=document["stop_reason"],
        notices=document.get("notices", []),
        time_unit=scale.unit,
        start_time=scale.start,
        _diagnostics=Diagnostics(
            [Progress(**sample) for sample in diagnostics["timeline"]],
            diagnostics["ranks"],
            [(name, count) for name, count in diagnostics["most_rolled_back"]],
            diagnostics.get("topics", {}),
            looks=diagnostics.get("looks", 0),
            moves=[Move(**move) for move in diagnostics.get("moves", ())],
        ),
    )
