"""Classes and functions by name, so that a value's type can travel without its code."""

from __future__ import annotations

import collections
import gc
import importlib
import sys
import types
from typing import Any

from speedpy.errors import StateError
from speedpy.kernel.codec import stored_names


class Names:
    """One run's table. It finds only what is loaded already, unless it ``may_import``."""

    #: Whether the values are for a checkpoint, which also keeps the identity of tuples and the
    #: like, and the order in which a set iterates.
    exact = False

    def __init__(self, may_import: bool) -> None:
        self.may_import = may_import
        self._by_name: dict[str, Any] = {}
        self.named: dict[Any, str] = {}
        self._codes: list[tuple[types.CodeType, dict[str, Any]]] = []

    def name_of(self, thing: Any) -> str:
        name = self.named.get(thing)
        if name is None:
            name = ":".join(stored_names.stored(str(thing.__module__), thing.__qualname__))
            if is_made_on_demand(thing):  # any with these fields will do
                name = self.named[thing] = f"{name}({' '.join(thing._fields)})"
                self._by_name.setdefault(name, thing)
                return name
            if self._by_name.setdefault(name, thing) is not thing:
                raise StateError(
                    f"Two different things are named {thing.__qualname__} in {thing.__module__}, "
                    "and ranks tell them apart by name. Rename one, or define it only once."
                )
            self.named[thing] = name
        return name

    def find(self, name: str) -> Any:
        thing = self._by_name.get(name)
        if thing is None and name.endswith(")"):
            thing = self._by_name[name] = _named_tuple(name)
        elif thing is None:
            module, _, path = name.partition(":")
            thing = self._by_name[name] = self._search(":".join(stored_names.current(module, path)))
        return thing

    def known(self) -> list[Any]:
        """The classes and functions that have been named so far, and closures of each code."""
        closures = [
            types.FunctionType(
                code, scope, closure=tuple(types.CellType() for _ in code.co_freevars)
            )
            for code, scope in self._codes
        ]
        return [*self.named, *closures]

    def arrange(self, members: Any) -> list[Any]:
        """If ``exact``: a set's members, in the order in which to write them."""
        raise NotImplementedError

    def text(self, text: str) -> str:
        """Sees each string of a saved value, and may put an equal one in its place."""
        return text

    def vet(self, value: Any) -> Any:
        """Sees each method, closure and module that is decoded, and may refuse it."""
        return value

    def rebuilder(self, name: str) -> Any:
        """The function or class of this name, if a value may be rebuilt by a call of it."""
        try:
            return self.find(name)
        except StateError:
            return None

    def address_of(self, function: types.FunctionType, is_local: bool) -> Any:
        """What finds a closure's code again, if anything. ``is_local``: only in this process."""
        if not is_local:
            return None
        entry = function.__code__, function.__globals__
        for place, (code, scope) in enumerate(self._codes):
            if code is entry[0] and scope is entry[1]:
                return place
        self._codes.append(entry)
        return len(self._codes) - 1

    def code_at(self, address: Any) -> tuple[types.CodeType, dict[str, Any]]:
        return self._codes[address]  # type: ignore[no-any-return]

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


def is_made_on_demand(thing: Any) -> bool:
    """Whether it is a bare named tuple that its module lacks, as from ``frame.itertuples()``."""
    if not (isinstance(thing, type) and thing.__bases__ == (tuple,) and hasattr(thing, "_fields")):
        return False
    module = thing.__module__
    if (
        module == "__main__"
        or module not in sys.modules
        or _in_module(module, thing.__qualname__) is thing
    ):
        return False
    own = [name for name in vars(thing) if name not in thing._fields and name[0] != "_"]
    return not own and thing.__repr__.__module__ == "collections"


def _named_tuple(name: str) -> type:
    module, _, rest = name.partition(":")
    title, _, listed = rest[:-1].partition("(")
    wanted = module, title, tuple(listed.split())
    for cls in reversed(tuple.__subclasses__()):
        if (cls.__module__, cls.__qualname__, getattr(cls, "_fields", None)) == wanted:
            return cls
    return collections.namedtuple(title.rpartition(".")[2], listed, rename=True, module=module)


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
        fresh = [sub for sub in below if id(sub) not in seen and "_sp_real" not in vars(sub)]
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
