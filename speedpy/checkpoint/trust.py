"""What a checkpoint may name. Saving and loading apply the same rule."""

from __future__ import annotations

import builtins
import contextlib
import enum
import functools
import itertools
import re
import sys
from collections import deque
from importlib import import_module
from types import (
    BuiltinFunctionType,
    CodeType,
    FunctionType,
    MethodType,
    MethodWrapperType,
    ModuleType,
)
from typing import Any

from speedpy.check.rewriting import code_of
from speedpy.errors import StateError
from speedpy.kernel.codec.names import Names, is_made_on_demand
from speedpy.kernel.directory import Group, Ref
from speedpy.kernel.engine import RUNNING
from speedpy.model.reach import Reach
from speedpy.rollback import immutables, methods
from speedpy.rollback.kinds import native_base
from speedpy.rollback.ordering import ordered
from speedpy.rollback.rb_set import RB_set

_OUR_VALUES = (
    *("speedpy.rollback.", "speedpy.random.", "speedpy.process.", "speedpy.hosting."),
    *("speedpy.errors", "speedpy.kernel.proxies"),
)
# Their classes may be named. Of their functions, some of which read files and run pickles, only
# those that the model mentions.
_NUMERIC = frozenset({"dateutil", "numpy", "pandas", "pyarrow", "pytz", "scipy"})
_STANDARD_CLASSES = re.compile(
    r"collections:\w+|functools:partial|types:SimpleNamespace|random:Random|uuid:\w+"
    r"|contextlib:_GeneratorContextManager"
)
# What rebuilds a library's value from its parts, and does nothing else.
_REBUILDERS = re.compile(
    r"copyreg:__newobj(_ex)?__|re:_compile|logging:getLogger|functools:partial|zoneinfo:ZoneInfo._unpickle"
    r"|_?operator:(attrgetter|itemgetter|methodcaller)|collections:_tuplegetter|array:_array_reconstructor"
    r"|numpy:dtype|numpy[\w.]*:(\w*reconstruct|scalar|_convert_to_stringdtype_kwargs)"
    r"|numpy\.random[\w.]*:(\w+_ctor|__pyx_unpickle_\w+)"
    r"|pandas[\w.]*:(\w*unpickle\w*|_new_\w*Index|\w*BlockManager|BlockPlacement|Interval|Period)"
    r"|pandas[\w.]*\.offsets:\w+|pandas[\w.]*:(\w+Dtype|IntervalTree)|pyarrow\.lib:(_restore_array|py_buffer|type_for_alias|chunked_array)"
    r"|pytz:_(p|UTC)|dateutil[\w.]*:tz(utc|offset)"
)
_MOST_TEXTS = 10_000
CODE = (FunctionType, BuiltinFunctionType, MethodType, ModuleType, type)


def label_of(value: Any) -> str:
    if isinstance(value, FunctionType):
        from speedpy.process import labels  # few models need it

        return labels.label_of(code_of(value))
    return f"{type(value).__name__} {value.__name__ if isinstance(value, CODE) else ''}".strip()


def insist_on_label(value: Any, label: str, where: str) -> None:
    if label_of(value) != label:
        from speedpy.process import labels

        if not (isinstance(value, FunctionType) and labels.fits(code_of(value), label)):
            raise labels.refusal(label, where)


class _Texts(dict[str, str]):
    """The model's own string, so that ``state is IDLE`` holds; or as a literal would be."""

    def __missing__(self, text: str) -> str:
        if len(text) > 64:
            return text
        found = sys.intern(text) if text.isidentifier() else text
        if len(self) < _MOST_TEXTS:
            self[text] = found
        return found


