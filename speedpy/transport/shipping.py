"""Carries a job to launched ranks, and values back.

What lives in ``__main__``, a notebook or a function travels by value. Modules are imported again
on the ranks; see ``modules`` for how the user's own come out the same there.
"""

from __future__ import annotations

import functools
import importlib
import io
import linecache
import marshal
import pickle
import sys
from types import CodeType, FunctionType, ModuleType
from typing import Any, ForwardRef

import cloudpickle

from speedpy._annotations import readable
from speedpy.errors import RunError
from speedpy.rollback.constant import constant, constants
from speedpy.rollback.immutables import is_global
from speedpy.rollback.routing import as_written
from speedpy.transport import modules
from speedpy.transport.crews import Lasting

_CACHED = functools._lru_cache_wrapper
_MADE_AGAIN = ("cache_parameters", "__annotate__")


class Shipment:
    """The caller's side: the packed job, and the definitions that went with it by value."""

    @as_written()
    def __init__(self, job: object) -> None:
        file = io.BytesIO()
        cells = {k: v for k, v in list(linecache.cache.items()) if _is_cell(v)}
        script = getattr(sys.modules.get("__main__"), "__file__", None)
        pickle.dump((sys.argv, sys.getrecursionlimit(), script, cells, modules.survey()), file)
        packer = _Packer(file)
        try:
            packer.dump(job)
            # Of two with one name, the one that the name leads to comes first, and so gets it.
            self._definitions = sorted(packer.definitions, key=lambda each: not is_global(each))
            packer.dump(self._definitions)
            # A constant is known by its identity, so its copy must be promised again.
            promised = constants()
            sent = packer.memo.copy() if promised else ()
            packer.dump([value for value in promised if id(value) in sent])
        except Exception as error:
            raise RunError(
                f"The model cannot be sent to the ranks: {error}. Its functions and parameters, "
                "and the global variables they use, must be picklable. Open files, locks and "
                "connections inside the function that uses them, or start the script with mpiexec."
            ) from None
        self.data = file.getvalue()
        self._numbers = {id(found): number for number, found in enumerate(self._definitions)}

    @as_written()
    def pack(self, value: object) -> bytes:
        """A further value for the same ranks. The classes that it brings are sent only once."""
        file = io.BytesIO()
        packer = _Follower(file, self._numbers)
        packer.dump(value)
        if packer.kept:
            packer.dump(packer.kept[:])
            _number(packer.kept, self._definitions, self._numbers)
        return file.getvalue()

    def unpack(self, data: bytes | bytearray) -> Any:
        """A value that a rank packed with ``Delivery.pack``."""
        try:
            return _Unpacker(io.BytesIO(data), self._definitions).load()
        except Exception as error:
            raise RunError(f"A value sent by rank 0 cannot be unpickled: {error!r}") from error


class Delivery:
    """A rank's side: makes this process look like the caller's, and unpacks the job."""

    def __init__(self, data: bytes | bytearray) -> None:
        file = io.BytesIO(data)
        sys.argv[:], depth, script, cells, surveyed = pickle.load(file)
        sys.setrecursionlimit(depth)
        linecache.cache.update(cells)
        modules.install(surveyed)
        main = vars(sys.modules["__main__"])
        main.pop("__file__", None)
        if script:
            main["__file__"] = script
        unpickler = pickle.Unpickler(file)
        self.job = unpickler.load()
        self._definitions: list[Any] = []
        self._numbers: dict[int, int] = {}
        self._define(unpickler.load())
        for value in unpickler.load():
            constant(value)

    def unpack(self, data: bytes) -> Any:
        """A value from ``Shipment.pack``."""
        file = io.BytesIO(data)
        unpacker = _Unpacker(file, self._definitions)
        value = unpacker.load()
        if file.tell() < len(data):
            self._define(unpacker.load())
        return value

    def _define(self, new: list[Any]) -> None:
        _number(new, self._definitions, self._numbers)
        main = vars(sys.modules["__main__"])
        for found in new:
            if (
                getattr(found, "__module__", None) == "__main__"
                and found.__qualname__.isidentifier()
            ):
                main.setdefault(found.__qualname__, found)

    def pack(self, value: object) -> bytes:
        file = io.BytesIO()
        _Returner(file, self._numbers).dump(value)
        return file.getvalue()


