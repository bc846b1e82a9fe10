"""Putting a deleted key back in its place in a dict or an OrderedDict."""

from __future__ import annotations

from collections import OrderedDict
from typing import Any

from speedpy.native import dicts as native
from speedpy.rollback.routing import raw

#: The key as it was stored, a neighbour, and the distance to it: see native/dicts.py.
Place = tuple[Any, Any, int]

_set = raw(dict, "__setitem__")
_pop = raw(dict, "pop")
_keys = raw(dict, "keys")
_set_in_order = raw(OrderedDict, "__setitem__")
_keys_in_order = raw(OrderedDict, "keys")
_move_to_end = raw(OrderedDict, "move_to_end")


def keys_of(mapping: Any) -> Any:
    """Whatever its class has overridden."""
    return _keys_in_order(mapping) if isinstance(mapping, OrderedDict) else _keys(mapping)


def place_of(mapping: Any, key: Any, value: Any) -> Place:
    """Of a key that is there, with this value."""
    place: Place | None = native.find_place(mapping, key, value)
    if place is not None:
        return place
    code = hash(key)
    # From both ends, since it is mostly the oldest or the latest key that goes.
    later = None
    forwards = iter(keys_of(mapping))
    for count, back in enumerate(reversed(keys_of(mapping))):
        if back is key or (hash(back) == code and back == key):
            return back, later, min(count, 1)
        later = back
        front = next(forwards)
        if front is key or (hash(front) == code and front == key):
            return front, next(forwards), 1
    raise KeyError(key)


def put_back(mapping: Any, place: Place, value: Any) -> None:
    """The other keys are as they were just after the deletion."""
    key, neighbour, distance = place
    in_order = isinstance(mapping, OrderedDict)
    if in_order:
        _set_in_order(mapping, key, value)
        _move_to_end(mapping, key)  # it is there already if it was only moved
    else:
        _set(mapping, key, value)
    if not distance or native.move_to_place(mapping, key, neighbour, distance):
        return
    later = []
    for other in reversed(keys_of(mapping)):
        if other is not key and (other is not neighbour or distance > 0):
            later.append(other)
        if other is neighbour:
            break
    for other in reversed(later):
        if in_order:
            _move_to_end(mapping, other)
        else:
            _set(mapping, other, _pop(mapping, other))