class Trusted(Names):
    """Finds the model's own classes and functions, those that its code mentions, speedpy's values,
    and enums, named tuples and exceptions. It imports nothing but speedpy's own modules."""

    exact = True

    def __init__(self, reach: Reach) -> None:
        super().__init__(may_import=False)
        self._reach = reach
        self.text = _Texts(reach.texts).__getitem__  # type: ignore[assignment, method-assign]
        self._homes = {
            thing.__module__
            for thing in reach.by_path.values()
            if isinstance(thing, type) and thing.__module__ in sys.stdlib_module_names
        }
        self._by_name_in_code = {
            f"{thing.__module__}:{thing.__qualname__}": thing
            for thing in reversed(reach.by_path.values())
            if isinstance(thing, type | BuiltinFunctionType)
            or (callable(thing) and hasattr(thing, "__qualname__") and immutables.is_global(thing))
        }

    def _is_library(self, module: str) -> bool:
        """Whether the model uses this module's package, and that is no part of Python."""
        package = module.partition(".")[0]
        is_apart = package in sys.stdlib_module_names or package == "speedpy"
        return package in self._reach.packages and not is_apart and package not in _NUMERIC

    def trusts(self, thing: Any) -> bool:
        if not callable(thing) or not hasattr(thing, "__qualname__"):
            return False
        module = str(thing.__module__)
        if id(thing) in self._reach.paths or self._reach.own.has(module):
            return True
        if not isinstance(thing, type):
            return (
                module.startswith("speedpy.process.") and ".compiler" not in module
            ) or self._is_library(module)
        if issubclass(thing, enum.Enum | BaseException | tuple) or thing in self._reach.types:
            return True
        if module == "builtins" or module.startswith(_OUR_VALUES):
            return True
        if _STANDARD_CLASSES.fullmatch(f"{module}:{thing.__qualname__}"):
            return True
        is_used = module.partition(".")[0] in _NUMERIC or self._is_library(module)
        return (is_used or self._is_helper(thing)) and not hasattr(thing, "__del__")

    def _is_helper(self, cls: type) -> bool:
        """Whether it is a private, plain class beside one of Python's that the model mentions."""
        return (
            cls.__name__[0] == "_"
            and cls.__module__ in self._homes
            and native_base(cls) is object
            and not hasattr(cls, "__setstate__")
        )

    def name_of(self, thing: Any) -> str:
        if thing not in self.named:
            name = f"{thing.__module__}.{thing.__qualname__}"
            if not self.trusts(thing):
                raise _stranger(name)
            if isinstance(thing, type) and not self._will_exist(thing):
                raise StateError(
                    f"The class {name} is made while the model runs, so a resumed run would lack "
                    "it. Define it at the top of a module."
                )
        return super().name_of(thing)

    def _will_exist(self, cls: type) -> bool:
        reach = self._reach
        if id(cls) in reach.paths or cls in reach.types or is_made_on_demand(cls):
            return True
        is_shipped = cls.__module__ == "__main__" and "<" not in cls.__qualname__
        return is_shipped or immutables.is_global(cls)

    def _search(self, name: str) -> Any:
        if name in self._by_name_in_code:
            return self._by_name_in_code[name]
        module = name.partition(":")[0]
        if module.startswith(_OUR_VALUES) or self._reach.own.has(module):
            thing = super()._search(name)
        else:
            thing = self._in_library(name)
        if not self.trusts(thing):
            raise _stranger(name.replace(":", "."))
        return thing

    def _in_library(self, name: str) -> Any:
        module, _, path = name.partition(":")
        is_used = module.partition(".")[0] in _NUMERIC or self._is_library(module)
        if module not in sys.modules and is_used and "__main__" not in module:
            with contextlib.suppress(ImportError):  # the model may import it only as it runs
                import_module(module)
        if module not in sys.modules:
            raise StateError(f"{module} is not imported. Import it at the top of the model.")
        thing: Any = sys.modules[module]
        for part in path.split("."):  # not getattr, which may run a library's code
            thing = getattr(thing, "__dict__", {}).get(part)
        return thing

    def rebuilder(self, name: str) -> Any:
        module, _, path = name.partition(":")
        if _REBUILDERS.fullmatch(name):
            return functools.reduce(getattr, path.split("."), import_module(module))
        if self._reach.own.has(module) or self._is_library(module):
            return super().rebuilder(name)
        found = vars(builtins).get(path) if module == "builtins" else None
        return found if isinstance(found, type) and issubclass(found, BaseException) else None

    def address_of(self, function: FunctionType, is_local: bool) -> Any:
        path = self._reach.nested_paths.get(id(function.__code__))
        return path and (path, label_of(function))

    def code_at(self, address: Any) -> tuple[CodeType, dict[str, Any]]:
        from speedpy.process import labels

        path, label = address
        outer, _, number = path.rpartition("#")
        codes, scope = self._reach.nested.get(outer, ([], {}))
        if (code := labels.find(codes, int(number), label)) is None:
            raise labels.refusal(label, path)
        return code, scope

    def allows(self, value: Any) -> bool:
        """For a method, closure or module."""
        reach = self._reach
        if id(value) in reach.paths:
            return True
        if isinstance(value, ModuleType):
            return reach.own.has(value.__name__)
        if isinstance(value, FunctionType):
            module = str(value.__globals__.get("__name__"))
            is_own = reach.own.has(module) or module.startswith(_OUR_VALUES)
            return is_own or self._is_library(module)
        if isinstance(value, MethodType | BuiltinFunctionType | MethodWrapperType):
            if isinstance(value.__self__, ModuleType):
                return False
            is_data = isinstance(value.__self__, list | dict | set | RB_set | deque | Group)
            if is_data or value.__name__ in ("item", "_make"):  # pandas iterates with these
                return True
            if (name := methods.builtin_name(value)) is not None:
                return name == "__next__" or name in reach.mentioned
            function = getattr(value, "__func__", None)
            if isinstance(function, type):  # as SimPy binds its events' classes
                return self.trusts(function)
            ours = isinstance(function, FunctionType) and self.allows(function)
            if value.__name__[0] == "_" and str(getattr(function, "__module__", "")).startswith(
                "scipy.stats"
            ):
                return True  # a distribution holds some of its own
            return ours or value.__name__ in reach.mentioned
        return True

    def vet(self, value: Any) -> Any:
        if not self.allows(value):
            raise _stranger(getattr(value, "__qualname__", value.__name__))
        return value

    def arrange(self, members: Any) -> list[Any]:
        """Numbers iterate in an order that depends on how their set was built, so this looks for
        a way to build it again."""
        found = list(members)
        try:
            usual = list(ordered(members))
        except StateError:  # their order goes by their addresses, so the model cannot rely on it
            return found
        if not all(map(_hashes_alike_everywhere, found)):
            return usual
        others = itertools.permutations(usual) if len(found) <= 5 else (found, found[::-1])
        for order in itertools.chain([usual], others):
            if list(frozenset(order)) == found:
                return list(order)
        self.reorder(members)
        return usual

    def reorder(self, members: Any) -> None:
        """Hears of a set that cannot be built again in its present order."""
        if RUNNING.engine is not None:
            RUNNING.engine.notices.give(
                f"a {type(members).__name__} of {len(members)} members will come back from the "
                "checkpoint in another order. If the model loops over it, use sorted().",
                topic="set order",
            )


def _hashes_alike_everywhere(value: Any) -> bool:
    if isinstance(value, tuple | frozenset):
        return all(map(_hashes_alike_everywhere, value))
    return isinstance(value, int | float | Ref) or immutables.is_a(value, "numpy", "number")


def _stranger(name: str) -> StateError:
    return StateError(
        f"{name} is neither defined nor mentioned by the model's code, so a checkpoint cannot hold "
        "it. Keep plain data in its place, or use it by name in the model."
    )
