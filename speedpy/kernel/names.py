"""Classes and functions by name, so that a value's type can travel without its code."""

from __future__ import annotations

import gc
import importlib
import sys
import types
from typing import Any

from speedpy.errors import StateError


class Names:
    """One run's table. It finds only what is loaded already, unless it ``may_import``."""

    #: Whether the values are for a checkpoint, which also keeps the identity of tuples and the
    #: like, and the order in which a set iterates.
    exact = False

    def __init__(self, may_import: bool) -> None:
        self.may_import = may_import
        self._by_name: dict[str, Any] = {}
        self._names: dict[Any, str] = {}

    def name_of(self, thing: Any) -> str:
        name = self._names.get(thing)
        if name is None:
            name = f"{thing.__module__}:{thing.__qualname__}"
            if self._by_name.setdefault(name, thing) is not thing:
                raise StateError(
                    f"Two different things are named {thing.__qualname__} in {thing.__module__}, "
                    "and ranks tell them apart by name. Rename one, or define it only once."
                )
            self._names[thing] = name
        return name

    def find(self, name: str) -> Any:
        thing = self._by_name.get(name)
        if thing is None:
            thing = self._by_name[name] = self._search(name)
        return thing

    def arrange(self, members: Any) -> list[Any]:
        """If ``exact``: a set's members, in the order in which to write them."""
        raise NotImplementedError

    def text(self, text: str) -> str:
        """Sees each string of a saved value, and may put an equal one in its place."""
        return text

    def vet(self, value: Any) -> Any:
        """Sees each method, closure and module that is decoded, and may refuse it."""
        return value

    def _search(self, name: str) -> Any:
        module, _, path = name.partition(":")
        if module.partition(".")[0] == "speedpy" and not module.endswith("__main__"):
            _try_import(module)
        thing = _in_module(module, path)
        if thing is None:
            thing = _anywhere(module, path)
        if thing is None and self.may_import:
            _try_import(module)
            thing = _in_module(module, path)
        if thing is None:
            raise StateError(
                f"{path} of {module} is not defined here. Define it at the top of a module that "
                "the model imports."
            )
        return thing


def _try_import(module: str) -> None:
    try:
        importlib.import_module(module)
    except ImportError:
        return  # the caller says what is missing


def _in_module(module: str, path: str) -> Any:
    thing: Any = sys.modules.get(module)
    for part in path.split("."):
        thing = getattr(thing, part, None)
    return thing


def _anywhere(module: str, path: str) -> Any:
    """Finds what was defined in a function, or was shipped here from a script or notebook."""
    classes: list[type] = [object]
    seen = {id(object)}
    for cls in classes:
        below: list[type] = type.__subclasses__(cls)
        fresh = [sub for sub in below if id(sub) not in seen]
        seen.update(map(id, fresh))
        classes += fresh
    local = [cls for cls in classes if cls.__module__ == module]
    found: list[Any] = [cls for cls in local if cls.__qualname__ == path]
    # Shipping a class by value drops the enclosing names from its own.
    last = path.rpartition(".")[2]
    found = found or [cls for cls in local if cls.__name__ == last]
    found = found or [
        thing
        for thing in gc.get_objects()
        if type(thing) is types.FunctionType
        and thing.__qualname__ == path
        and thing.__module__ == module
    ]
    return found[-1] if found else None  # the latest definition
