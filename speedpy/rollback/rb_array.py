"""A NumPy array that rolls back. This module loads NumPy, so nothing imports it at start-up.

No ndarray over the storage outlasts an event. A slice or a row is another RB_array on the same
storage, whose writes are journaled too; everything else that NumPy is shown is a copy.
"""

from __future__ import annotations

import operator
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import ArrayLike, DTypeLike, NDArray

from speedpy.errors import StateError
from speedpy.rollback import adoption
from speedpy.rollback.base import Cell, Structure
from speedpy.rollback.extras import copied, reduced
from speedpy.rollback.journal import JOURNAL
from speedpy.rollback.ordering import ordered
from speedpy.rollback.slot import unwrap

# The methods of ndarray that write in place.
_WRITERS = frozenset({"fill", "partition", "put", "sort"})


def _plain(value: Any) -> Any:
    return value.copy() if isinstance(value, RB_array) else unwrap(value)


def _own(index: Any) -> Any:
    """An index that nobody else can change while an undo record holds it."""
    if isinstance(index, tuple):
        return tuple(_own(part) for part in index)
    if isinstance(index, slice):
        return slice(_own(index.start), _own(index.stop), _own(index.step))
    if isinstance(index, Cell):
        return unwrap(index)
    if not hasattr(index, "__len__"):
        return index
    return np.array(index) if np.size(index) else np.array(index, getattr(index, "dtype", int))


def _address(array: NDArray[Any]) -> int:
    return int(array.__array_interface__["data"][0])


