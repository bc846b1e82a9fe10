"""NumPy arrays that are more than their bytes: views, arrays of objects, subclasses, odd layouts.

An array's *axes* are listed by falling stride, so that in that order it is contiguous.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

from speedpy.errors import StateError
from speedpy.rollback import arrays
from speedpy.rollback.attributes import put_fields
from speedpy.rollback.immutables import fields_of, has_attributes

Reduced = tuple[str, tuple[Any, ...], Any]


def _numpy() -> Any:
    return import_module("numpy")


def _axes(array: Any) -> tuple[int, ...]:
    if array.flags.c_contiguous:
        return tuple(range(array.ndim))
    return tuple(sorted(range(array.ndim), key=lambda axis: -abs(array.strides[axis])))


def _dense(memory: Any) -> Any:
    """What owns some memory, as a contiguous array over it; None if it has gaps."""
    if not isinstance(memory, _numpy().ndarray):
        return _numpy().frombuffer(memory, "u1")
    dense = _numpy().asarray(memory).transpose(_axes(memory))
    return dense if dense.flags.c_contiguous else None


def _address(array: Any) -> int:
    return int(array.__array_interface__["data"][0])


def _fields(array: Any) -> dict[str, Any]:
    return fields_of(array) if has_attributes(type(array)) else {}


def reduce(value: Any, keeps_views: bool) -> Reduced | None:
    """For an array or a record of one. None if it needs nothing of this file."""
    numpy, kind = _numpy(), type(value)
    if hasattr(value, "_mmap"):
        return None
    if keeps_views and (view := _as_view(value)) is not None:
        return view
    if not isinstance(value, numpy.ndarray):
        return None
    if kind is numpy.ndarray:
        if not keeps_views or (value.flags.forc and not value.dtype.hasobject):
            return None
    elif not keeps_views and kind.__reduce__ is not numpy.ndarray.__reduce__:
        return None
    bare, axes = numpy.asarray(value), _axes(value)
    flat = bare.transpose(axes).flatten()
    if not flat.dtype.hasobject:
        items = flat
    elif flat.dtype.names:
        items = {name: flat[name].copy() for name in flat.dtype.names}
    else:
        items = flat.tolist()
    content = items, bare.flags.writeable, _fields(value)
    return "array", (kind, bare.shape, bare.dtype, axes), content


def _as_view(value: Any) -> Reduced | None:
    """For one that shares memory which can change, and must go on sharing it."""
    bare, memory = _numpy().asarray(value), arrays.memory_of(value)
    if memory is value or not bare.size or not arrays.can_change(value):
        return None
    if hasattr(memory, "_mmap") or (dense := _dense(memory)) is None:
        return None
    layout = bare.shape, bare.dtype, _address(bare) - _address(dense), bare.strides
    if _lay_over(dense, *layout) is None:
        raise StateError(
            f"It holds a view of an array of {dense.dtype} that cannot be made again. Store the "
            "whole array and take the view where it is used, or store a copy."
        )
    kind = type(value) if isinstance(value, _numpy().ndarray) else None
    order = _axes(memory) if isinstance(memory, _numpy().ndarray) else ()
    return "view of", (memory, order, *layout, bare.flags.writeable, kind), _fields(value)


def _lay_over(dense: Any, shape: Any, dtype: Any, offset: int, strides: Any) -> Any:
    """None if that might take a number for a reference, or the reverse."""
    numpy, size = _numpy(), dense.itemsize
    if dense.dtype.hasobject or dtype.hasobject:
        if any(stride % size for stride, n in zip(strides, shape, strict=True) if n > 1):
            return None
        if dtype.kind == "T" or dense.dtype.kind == "T":
            return _slice_of(dense, shape, offset // size, [stride // size for stride in strides])
        if dtype != dense.dtype or offset % size:
            try:
                dense.getfield(dtype, offset % size)
            except (TypeError, ValueError):
                return None
    return numpy.ndarray(shape, dtype, dense, offset, strides)


def _slice_of(dense: Any, shape: Any, start: int, steps: list[int]) -> Any:
    """NumPy lends out no memory of its strings, so only a run or a row of them can be had."""
    flat = dense.reshape(-1)
    if len(shape) == 1 and steps[0]:
        return flat[start :: steps[0]][: shape[0]]
    run = flat[start : start + _numpy().prod(shape, dtype=int)].reshape(shape)
    return run if [stride // run.itemsize for stride in run.strides] == steps else None


def _is_array_class(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, _numpy().ndarray)


def make_view(memory: Any, order: Any, *rest: Any) -> Any:
    """None if these are not the parts of one."""
    *layout, is_writable, kind = rest
    if isinstance(memory, _numpy().ndarray) and _axes(memory) != order:
        return None
    dense = _dense(memory)
    if dense is None or (view := _lay_over(dense, *layout)) is None:
        return None
    view.flags.writeable = is_writable and dense.flags.writeable
    if kind is None:
        return view[()]
    if not _is_array_class(kind):
        return None
    return view if kind is type(view) else view.view(kind)


def make(kind: Any, shape: Any, dtype: Any, axes: Any) -> Any:
    """Empty, but in the memory that it keeps: its items may hold views of it."""
    if not _is_array_class(kind):
        return None
    numpy = _numpy()
    dense = numpy.empty([shape[axis] for axis in axes], dtype)
    array = (
        dense if axes == _axes(dense) else numpy.empty_like(dense.transpose(numpy.argsort(axes)))
    )
    return array if kind is numpy.ndarray else array.view(kind)


def fill(array: Any, items: Any, is_writable: bool, fields: dict[str, Any]) -> None:
    flat = _dense(array).reshape(-1)
    if isinstance(items, dict):
        for name, column in items.items():
            flat[name] = column
    else:
        flat[:] = _numpy().fromiter(items, object, len(items)) if flat.dtype == object else items
    array.flags.writeable = is_writable
    put_fields(array, fields)
