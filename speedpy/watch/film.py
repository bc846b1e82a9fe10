"""The frames of a run, each whole and as JSON. When there are too many, they are thinned out."""

from __future__ import annotations

import json
from typing import Any, NamedTuple

_MOST_FRAMES = 1500
_MOST_CHARACTERS = 24_000_000


class Frame(NamedTuple):
    serial: int
    time: float
    text: str


class Film:
    """One thread adds to it. Others may read ``frames``, which is replaced and never changed."""

    def __init__(self, about: dict[str, Any]) -> None:
        self.about = about  # what holds for all frames
        self.frames: tuple[Frame, ...] = ()
        self._size = 0

    def add(self, time: float, facts: dict[str, Any], rows: list[str]) -> None:
        """It replaces any frame of that time or later, as the last of a run may have to."""
        frames = self.frames
        serial = frames[-1].serial + 1 if frames else 0
        head = json.dumps({"serial": serial, "time": time, **facts}, separators=(",", ":"))
        text = f'{head[:-1]},"objects":[{",".join(rows)}]}}'
        while frames and frames[-1].time >= time:
            self._size -= len(frames[-1].text)
            frames = frames[:-1]
        frames += (Frame(serial, time, text),)
        self._size += len(text)
        while len(frames) > 2 and (len(frames) > _MOST_FRAMES or self._size > _MOST_CHARACTERS):
            frames = _thinned(frames)
            self._size = sum(len(frame.text) for frame in frames)
        self.frames = frames

    def keys(self) -> list[str]:
        """Of the numbers in the last frame, as the page names them."""
        objects = json.loads(self.frames[-1].text)["objects"] if self.frames else []
        return [f"{name}.{key}" for name, look in objects for key in _keys(look)]


def _keys(look: Any) -> list[str]:
    values, parts = look.get("values"), look.get("parts")
    keys = list(values) if isinstance(values, dict) else []
    for name, part in parts.items() if isinstance(parts, dict) else ():
        keys += [f"{name}.{key}" for key in (_keys(part) if isinstance(part, dict) else ())]
    return keys


def _thinned(frames: tuple[Frame, ...]) -> tuple[Frame, ...]:
    """Of every second frame, those go that leave the smallest gaps: a quarter of all."""
    places = sorted(
        range(1, len(frames) - 1, 2), key=lambda n: frames[n + 1].time - frames[n - 1].time
    )
    gone = set(places[: len(places) // 2 + 1])
    return tuple(frame for place, frame in enumerate(frames) if place not in gone)