class RB_array(Structure, NDArrayOperatorsMixin):
    """An array of numbers that journals only what is written, and grows along its first axis.

    It has NumPy's indexing, operators and methods.

    Args:
        data: What ``numpy.array`` takes: numbers, truth values or times.
        dtype: As for ``numpy.array``.
    """

    # An array has its rows at the start of _buffer, which has room to spare, and no _base. A view
    # has a _base and a _window on it, (offset, shape, strides), which outlasts the base's growth.
    __slots__ = ("_base", "_buffer", "_is_lent", "_live", "_saved_in", "_window")
    __copy__ = __deepcopy__ = copied
    __reduce_ex__ = reduced

    def __init__(self, data: ArrayLike = (), dtype: DTypeLike | None = None) -> None:
        array = np.array(ordered(data), dtype=dtype)  # type: ignore[arg-type]
        if array.dtype.kind not in "biufcmM":
            raise StateError(
                f"An RB_array holds numbers, truth values or times, not {array.dtype}.\n"
                "Use a list for anything else."
            )
        if array.ndim == 0:
            raise StateError(
                f"RB_array({data!r}) has no axis.\nPass its content, such as numpy.zeros({data!r})."
            )
        self.__setstate__((array, None))

    def __getstate__(self) -> tuple[Any, Any]:
        return (self.copy(), None) if self._base is None else (self._base, self._window)

    def __setstate__(self, content: tuple[Any, Any]) -> None:
        source, self._window = content
        self._fresh()
        self._is_lent, self._saved_in = False, 0
        self._base: RB_array | None = None if self._window is None else source
        if self._base is None:
            self._live: NDArray[Any] = np.array(source, order="C")
            self._buffer = self._live

    def _array(self) -> NDArray[Any]:
        if self._base is None:
            return self._live
        offset, shape, strides = self._window
        live = self._base._live
        if 0 in shape:
            return np.empty(shape, live.dtype)
        last = offset + sum((n - 1) * max(step, 0) for n, step in zip(shape, strides, strict=True))
        if last >= live.nbytes:
            raise IndexError("this part of an RB_array was cut off when the array shrank")
        return np.ndarray(shape, live.dtype, live.view(np.uint8), offset, strides)

    def _whole(self) -> RB_array:
        return self if self._base is None else self._base

    def _view(self, part: NDArray[Any]) -> RB_array:
        offset = _address(part) - _address(self._whole()._live) if part.size else 0
        view = RB_array.__new__(RB_array)
        view.__setstate__((self._whole(), (offset, part.shape, part.strides)))
        return view

    # Reading

    @property
    def shape(self) -> tuple[int, ...]:
        return self._array().shape

    @property
    def dtype(self) -> np.dtype[Any]:
        return self._array().dtype

    @property
    def ndim(self) -> int:
        return self._array().ndim

    @property
    def size(self) -> int:
        return self._array().size

    @property
    def T(self) -> RB_array:
        return self._view(self._array().T)

    def copy(self) -> NDArray[Any]:
        """The content, as an ordinary array."""
        return self._array().copy()

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("an RB_array gives NumPy only copies: leave out copy=False")
        array = np.array(self._array(), dtype=dtype, order="C")
        array.flags.writeable = bool(copy)  # a write meant for this array must not vanish
        return array

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"'RB_array' object has no attribute {name!r}")
        if name in _WRITERS:
            return lambda *args, **kwargs: self._rewrite(getattr(np.ndarray, name), args, kwargs)
        return getattr(self.__array__(), name)

    def __getitem__(self, index: Any) -> Any:
        if type(index) is not int:
            index = _own(index)
        part = self._array()[index]
        if isinstance(part, np.ndarray) and np.may_share_memory(part, self._whole()._live):
            return self._view(part)
        return part

    def __len__(self) -> int:
        return len(self._array())

    def __iter__(self) -> Iterator[Any]:
        place = 0
        while place < len(self):
            yield self[place]
            place += 1

    def __contains__(self, value: object) -> bool:
        return _plain(value) in self._array()

    def __bool__(self) -> bool:
        return bool(self._array())

    def __repr__(self) -> str:
        return f"RB_array({np.array2string(self._array(), separator=', ', prefix='RB_array(')})"

    # Writing

    def _put_back(self, index: Any, old: Any) -> None:
        self._array()[index] = old

    def __setitem__(self, index: Any, value: Any) -> None:
        if type(index) is not int:
            index = _own(index)
        array = self._array()
        if JOURNAL.active:
            old = array[index]
            old = old.copy() if isinstance(old, np.ndarray) else old
            self._whole()._record(RB_array._put_back, self, index, old)
        array[index] = _plain(value)

    def _rewrite(self, writer: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> None:
        """Lets NumPy write to a copy, and takes over the items whose bits changed."""
        after = self.copy()
        writer(after, *map(_plain, args), **kwargs)
        before = self._array()
        size = before.itemsize
        bits = np.dtype(f"u{size}" if size <= 8 else f"V{size}")
        changed = np.nonzero(before.view(bits) != after.view(bits))
        self[changed] = after[changed]

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **kwargs: Any) -> Any:
        if method == "at" and isinstance(inputs[0], RB_array):
            return inputs[0]._rewrite(ufunc.at, (_own(inputs[1]), *inputs[2:]), {})
        targets = kwargs.pop("out", ())
        kwargs = {name: _plain(value) for name, value in kwargs.items()}
        if not targets:
            return getattr(ufunc, method)(*map(_plain, inputs), **kwargs)
        drafts = tuple(map(_plain, targets))
        result = getattr(ufunc, method)(*map(_plain, inputs), out=drafts, **kwargs)
        results = list(result) if isinstance(result, tuple) else [result]
        for place, target in enumerate(targets):
            if isinstance(target, RB_array):
                target[...] = drafts[place]
                results[place] = target
        return tuple(results) if isinstance(result, tuple) else results[0]

    # See numba_arrays.py

    @property
    def _numba_type_(self) -> Any:
        from speedpy.rollback import numba_arrays

        is_writable = JOURNAL._frozen is None or self._whole()._scratch == JOURNAL.epoch
        return numba_arrays.type_of(self._array(), is_writable)

    def _rb_lend(self) -> NDArray[Any]:
        """The storage itself, which may be written to unseen until the event ends."""
        whole = self._whole()
        if JOURNAL._frozen is None:
            if JOURNAL.active and whole._saved_in != JOURNAL.epoch:
                whole._record(RB_array._put_back, whole, ..., whole.copy())
                whole._saved_in = JOURNAL.epoch
            whole._buffer, whole._is_lent = whole._live, True  # how it grows may not show history
            adoption.review_later(_TAKING_BACK, whole)
        return self._array()

    # Growing

    def _set_length(self, length: int, tail: Any) -> None:
        """Rows that this adds are filled from ``tail``."""
        before = len(self._live)
        if length > len(self._buffer):
            self._buffer = np.empty((max(length, 2 * before), *self.shape[1:]), self.dtype)
            self._buffer[:before] = self._live
        self._live = self._buffer[:length]
        self._live[before:] = tail

    def _change_length(self, length: int, tail: Any) -> None:
        if self._base is not None:
            raise ValueError("a part of an RB_array cannot change its length: resize the whole")
        lost = self._live[length:].copy()
        self._record(RB_array._set_length, self, len(self._live), lost)
        self._set_length(length, tail)

    def resize(self, length: int) -> None:
        """Cuts the first axis to this length, or pads it with zeros."""
        length = operator.index(length)
        if length < 0:
            raise ValueError(f"an RB_array cannot have the length {length}")
        self._change_length(length, np.zeros((), self.dtype))

    def extend(self, rows: ArrayLike) -> None:
        """Adds items, or rows, at the end."""
        tail = np.array(ordered(rows), dtype=self.dtype)  # type: ignore[arg-type]
        if tail.shape == (0,):
            return
        if tail.ndim != self.ndim or tail.shape[1:] != self.shape[1:]:
            raise ValueError(f"cannot extend an RB_array of shape {self.shape} by {tail.shape}")
        self._change_length(len(self) + len(tail), tail)

    def append(self, row: ArrayLike) -> None:
        """Adds one item, or one row, at the end."""
        self.extend([_plain(row)])


class _TakingBack(adoption.Rule):
    """Moves a lent array to new storage, so that whatever has kept the old is no way into it."""

    def review(self, value: RB_array, parts: list[Any]) -> None:
        if value._is_lent:
            value._live = value._buffer = value._live.copy()
            value._is_lent = False


_TAKING_BACK = _TakingBack()
