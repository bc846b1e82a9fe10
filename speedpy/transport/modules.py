"""Makes a launched rank import the user's modules as the caller has them.

A module comes from the same file, even if it was loaded by its path. Its settings, the public
plain data in it and in its classes, take the caller's values: after ``model.RATE = 2``, a rank
that used the file's value would silently simulate another model than a sequential run does.
"""

from __future__ import annotations

import io
import os
import pickle
import sys
from collections.abc import Iterator
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from types import ModuleType
from typing import Any

from speedpy.model.own_code import OwnCode

# By module name: its file, its folders if it is a package, and its pickled settings by class
# name ("" for the module itself) and attribute.
Survey = dict[str, tuple[str, list[str] | None, dict[tuple[str, str], bytes]]]

_PLAIN = (type(None), bool, int, float, complex, str, bytes, tuple, list, dict, set, frozenset)


def survey() -> Survey:
    """Describes the loaded modules that are neither Python's nor installed packages."""
    own = OwnCode()
    found: Survey = {}
    for name, module in list(sys.modules.items()):
        if type(module) is not ModuleType or name.partition(".")[0] in ("__main__", "speedpy"):
            continue
        file, folders = vars(module).get("__file__"), vars(module).get("__path__")
        is_source = isinstance(file, str) and file.endswith(".py") and module.__name__ == name
        if not (file and is_source and own.has(name, file)):
            continue
        settings = {
            (title, key): data
            for title, owner in _owners(module)
            for key, value in list(vars(owner).items())
            if not key.startswith("_") and (data := _pickle_plain(value))
        }
        found[name] = os.path.abspath(file), None if folders is None else list(folders), settings
    return found


def install(surveyed: Survey) -> None:
    sys.meta_path.insert(0, _Finder(surveyed))
    sys.meta_path.append(_Parents(surveyed))


def _owners(module: ModuleType) -> Iterator[tuple[str, object]]:
    yield "", module
    for name, value in list(vars(module).items()):
        if issubclass(type(value), type) and value.__module__ == module.__name__:
            yield name, value


class _PlainPickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """Reached by all but the built-in data types. Lets NumPy's and its helpers through."""
        named = value if callable(value) else type(value)
        if value is complex or named is complex or named.__module__.partition(".")[0] == "numpy":
            return NotImplemented
        raise pickle.PicklingError


def _pickle_plain(value: object) -> bytes | None:
    numpy = sys.modules.get("numpy")
    kind = type(value)
    if kind not in _PLAIN and not (numpy and issubclass(kind, numpy.ndarray | numpy.generic)):
        return None
    file = io.BytesIO()
    pickler = _PlainPickler(file, protocol=4)
    try:
        pickler.dump(value)
    except Exception:
        return None
    return file.getvalue()


class _Loader(SourceFileLoader):
    def __init__(self, name: str, file: str, settings: dict[tuple[str, str], bytes]) -> None:
        super().__init__(name, file)
        self._settings = settings

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        owners = dict(_owners(module))
        for (title, key), data in self._settings.items():
            if title not in owners:
                continue
            old = vars(owners[title]).get(key)
            if key in vars(owners[title]) and _pickle_plain(old) == data:
                continue
            new = pickle.loads(data)
            alike = type(old) is type(new)
            # In place where possible, since other names may refer to the same container.
            if alike and isinstance(old, list):
                old[:] = new
            elif alike and isinstance(old, dict | set):
                old.clear()
                old.update(new)
            else:
                setattr(owners[title], key, new)


class _Finder:
    def __init__(self, surveyed: Survey) -> None:
        self._surveyed = surveyed

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in self._surveyed:
            return None
        file, folders, settings = self._surveyed[name]
        loader = _Loader(name, file, settings)
        return spec_from_file_location(
            name, file, loader=loader, submodule_search_locations=folders
        )


class _Parents(_Finder):
    """A module loaded by path may have a dotted name whose packages exist nowhere."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if any(known.startswith(name + ".") for known in self._surveyed):
            return ModuleSpec(name, None, is_package=True)
        return None
