"""pandas's frames and series, with their attributes and with the memory that they share."""

from __future__ import annotations

import sys
from importlib import import_module
from typing import Any

from speedpy.rollback import arrays, columns, dataframes
from speedpy.rollback.adoption import is_foreign
from speedpy.rollback.attributes import put_fields


def _is_own(values: Any) -> bool:
    """Whether whoever else shares its memory is saved along with it."""
    ndarray = sys.modules["numpy"].ndarray
    return all(
        layer.flags.writeable and not is_foreign(arrays.memory_of(layer))
        for layer in columns.layers(values)
        if isinstance(layer, ndarray)
    )


def _columns(block: Any) -> Any:
    places = block.mgr_locs.indexer
    return places if isinstance(places, slice) else places.copy()


def content_of(frame: Any, keeps_views: bool) -> tuple[Any, ...]:
    """Frames may share data until one is written to. Only the ``refs`` of their blocks say so."""
    manager = dataframes.manager_of(frame)
    blocks = [
        (block.values, _columns(block), block.refs)
        if keeps_views and _is_own(block.values)
        else (dataframes.copy_of(block.values), _columns(block), None)
        for block in manager.blocks
    ]
    axes = [
        (axis.view(), vars(axis).get("_references") if keeps_views else None)
        for axis in manager.axes
    ]
    return blocks, axes, frame.flags.allows_duplicate_labels, dataframes.own_fields(frame)


def make(kind: Any) -> Any:
    pandas = import_module("pandas")
    is_frame = isinstance(kind, type) and issubclass(kind, pandas.DataFrame | pandas.Series)
    return object.__new__(kind) if is_frame else None


def make_sharers() -> Any:
    return import_module("pandas._libs.internals").BlockValuesRefs()


def fill(frame: Any, blocks: Any, axes: Any, allows_duplicates: bool, fields: Any) -> None:
    sys.modules["pandas.core.generic"].NDFrame.__init__(frame, None)
    for axis, sharers in axes:
        if sharers is not None:
            axis._references = sharers
            sharers.add_index_reference(axis)
    place = sys.modules["pandas._libs.internals"].BlockPlacement
    blocks = [(values, place(at), sharers) for values, at, sharers in blocks]
    dataframes.install(frame, blocks, [axis for axis, _ in axes])
    frame.flags._allows_duplicate_labels = allows_duplicates
    put_fields(frame, fields)
