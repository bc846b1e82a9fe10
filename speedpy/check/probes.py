"""Sees whether anything in one value has changed, at the speed of comparing containers in C."""

from __future__ import annotations

import array
import collections
import contextlib
import gc
import io
import itertools
import operator
import types
import warnings
from collections.abc import Callable, Iterator, Sized
from functools import partial
from typing import Any

from speedpy.check.portrait import SCALARS, Difference, Portrait, brief
from speedpy.model.reach import is_bookkeeping
from speedpy.rollback.base import Rollbackable, foreign_slots
from speedpy.rollback.immutables import fields_of, has_attributes, is_a
from speedpy.rollback.shadows import Span

_MOST_CELLS = 20_000
_DEEPEST, _WIDEST = 20, 20  # of the tuples and iterators within an iterator

Reader = Callable[[], Any]
#: The path of the holder, a format for the step from it, and what fills that. Formatted on need.
Path = tuple[Any, str, Any]


def spell(path: Path | None) -> str:
    steps = []
    while path is not None:
        path, step, key = path
        steps.append(step.format(key))
    return "".join(reversed(steps))


class Probe:
    """Shallow copies of the containers in a value, and readings of its other changeable parts."""

    def __init__(self, kind: str, name: str) -> None:
        self.kind = kind
        self.name = name
        self.is_namespace = False
        self.cost = 0  # of one look, in units of ten nanoseconds
        self._is_exempt: Callable[[str], object] | None = None
        self._live: list[Any] = []
        self._copies: list[Any] = []
        self._places: list[tuple[Path | None, str]] = []
        self._readings: list[tuple[Path | None, Reader, Any]] = []

    def add_container(self, path: Path | None, step: str, container: Any) -> None:
        kinds = (collections.OrderedDict, collections.deque, list, set)
        kind = next((kind for kind in kinds if isinstance(container, kind)), dict)
        self._live.append(container)
        self._copies.append(kind(container))
        self._places.append((path, step))
        self.cost += 10 + len(container) * (1 if kind is list else 4)

    def add_reader(self, path: Path | None, reader: Reader) -> None:
        reading = reader()
        self._readings.append((path, reader, reading))
        self.cost += 200 + (reading.cost if isinstance(reading, Portrait) else 0)
        if isinstance(reading, _Contents):
            self.cost += len(reading.data) // 20
        elif type(reading) is dict:
            self.cost += sum(10 + (len(p) if type(p) is tuple else 0) for p in reading.values())

    def add_namespace(self, names: Any, is_exempt: Callable[[str], object]) -> None:
        self.is_namespace = True
        self._is_exempt = is_exempt
        self.add_container(None, "{}", names)

    def forget(self, name: str) -> None:
        """Of a namespace: takes this name as it is now."""
        if name in self._live[0]:
            self._copies[0][name] = self._live[0][name]
        else:
            self._copies[0].pop(name, None)

    def renew(self) -> None:
        """Takes all as it is now."""
        pairs = zip(self._copies, self._live, strict=True)
        self._copies = [type(copy)(live) for copy, live in pairs]
        self._readings = [(path, reader, reader()) for path, reader, _ in self._readings]

    def change(self) -> Difference | None:
        if not _same(self._live, self._copies):
            for number, (path, step) in enumerate(self._places):
                live, copy = self._live[number], self._copies[number]
                if _same(live, copy):
                    continue
                while (found := _container_change(path, step, copy, live)) and (
                    self._is_exempt and self._is_exempt(found.path)
                ):
                    self.forget(found.path)
                if found:
                    return found._replace(path=self.name + found.path)
                self._copies[number] = type(copy)(live)
        for path, reader, before in self._readings:
            now = reader()
            if isinstance(before, Portrait | _Contents):
                found = before.difference(now)
            elif _same(before, now):
                continue
            elif type(before) is dict and type(now) is dict:
                found = _container_change(None, ".{}", before, now)
            else:
                found = Difference("", brief(before), brief(now))
            if found:
                return found._replace(path=self.name + spell(path) + found.path)
        return None


def _same(a: Any, b: Any) -> bool:
    try:
        return a is b or bool(a == b)
    except Exception:  # as between two arrays
        return False


def _container_change(path: Path | None, step: str, old: Any, new: Any) -> Difference | None:
    if isinstance(old, set):
        member = next(iter(old ^ new))
        shown = (brief(member), "absent")
        return Difference(f"{spell(path)}{{...}}", *(shown if member in old else shown[::-1]))
    if not isinstance(old, dict):
        old, new = dict(enumerate(old)), dict(enumerate(new))
    names = step != "[{!r}]"
    for key in (*old, *new):
        a, b = old.get(key, ...), new.get(key, ...)
        imported = a is ... and isinstance(b, types.ModuleType)
        if not _same(a, b) and not (names and (is_bookkeeping(key) or imported)):
            return Difference(spell((path, step, key)), brief(a), brief(b))
    if isinstance(old, collections.OrderedDict):
        return Difference(f"{spell(path)}, in order,", brief(list(old)), brief(list(new)))
    return None