def _number(new: list[Any], definitions: list[Any], numbers: dict[int, int]) -> None:
    for found in new:
        numbers[id(found)] = len(definitions)
        definitions.append(found)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: object) -> Any:
        if type(value) is CodeType:
            # cloudpickle drops the file name, which tracebacks and inspect.getsource need.
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, ModuleType) and type(value) is not ModuleType:
            # Such as speedpy.process, which comes along with a function that says `env.process`.
            return importlib.import_module, (value.__name__,)
        if type(value) is _CACHED and (value.__module__ == "__main__" or not is_global(value)):
            # Its own recipe is only its name. It arrives empty.
            state = {k: v for k, v in vars(value).items() if k not in _MADE_AGAIN}
            return _cached, (state["__wrapped__"], value.cache_parameters()), state
        if isinstance(value, functools.cached_property):  # it may hold a lock
            state = {k: v for k, v in vars(value).items() if k != "lock"}
            return _cached_property, (type(value), value.func), state
        if isinstance(value, ForwardRef):  # as a dataclass's field has; it may hold a whole module
            return ForwardRef, (value.__forward_arg__,)
        if isinstance(value, FunctionType):
            with readable(value):
                return super().reducer_override(value)
        return super().reducer_override(value)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _cached_property(cls: Any, function: Any) -> Any:
    made = object.__new__(cls)
    functools.cached_property.__init__(made, function)
    return made


class _Packer(_Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.definitions: list[object] = []

    def reducer_override(self, value: object) -> Any:
        recipe = super().reducer_override(value)
        if isinstance(value, type | FunctionType | _CACHED) and hasattr(value, "__qualname__"):
            if recipe is NotImplemented:
                return _by_name(value)
            self.definitions.append(value)
        elif type(value) is object:  # a sentinel, which a later order may compare with
            self.definitions.append(value)
        return recipe


def _by_name(value: Any) -> Any:
    if str(value.__module__).partition(".")[0] not in sys.modules:
        # Loaded by path under a dotted name: pickle would try to import its package.
        return _look_up, (value.__module__, value.__qualname__)
    return NotImplemented


def _look_up(module: str, name: str) -> Any:
    return functools.reduce(getattr, name.split("."), importlib.import_module(module))


class _Returner(_Pickler):
    """Sends the caller's definitions back by number.

    By value, cloudpickle would overwrite the methods of the caller's class with copies that no
    longer see the caller's global variables.
    """

    def __init__(self, file: io.BytesIO, numbers: dict[int, int]) -> None:
        super().__init__(file)
        self._numbers = numbers

    def reducer_override(self, value: object) -> Any:
        if id(value) in self._numbers:
            return _definition, (self._numbers[id(value)],)
        return super().reducer_override(value)


class _Follower(_Returner):
    def __init__(self, file: io.BytesIO, numbers: dict[int, int]) -> None:
        super().__init__(file, numbers)
        self.kept: list[Any] = []
        self._is_lasting = False

    def reducer_override(self, value: object) -> Any:
        if type(value) is Lasting:  # it ends its order
            self._is_lasting = True
            return tuple, (list(value),)
        if type(value) is CodeType and _is_cell(cell := linecache.cache.get(value.co_filename, ())):
            return _from_cell, (marshal.dumps(value), cell)  # it may be later than the shipment
        if type(value) is object and (home := _home_of(value)):
            return _look_up, home
        recipe = super().reducer_override(value)
        if id(value) not in self._numbers and isinstance(value, type | FunctionType):
            if recipe is NotImplemented:
                return _by_name(value)
            if isinstance(value, type) or (self._is_lasting and is_global(value)):
                self.kept.append(value)
        return recipe


def _is_cell(entry: tuple[Any, ...]) -> bool:
    """An entry of linecache without a time stamp has no file behind it: it is a notebook's."""
    return len(entry) == 4 and entry[1] is None


def _from_cell(data: bytes, cell: Any) -> Any:
    code = marshal.loads(data)
    linecache.cache[code.co_filename] = cell
    return code


@functools.lru_cache(maxsize=256)
def _home_of(sentinel: object) -> tuple[str, str] | None:
    """The module that has it, and its name there."""
    for title, module in list(sys.modules.items()):
        if type(module) is ModuleType and module is not sys.modules["__main__"]:
            for name, value in list(vars(module).items()):
                if value is sentinel:
                    return title, name
    return None


def _definition(number: int) -> object:
    raise pickle.UnpicklingError("Only the shipment knows its definitions.")


class _Unpacker(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, definitions: list[object]) -> None:
        super().__init__(file)
        self._definitions = definitions

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, _definition.__name__):
            return self._definitions.__getitem__
        return _look_up(module, name)
