"""``heapq`` on a list that is state. Its C functions would write past the list's methods."""

from __future__ import annotations

import importlib.util
from collections.abc import Callable
from typing import Any

from speedpy.native import classes as types
from speedpy.native import primitives as native
from speedpy.native import sequences
from speedpy.rollback import admission, lists
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.lists import ListChanges
from speedpy.rollback.routing import route

_ROUTES: list[tuple[Any, Callable[..., Any]]] = []
_push: Any = None
_pop: Any = None
_replace: Any = None
_push_pop: Any = None


def _lift(heap: Any, top: int, bottom: int) -> None:
    """The item at ``bottom`` goes to its ancestor ``top``, and those on the way move down."""
    item = native.item(heap, bottom)
    while bottom > top:
        types.put_in_list(heap, bottom, native.item(heap, (bottom - 1) >> 1))
        bottom = (bottom - 1) >> 1
    types.put_in_list(heap, top, item)


def _sink(heap: Any, top: int, bottom: int) -> None:
    """Reverses ``_lift``."""
    item = native.item(heap, top)
    while bottom >= top:
        displaced = native.item(heap, bottom)
        types.put_in_list(heap, bottom, item)
        item = displaced
        bottom = (bottom - 1) >> 1


def _append(heap: Any, item: Any, _: None) -> None:
    native.push(heap, item)


_LIFT, _SINK, _APPEND, _TRUNCATE = _lift, _sink, _append, lists.truncate


def _is_less(first: Any, second: Any, heap: Any, size: int) -> bool:
    is_less = sequences.is_less(first, second)
    if native.size(heap) != size:
        raise RuntimeError("list changed size during iteration")
    return is_less


# These two make the comparisons that heapq does, and then move the item in one go: as far as heapq
# would have moved it, even if a comparison fails.


def _sift_last(heap: Any) -> None:
    size = native.size(heap)
    place = size - 1
    item = native.item(heap, place)
    try:
        while place and _is_less(item, native.item(heap, (place - 1) >> 1), heap, size):
            place = (place - 1) >> 1
    finally:
        if place < size - 1 and native.size(heap) == size:
            JOURNAL.record_in(_SINK, heap, place, size - 1)
            _lift(heap, place, size - 1)


def _sift_first(heap: Any) -> None:
    size = native.size(heap)
    place = 0
    item = native.item(heap, 0)
    try:
        while 2 * place + 1 < size:
            child = 2 * place + 1
            if child + 1 < size and not _is_less(
                native.item(heap, child), native.item(heap, child + 1), heap, size
            ):
                child += 1
            place = child
        while place and _is_less(item, native.item(heap, place), heap, size):
            place = (place - 1) >> 1
    finally:
        if place and native.size(heap) == size:
            JOURNAL.record_in(_LIFT, heap, 0, place)
            _sink(heap, 0, place)


def _put_first(heap: Any, item: Any, _: None) -> None:
    types.put_in_list(heap, 0, item)


_PUT_FIRST = _put_first


def _replace_least(heap: Any, item: Any) -> Any:
    least = native.item(heap, 0)
    JOURNAL.record_in(_PUT_FIRST, heap, least, None)
    types.put_in_list(heap, 0, item)
    _sift_first(heap)
    return least


def heappush(heap: Any, item: Any) -> None:
    if isinstance(heap, ListChanges):
        item = admission.keep(heap, item, None)
        if JOURNAL.active:
            JOURNAL.record_in(_TRUNCATE, heap, native.size(heap), None)
            native.push(heap, item)  # type: ignore[arg-type]
            _sift_last(heap)
            return
    _push(heap, item)


def heappop(heap: Any) -> Any:
    if not (JOURNAL.active and isinstance(heap, ListChanges) and native.size(heap)):
        return _pop(heap)
    place = native.size(heap) - 1
    JOURNAL.record_in(_APPEND, heap, native.item(heap, place), None)
    last = sequences.take_out(heap, place)
    return _replace_least(heap, last) if place else last


def heapreplace(heap: Any, item: Any, /) -> Any:
    if isinstance(heap, ListChanges) and native.size(heap):
        item = admission.keep(heap, item, None)
        if JOURNAL.active:
            return _replace_least(heap, item)
    return _replace(heap, item)


def heappushpop(heap: Any, item: Any, /) -> Any:
    if not isinstance(heap, ListChanges):
        return _push_pop(heap, item)
    return heapreplace(heap, item) if native.size(heap) and native.item(heap, 0) < item else item


def _saving_whole(function: Callable[..., Any]) -> Callable[..., Any]:
    def call(heap: Any, /, *items: Any) -> Any:
        if isinstance(heap, ListChanges):
            items = tuple(admission.keep_each(heap, items))
            lists.save_whole(heap)
        return function(heap, *items)

    return call


def unrouted(name: str) -> Any:
    return {"heappush": _push, "heappop": _pop}[name]


def route_heapq() -> None:
    global _push, _pop, _replace, _push_pop
    if not _ROUTES:
        module = importlib.import_module("_heapq")
        assert module.__spec__ is not None
        own = importlib.util.module_from_spec(module.__spec__)  # its functions stay as they are
        _push, _pop = own.heappush, own.heappop
        _replace, _push_pop = own.heapreplace, own.heappushpop
        quick = {f.__name__: f for f in (heappush, heappop, heapreplace, heappushpop)}
        for name, function in vars(module).items():
            if name.lstrip("_").startswith("heap"):
                _ROUTES.append((function, quick.get(name) or _saving_whole(getattr(own, name))))
    for function, replacement in _ROUTES:
        route(function, replacement)
