"""What the model's own code can name. A checkpoint may refer to these things, and to no others."""

from __future__ import annotations

import builtins
import enum
import functools
import itertools
import linecache
import sys
from collections import deque
from collections.abc import Callable, Iterable
from hashlib import sha256
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from speedpy.kernel.checking.sources import Sources, bodies_of
from speedpy.kernel.directory import Block, Ref
from speedpy.rollback.unbound import codes_in

_PLAIN = frozenset({int, float, str, bytes, bool, type(None), Ref})
# The parts of a named value have paths too, within these bounds.
_MOST_ITEMS = 1000
_DEEPEST = 3
_MOST_PATHS = 100_000


class Catalogue:
    """Gives paths to what the model's functions, classes and constructor arguments lead to.

    Only the globals that the code mentions count: no others reach launched ranks.
    """

    def __init__(self, build: Callable[..., object], blocks: Iterable[Block] = ()) -> None:
        inner: Any = build
        while isinstance(inner, functools.partial):
            inner = inner.func
        classes = list({block.kind.cls: None for block in blocks})
        self.sources = Sources([*classes, *[inner] * isinstance(inner, FunctionType)])
        self.by_path: dict[str, Any] = {}
        self.paths: dict[int, str] = {}  # by id
        self.nested: dict[str, tuple[CodeType, dict[str, Any]]] = {}  # lambdas and inner functions
        self.nested_paths: dict[int, str] = {}  # by the id of the code
        self.mentioned: set[str] = set()
        self.texts: dict[str, str] = {}
        self.types: set[type] = set()  # of all those values
        self.packages: set[str] = set()  # that they come from
        self._files: set[str] = set()
        self._todo: deque[tuple[str, Any, int]] = deque()
        for block in blocks:
            args, kwargs = block.arguments if type(block.arguments) is tuple else block.arguments()
            for key, value in (*enumerate(args), *kwargs.items()):
                self._add(f"{block.name}({key})", value, 0)
        self._add("build", build, 0)
        for cls in classes:
            self._add(f"{cls.__module__}:{cls.__name__}", cls, 0)
        while self._todo:
            self._open(*self._todo.popleft())

    def source_hashes(self) -> list[bytes]:
        """Of the files and notebook cells that hold the model's code."""
        texts = []
        for file in self._files:
            linecache.checkcache(file)
            texts.append("".join(linecache.getlines(file)).encode(errors="replace"))
        return sorted({sha256(text).digest() for text in texts if text})

    def _add(self, path: str, value: Any, depth: int) -> None:
        if type(value) is str:
            self.texts.setdefault(value, value)
        is_nan = type(value) is float and value != value
        if (type(value) in _PLAIN and not is_nan) or self.by_path.setdefault(
            path, value
        ) is not value:
            return
        if id(value) not in self.paths:
            self.paths[id(value)] = path
            self._todo.append((path, value, depth))

    def _open(self, path: str, value: Any, depth: int) -> None:
        self.types.add(type(value))
        home = value if isinstance(value, type | FunctionType) else type(value)
        module = value.__name__ if isinstance(value, ModuleType) else str(home.__module__)
        self.packages.add(module.partition(".")[0])
        if isinstance(value, FunctionType):
            self._function(path, value)
        elif isinstance(value, type):
            if self.sources.is_model(value.__module__):
                title = f"{value.__module__}:{value.__name__}"
                for name, member in sorted(vars(value).items()):
                    if name[:2] != "__" or isinstance(member, FunctionType):
                        self._add(f"{title}.{name}", member, 0)
                for base in value.__bases__:
                    self._add(f"{base.__module__}:{base.__name__}", base, 0)
        elif depth < _DEEPEST and not isinstance(value, ModuleType):
            for step, part in self._parts(value):
                self._add(f"{path}{step}", part, depth + 1)

    def _parts(self, value: Any) -> Iterable[tuple[str, Any]]:
        if isinstance(value, tuple | list | dict):
            if len(value) > _MOST_ITEMS or len(self.by_path) > _MOST_PATHS:
                return []
            items = value.items() if isinstance(value, dict) else enumerate(value)
            return [
                (f"[{key!r}]", item)
                for key, item in items
                if type(key) in _PLAIN and type(item) not in _PLAIN
            ]
        names: Iterable[str] = ()
        if isinstance(value, functools.partial):
            names = ("func", "args", "keywords")
        elif isinstance(value, property):
            names = ("fget", "fset")
        elif isinstance(value, staticmethod | classmethod | MethodType):
            names = ("__func__",)
        elif hasattr(type(value), "cache_clear"):
            names = ("__wrapped__",)
        elif self.sources.is_model(type(value).__module__) and not isinstance(value, enum.Enum):
            names = getattr(value, "__dict__", None) or getattr(value, "__dataclass_fields__", ())
        return [(f".{name}", getattr(value, name, None)) for name in names]

    def _function(self, path: str, function: FunctionType) -> None:
        code, scope = function.__code__, function.__globals__
        module = scope.get("__name__")
        self._add(f"{path}/wrapped", vars(function).get("__wrapped__"), 0)
        if not self.sources.is_model(module):
            return
        self._files.add(code.co_filename)
        if "<" not in function.__qualname__ and not path.endswith(("/wrapped", "/body")):
            path = f"{module}:{function.__qualname__}"
        for body in bodies_of(function):
            self._add(f"{path}/body", body, 0)
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            try:
                self._add(f"{path}/{name}", cell.cell_contents, 0)
            except ValueError:  # it is empty
                continue
        defaults = [
            *enumerate(function.__defaults__ or ()),
            *(function.__kwdefaults__ or {}).items(),
        ]
        for key, value in defaults:
            self._add(f"{path}/default {key}", value, 0)
        codes = list(codes_in(code))
        inner = [c for c in codes[1:] if c.co_name == "<lambda>" or c.co_name.isidentifier()]
        for number, nested in enumerate(inner):
            if self.nested.setdefault(f"{path}#{number}", (nested, scope))[0] is nested:
                self.nested_paths[id(nested)] = f"{path}#{number}"
        self._mentions(str(module), scope, sorted({n for c in codes for n in c.co_names}))

    def _mentions(self, module: str, scope: dict[str, Any], names: list[str]) -> None:
        """The globals of these names, and the members of these names of modules and classes."""
        self.mentioned.update(names)
        names = [name for name in names if name[:2] != "__"]
        imported = [(name, sys.modules[name]) for name in names if name in sys.modules]
        found = [(f"{module}:{n}", scope[n]) for n in names if n in scope]
        found += [(f"builtins:{n}", vars(builtins)[n]) for n in names if n in vars(builtins)]
        seen = set()
        for path, value in itertools.chain(imported, found):  # `found` grows
            self._add(path, value, 0)
            if isinstance(value, ModuleType | type) and id(value) not in seen:
                seen.add(id(value))
                members = vars(value)
                if value is sys.modules["speedpy"]:  # its exports appear on first use
                    members = {n: getattr(value, n) for n in names if n in members["__all__"]}
                found += [(f"{path}.{n}", members[n]) for n in names if n in members]
