"""Adopting pandas's frames and series: one is copied by the first use that an event makes of it.

Every use reads the manager that holds its data, or its name, so those attributes are hooked.
"""

from __future__ import annotations

import contextlib
import copy
import sys
import weakref
from time import perf_counter
from typing import Any

from speedpy.rollback import adoption, routing
from speedpy.rollback.adoption import CUSTODY, Rule
from speedpy.rollback.attributes import replace_attributes
from speedpy.rollback.journal import JOURNAL

#: By id: a weak reference, and the epoch of the latest copy.
_ADOPTED: dict[int, list[Any]] = {}


def is_adopted(frame: Any) -> bool:
    return id(frame) in _ADOPTED


def copy_of_manager(manager: Any) -> Any:
    """Unlike pandas's own copy it keeps the layout, which decides the last bits of a sum."""
    ndarray = sys.modules["numpy"].ndarray
    blocks = [
        block.make_block_same_class(
            block.values.copy("K") if isinstance(block.values, ndarray) else block.values.copy()
        )
        for block in manager.blocks
    ]
    return manager.from_blocks(blocks, [axis.view() for axis in manager.axes])


def _objects_in(frame: Any) -> list[Any]:
    blocks = routing.attributes(frame)["_mgr"].blocks
    return [item for b in blocks if b.values.dtype == object for item in b.values.ravel().tolist()]


def _restore(frame: Any, saved: dict[str, Any], _: None) -> None:
    replace_attributes(frame, saved)


def _before_use(frame: Any) -> None:
    entry = _ADOPTED.get(id(frame))
    if entry is None or entry[1] == JOURNAL.epoch or JOURNAL._frozen is not None:
        return
    entry[1] = JOURNAL.epoch
    began = perf_counter()
    saved = dict(routing.attributes(frame))
    saved["_mgr"] = copy_of_manager(saved["_mgr"])
    saved["_attrs"] = copy.deepcopy(saved["_attrs"])
    if "_item_cache" in saved:
        saved["_item_cache"] = {}
    JOURNAL.record(_restore, frame, saved, None)
    adoption.adopt_each(_objects_in(frame), frame)
    CUSTODY.host.charge(frame, perf_counter() - began)


class _Hook:
    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, frame: Any, owner: Any) -> Any:
        if frame is None:
            return self
        if JOURNAL.active:
            _before_use(frame)
        try:
            return routing.attributes(frame)[self._name]
        except KeyError:
            raise AttributeError(self._name) from None

    def __set__(self, frame: Any, value: Any) -> None:
        if JOURNAL.active:
            _before_use(frame)
        routing.attributes(frame)[self._name] = value


class FrameRule(Rule):
    def take(self, value: Any, parts: list[Any]) -> bool:
        key = id(value)
        if key in _ADOPTED:
            return False
        _ADOPTED[key] = [weakref.ref(value, lambda _: _ADOPTED.pop(key, None)), JOURNAL.epoch]
        base = sys.modules["pandas.core.generic"].NDFrame
        if CUSTODY.host.undoes() and not isinstance(vars(base).get("_mgr"), _Hook):
            for name in ("_mgr", "_name", "_attrs"):
                routing.put_in_class(base, name, _Hook(name))
        self.add_parts(value, parts)
        return True

    def add_parts(self, value: Any, parts: list[Any]) -> None:
        parts += _objects_in(value)

    def release(self, value: Any) -> None:
        _ADOPTED.pop(id(value), None)

    def reading(self, value: Any) -> Any:
        labels = repr(list(getattr(value, "columns", ())))
        with contextlib.suppress(TypeError):  # it holds lists or the like
            rows = sys.modules["pandas"].util.hash_pandas_object(value, categorize=False)
            return labels, hash(rows.to_numpy().tobytes())
        return labels, value.shape
