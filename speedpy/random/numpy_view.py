"""A ``numpy.random.Generator`` that draws from a stream and keeps no bits of its own."""

from __future__ import annotations

import ctypes
import sys
from functools import cache
from types import FunctionType, SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np

from speedpy.errors import StateError
from speedpy.random.value import by_state
from speedpy.rollback.base import Rollbackable
from speedpy.rollback.journal import JOURNAL

if TYPE_CHECKING:
    from speedpy.random.stream import Stream

_NEXT_64 = ctypes.CFUNCTYPE(ctypes.c_uint64, ctypes.py_object)
_NEXT_32 = ctypes.CFUNCTYPE(ctypes.c_uint32, ctypes.py_object)
_NEXT_DOUBLE = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.py_object)
_CAPSULE_NAME = b"BitGenerator"
_new_capsule = ctypes.PYFUNCTYPE(
    ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p
)(("PyCapsule_New", ctypes.pythonapi))


class _Callbacks(ctypes.Structure):
    """NumPy's ``bitgen_t``."""

    _fields_ = (
        ("state", ctypes.c_void_p),
        ("next_uint64", _NEXT_64),
        ("next_uint32", _NEXT_32),
        ("next_double", _NEXT_DOUBLE),
        ("next_raw", _NEXT_64),
    )


class _Guard:
    """Stands in for the lock that NumPy holds round each draw. Unlike a callback, it can raise."""

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._hooks: list[Any] = []
        self._errors: list[BaseException] = []

    def __enter__(self) -> None:
        self._stream._touch()  # a frozen journal raises here, before NumPy starts
        self._hooks.append(sys.unraisablehook)
        sys.unraisablehook = self._catch

    def _catch(self, lost: Any) -> None:
        """Ctrl-C can still strike inside an interpreted callback."""
        if "ctypes callback" in (lost.err_msg or ""):
            self._errors.append(lost.exc_value)
        else:
            self._hooks[0](lost)

    def __exit__(self, *_: object) -> None:
        sys.unraisablehook = self._hooks.pop()
        if self._errors:
            errors, self._errors = self._errors, []
            raise errors[0]


@cache
def _functions(cls: type[Stream]) -> tuple[Any, Any, Any]:
    """Compiled, they are C functions, unless a subclass has a ``random`` of its own."""
    wide, narrow, real = cls._callbacks()
    if isinstance(cls.random, FunctionType):
        real = cls.random
    return _NEXT_64(wide), _NEXT_32(narrow), _NEXT_DOUBLE(real)


class _Seeds:
    """Draws each child's seed from the stream, so that spawning rolls back as a draw does."""

    def __init__(self, stream: Stream) -> None:
        self._stream = stream

    def spawn(self, n_children: int) -> list[np.random.SeedSequence]:
        words = StreamGenerator(self._stream).integers(2**32, size=(n_children, 4), dtype=np.uint32)
        return [np.random.SeedSequence(row) for row in words.tolist()]


class MRG32k3a:
    """As much of a ``BitGenerator`` as a ``Generator``, SciPy and Numba use."""

    def __new__(cls, source: Any) -> Any:
        """SciPy makes a child by calling its parent's class with a seed from ``_seed_seq``."""
        is_child = isinstance(source, np.random.SeedSequence)
        return np.random.PCG64(source) if is_child else super().__new__(cls)

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.lock = _Guard(stream)
        wide, narrow, real = _functions(type(stream))  # type: ignore[arg-type]
        self._callbacks = _Callbacks(id(stream), wide, narrow, real, wide)
        self._interface = SimpleNamespace(
            state_address=id(stream),
            state=ctypes.c_void_p(id(stream)),
            next_uint64=wide,
            next_uint32=narrow,
            next_double=real,
        )
        self.capsule = _new_capsule(ctypes.addressof(self._callbacks), _CAPSULE_NAME, None)

    @property
    def state(self) -> dict[str, Any]:
        return {"bit_generator": "MRG32k3a", "state": self.stream.state}

    @property
    def ctypes(self) -> SimpleNamespace:
        """Numba asks for it at each call, and would crash on an exception."""
        try:
            self.stream._touch()
        except StateError:
            JOURNAL.breached = True
            self._stand_in = MRG32k3a(self.stream.jumped())
            self._stand_in.stream._excuse()
            return self._stand_in._interface
        return self._interface

    @property
    def _seed_seq(self) -> _Seeds:
        return _Seeds(self.stream)

    def spawn(self, n_children: int) -> list[np.random.PCG64]:
        return [np.random.PCG64(seed) for seed in self._seed_seq.spawn(n_children)]


class StreamGenerator(np.random.Generator, Rollbackable):
    """What ``Stream.numpy()`` returns. Its only state is the stream, so it can be stored."""

    __slots__ = ()

    def __init__(self, stream: Stream) -> None:
        super().__init__(MRG32k3a(stream))  # type: ignore[arg-type]

    def spawn(self, n_children: int) -> list[np.random.Generator]:
        """Ordinary generators, which are seeded by draws from the stream."""
        return [np.random.Generator(bits) for bits in self.bit_generator.spawn(n_children)]

    def __getstate__(self) -> Any:
        source: Any = self.bit_generator
        return (source.stream,)

    def __setstate__(self, content: Any) -> None:
        StreamGenerator.__init__(self, *content)

    def __reduce__(self) -> Any:
        return by_state(self)
