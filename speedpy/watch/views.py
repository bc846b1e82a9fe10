"""What an object's ``view`` may return, and that as JSON."""

from __future__ import annotations

import inspect
import json
from collections.abc import Callable
from typing import Any

from speedpy._annotations import signature
from speedpy.errors import ModelError, suggest
from speedpy.kernel.plain_data import to_json, to_plain
from speedpy.model.reach import program_of

_LONGEST = 20_000  # characters
_dump = json.JSONEncoder(allow_nan=False, separators=(",", ":"), default=to_plain).encode


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _is_pair(value: Any) -> bool:
    return type(value) is list and len(value) == 2 and all(map(_is_number, value))


def _is_text(value: Any) -> bool:
    return type(value) in (str, int, float, bool)


_NAME = "an object's name or Ref", lambda value: type(value) is str
_VOCABULARY: dict[str, tuple[str, Callable[[Any], bool]]] = {
    "xy": ("two numbers", _is_pair),
    "lat_lon": ("two numbers", _is_pair),
    "at": _NAME,
    "to": _NAME,
    "during": ("two times", _is_pair),
    "size": ("a number or two", lambda value: _is_number(value) or _is_pair(value)),
    "label": ("text", _is_text),
    "state": ("text", _is_text),
    "colour": ("text", _is_text),
    "links": ("a list of names", lambda value: type(value) is list and all(map(_is_text, value))),
    "values": ("a dict", lambda value: type(value) is dict),
    "parts": ("a dict of views", lambda value: type(value) is dict),
}


def view_of(cls: type) -> Callable[[Any], Any] | None:
    """Its method ``view``, unless that needs arguments or is a process."""
    method = inspect.getattr_static(cls, "view", None)
    if not inspect.isfunction(method) or inspect.isgeneratorfunction(method) or program_of(method):
        return None
    try:
        signature(method).bind(None)
    except TypeError:
        return None
    return method


class Viewer:
    """Calls the view of one class. Only the first answer with each set of keys is vetted."""

    def __init__(self, method: Callable[[Any], Any]) -> None:
        self._method = method
        self._vetted: set[tuple[Any, ...]] = set()

    def __call__(self, instance: Any) -> str | None:
        view = self._method(instance)
        if view is None:
            return None
        if not isinstance(view, dict):
            raise ModelError(f"A view is a dict, or None; got a {type(view).__name__}.")
        try:
            text = _dump(view)
        except (ValueError, TypeError):  # a NaN, or a key that JSON lacks
            text = to_json(to_plain(view))
        if len(text) > _LONGEST:
            raise ModelError(f"A view has {_LONGEST:,} characters at most, as JSON.")
        if (keys := tuple(view)) not in self._vetted:
            _vet(json.loads(text))
            self._vetted.add(keys)
        return text


def _vet(view: dict[str, Any]) -> None:
    for key, value in view.items():
        if key not in _VOCABULARY:
            hint = suggest(key, _VOCABULARY)
            raise ModelError(f'A view has no key {key!r}; numbers go in "values". {hint}')
        what, suits = _VOCABULARY[key]
        if value is not None and not suits(value):
            raise ModelError(f"In a view, {key} is {what}; got {value!r:.80}.")
    for part in (view.get("parts") or {}).values():
        if type(part) is not dict or "parts" in part:
            raise ModelError(f"In a view, a part is a view with no parts; got {part!r:.80}.")
        _vet(part)