class _Contents:
    """An array's."""

    def __init__(self, value: Any) -> None:
        self.data = value.tobytes()
        self._dtype, self._shape = value.dtype, value.shape

    def difference(self, other: _Contents) -> Difference | None:
        if (self._shape, self._dtype) != (other._shape, other._dtype):
            return Difference(".shape", str(self._shape), str(other._shape))
        if self.data == other.data:
            return None
        import numpy as np

        unequal = np.frombuffer(self.data, "u1") != np.frombuffer(other.data, "u1")
        place = int(unequal.argmax()) // self._dtype.itemsize
        index = [int(i) for i in np.unravel_index(place, self._shape)]
        a, b = (np.frombuffer(side.data, self._dtype)[place].item() for side in (self, other))
        return Difference(str(index), brief(a), brief(b))


def _portrait(value: Any) -> Portrait:
    return Portrait({"": value}, {})


def generator_state(generator: Any) -> str:
    """A short stand-in for the state of one of Python's or NumPy's random generators."""
    if hasattr(generator, "getstate"):
        return f"state {hash(generator.getstate()[1]) % 2**32:08x}"
    bits = getattr(generator, "bit_generator", generator)
    state = generator.get_state(legacy=False) if hasattr(generator, "get_state") else bits.state
    inner = [v.tobytes() if hasattr(v, "tobytes") else v for v in state["state"].values()]
    rest = [v for v in state.values() if type(v) in (int, float)]
    return f"state {hash((*inner, *rest)) % 2**32:08x}"


def _frame_of(generator: Any) -> dict[str, Any]:
    frame = generator.gi_frame
    return {} if frame is None else {"position": frame.f_lasti, **frame.f_locals}


def is_native_iterator(value: Any) -> bool:
    return isinstance(value, Iterator) and not has_attributes(type(value))


def position_of(value: Any, depth: int = 0) -> Any:
    """Of an iterator: what it would pickle, with each container's length for the container."""
    if type(value) in SCALARS:
        return repr(value) if type(value) is float else value
    if depth > _DEEPEST:
        return None
    if isinstance(value, types.GeneratorType):
        return [position_of(part, depth + 1) for part in _frame_of(value).values()]
    if isinstance(value, Iterator):
        with contextlib.suppress(Exception), warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            return position_of(value.__reduce_ex__(2)[1:], depth + 1)
        if type(value).__module__ == "itertools":  # from Python 3.14, these cannot be pickled
            return _structure_of(value, depth)
        return operator.length_hint(value)
    if type(value) is tuple and len(value) <= _WIDEST:
        return [position_of(part, depth + 1) for part in value]
    if type(value) is range:
        return repr(value)
    return len(value) if isinstance(value, Sized) else None


def _structure_of(value: Any, depth: int) -> Any:
    """Its fields in C, and what they lead to. Some keep their latest result in one tuple."""
    start, parts = object.__basicsize__, gc.get_referents(value)
    fields = Span(value, start, type(value).__basicsize__ - start).read()
    held = [id(item) for part in parts if type(part) is tuple for item in part[:_WIDEST]]
    return [f"{hash((fields, *held)) % 2**32:08x}", *(position_of(p, depth + 1) for p in parts)]


def _table_hash(table: Any) -> str:
    import importlib

    with contextlib.suppress(TypeError):  # it holds lists or the like
        rows = importlib.import_module("pandas").util.hash_pandas_object(table)
        return f"hash {hash(rows.to_numpy().tobytes()) % 2**32:08x}"
    return f"shape {table.shape}"


def content_of(cell: types.CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return ...


def _of_sample(read: Callable[[Any], Any], rows: Any, step: int) -> Any:
    return read(getattr(rows, "iloc", rows)[::step])


def sparing_reader_of(value: Any) -> Reader | None:
    """As ``reader_of``, but it reads only some of the rows of a large array or frame."""
    reader = reader_of(value)
    if isinstance(reader, partial) and reader.func in (_Contents, _table_hash):
        step = value.size // (_MOST_CELLS * (25 if reader.func is _Contents else 1))
        return partial(_of_sample, reader.func, value, step + 1) if step else reader
    return reader


def reader_of(value: Any) -> Reader | None:
    """What reads the changeable part of a value that is no plain container, if we know how."""
    if isinstance(value, Rollbackable):
        return partial(_portrait, value)
    if is_a(value, "numpy", "ndarray"):
        fixed = not value.flags.writeable and not is_a(value.base, "numpy", "ndarray")
        if value.dtype.hasobject:
            return partial(_portrait, value)
        return None if fixed or not value.size else partial(_Contents, value)
    if isinstance(value, bytearray | array.array):
        return partial(bytes, value)
    if is_a(value, "random", "Random") and not is_a(value, "random", "SystemRandom"):
        return partial(generator_state, value)
    if is_a(value, "numpy.random", "Generator", "RandomState", "BitGenerator"):
        return partial(generator_state, value)
    if is_a(value, "pandas", "DataFrame", "Series"):
        return partial(_table_hash, value)
    if isinstance(value, itertools.count):
        return partial(repr, value)
    if isinstance(value, types.GeneratorType):
        return partial(_frame_of, value)
    if isinstance(value, io.StringIO | io.BytesIO):
        return lambda: value.closed or f"position {value.tell()}"
    if is_a(value, "queue", "Queue", "SimpleQueue"):
        return lambda: f"{value.qsize()} items"
    if is_native_iterator(value):
        return partial(position_of, value)
    return None


def slots_reader(value: Any) -> Reader | None:
    return partial(fields_of, value) if foreign_slots(type(value)) else None
