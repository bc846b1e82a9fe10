"""``heapq`` on a list that is state. Its C functions would write past the list's methods."""

from __future__ import annotations

import importlib.util
from collections.abc import Callable
from typing import Any

from speedpy.native import classes as types
from speedpy.native import primitives as native
from speedpy.rollback import admission, lists
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.lists import ListChanges
from speedpy.rollback.routing import route

_ROUTES: list[tuple[Any, Callable[..., Any]]] = []
_push: Any = None
_pop: Any = None
_replace: Any = None
_push_pop: Any = None


def _put_back(heap: Any, saved: list[Any], _: None) -> None:
    for at in range(len(saved) - 2, -1, -2):
        types.put_in_list(heap, saved[at], saved[at + 1])


def heappush(heap: Any, item: Any) -> None:
    if isinstance(heap, ListChanges):
        item = admission.keep(heap, item, None)
        if JOURNAL.active:
            place = native.size(heap)
            saved: list[Any] = []
            JOURNAL.record_in(lists.truncate, heap, place, None)
            JOURNAL.record_in(_put_back, heap, saved, None)
            while place:
                place = (place - 1) >> 1
                saved.append(place)
                saved.append(native.item(heap, place))
    _push(heap, item)


def _is_less(heap: Any, first: int, second: int, size: int) -> bool:
    is_less = bool(native.item(heap, first) < native.item(heap, second))
    if native.size(heap) != size:
        raise RuntimeError("list changed size during iteration")
    return is_less


def _replace_least(heap: Any, item: Any) -> Any:
    """Makes the comparisons that heapq does, and journals the one path that it changes."""
    least, size = native.item(heap, 0), native.size(heap)
    saved = [0, least]
    JOURNAL.record_in(_put_back, heap, saved, None)
    types.put_in_list(heap, 0, item)
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and not _is_less(heap, child, child + 1, size):
            child += 1
        saved.append(child)
        saved.append(native.item(heap, child))
        types.put_in_list(heap, place, saved[-1])
        types.put_in_list(heap, child, item)
        place = child
    while place and _is_less(heap, place, (place - 1) >> 1, size):
        types.put_in_list(heap, place, native.item(heap, (place - 1) >> 1))
        place = (place - 1) >> 1
        types.put_in_list(heap, place, item)
    return least


def heappop(heap: Any, /) -> Any:
    if not (JOURNAL.active and isinstance(heap, ListChanges) and native.size(heap)):
        return _pop(heap)
    last = ListChanges.pop(heap)
    return _replace_least(heap, last) if native.size(heap) else last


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
