"""What a model's own code can reach: the one walk that adoption, checks and checkpoints go by.

It follows code: the globals that a function mentions, its closure and defaults, a class's members.
No other globals reach launched ranks. Whoever looks deep into data hands it the code found there.
"""

from __future__ import annotations

import builtins
import enum
import functools
import itertools
import linecache
import sys
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from hashlib import sha256
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

from speedpy._annotations import is_evaluator
from speedpy.kernel.directory import Block, Ref
from speedpy.model.own_code import OwnCode
from speedpy.rollback.functions import UNBOUND, content
from speedpy.rollback.unbound import codes_in

# The kinds of Place, in the words that messages use.
GLOBAL, CLASS, CAPTURED = "the global", "the class attribute", "the captured variable"
DEFAULT, ATTRIBUTE, LIBRARY = "the default of", "the function attribute", "the library's"

_PLAIN = frozenset({int, float, str, bytes, bool, type(None), Ref})
_BY_NAME = frozenset({"globals", "eval", "exec"})
# The parts of a named value have paths too, within these bounds.
_MOST_ITEMS = 1000
_DEEPEST = 3
_MOST_PATHS = 100_000
_SIMPY = ("simpy.core", "simpy.events")


class Place(NamedTuple):
    """Where code finds a value that is no object's. A captured variable's value is its cell."""

    kind: str
    title: str
    value: Any


def is_bookkeeping(name: Any) -> bool:
    """Python and its enums fill in such names by themselves."""
    return type(name) is str and len(name) > 2 and name[0] == name[-1] == "_"


def program_of(function: FunctionType) -> Any:
    """What runs in place of a function that ``@process`` has made; None for any other."""
    if function.__code__.co_freevars != ("_sp_start",) or function.__closure__ is None:
        return None
    return function.__closure__[0].cell_contents.__self__.program  # see frames.Starter


def bodies_of(function: FunctionType) -> list[FunctionType]:
    program = program_of(function)
    return [] if program is None else [program.step]


@functools.lru_cache(maxsize=4096)
def names_in(code: CodeType) -> list[str]:
    return sorted({name for each in codes_in(code) for name in each.co_names})


class Reach:
    """A *path* names a value alike in every process. Checkpoints hold paths, so they are for good.

    Attributes:
        places, namespaces, functions: These grow with each ``follow``. A namespace is a place
            whose value is the dict of a module, class or function of the model's own.
    """

    def __init__(self, own: OwnCode, roots: Iterable[tuple[str | None, Any]]) -> None:
        self.own = own
        self.places: list[Place] = []
        self.namespaces: list[Place] = []
        self.functions: list[FunctionType] = []
        self.by_path: dict[str, Any] = {}
        self.paths: dict[int, str] = {}  # by id
        #: By a function's path: the lambdas and functions within it, and their globals.
        self.nested: dict[str, tuple[list[CodeType], dict[str, Any]]] = {}
        self.nested_paths: dict[int, str] = {}  # by the id of the code
        self.mentioned: set[str] = set()
        self.texts: dict[str, str] = {}
        self.types: set[type] = set()  # of all those values
        self.packages: set[str] = set()  # that they come from
        self._todo: deque[tuple[str | None, Any, int]] = deque()
        self._pathless: deque[Any] = deque()  # these wait, since a path may yet turn up
        self._opened: dict[int, Any] = {}
        self._placed: set[tuple[str, str, int]] = set()
        for path, value in roots:
            self._add(path, value, 0)
        if own.hosts:  # hosted code may get at all of it through an environment
            self._pathless += [sys.modules[name] for name in _SIMPY if name in sys.modules]
        self.follow()

    def follow(self, *code: Any) -> None:
        """Goes on from these functions, classes and modules."""
        self._pathless += code
        while self._todo or self._pathless:
            path, value, depth = (
                self._todo.popleft() if self._todo else (None, self._pathless.popleft(), 0)
            )
            if id(value) not in self._opened:
                self._opened[id(value)] = value
                self._open(path, value, depth)

    def object_classes(self) -> list[type]:
        classes = [value for value in self._opened.values() if isinstance(value, type)]
        return [cls for cls in classes if hasattr(cls, "_sp_is_object")]

    def source_hashes(self) -> list[bytes]:
        """Of the files and notebook cells that hold the model's code."""
        texts = []
        for file in {function.__code__.co_filename for function in self.functions}:
            linecache.checkcache(file)
            texts.append("".join(linecache.getlines(file)).encode(errors="replace"))
        return sorted({sha256(text).digest() for text in texts if text})

    def _add(self, path: str | None, value: Any, depth: int = 0) -> None:
        if type(value) is str:
            self.texts.setdefault(value, value)
        if type(value) in _PLAIN and value == value:
            return
        if path is None or self.by_path.setdefault(path, value) is not value:
            self._pathless.append(value)
        elif id(value) not in self.paths:
            self.paths[id(value)] = path
            self._todo.append((path, value, depth))

    def _note(self, among: list[Place], kind: str, title: str, value: Any) -> None:
        if type(value) not in _PLAIN and (kind, title, id(value)) not in self._placed:
            self._placed.add((kind, title, id(value)))
            among.append(Place(kind, title, value))

    def _open(self, path: str | None, value: Any, depth: int) -> None:
        self.types.add(type(value))
        home = value if isinstance(value, type | FunctionType) else type(value)
        module = value.__name__ if isinstance(value, ModuleType) else str(home.__module__)
        self.packages.add(module.partition(".")[0])
        if isinstance(value, FunctionType):
            self._function(path, value)
        elif isinstance(value, type):
            self._class(value)
        elif isinstance(value, ModuleType):
            if self.own.has(module):
                self._globals(vars(value), list(vars(value)))
        elif depth < _DEEPEST:
            for step, part in self._parts(value):
                self._add(path and f"{path}{step}", part, depth + 1)

    def _parts(self, value: Any) -> Iterable[tuple[str, Any]]:
        if isinstance(value, tuple | list | dict):
            if len(value) > _MOST_ITEMS or len(self._opened) > _MOST_PATHS:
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
        elif isinstance(value, functools.cached_property):
            names = ("func",)
        elif isinstance(value, staticmethod | classmethod | MethodType):
            names = ("__func__",)
        elif hasattr(type(value), "cache_clear"):
            names = ("__wrapped__",)
        elif self.own.has(type(value).__module__) and not isinstance(value, enum.Enum):
            names = getattr(value, "__dict__", None) or getattr(value, "__dataclass_fields__", ())
        return [(f".{name}", getattr(value, name, None)) for name in names]

    def _class(self, cls: type) -> None:
        if not self.own.has(cls.__module__):
            return
        self._note(self.namespaces, CLASS, f"{cls.__name__}.", vars(cls))
        for name, member in sorted(vars(cls).items()):
            if name[:2] != "__" or (isinstance(member, FunctionType) and not is_evaluator(member)):
                self._add(f"{cls.__module__}:{cls.__name__}.{name}", member)
                if not is_bookkeeping(name):
                    self._note(self.places, CLASS, f"{cls.__name__}.{name}", member)
        for each in cls if issubclass(cls, enum.Enum) else ():
            self._note(self.places, CLASS, f"{cls.__name__}.{each.name}.value", each.value)
        for base in cls.__bases__:
            self._add(f"{base.__module__}:{base.__name__}", base)

    def _function(self, path: str | None, function: FunctionType) -> None:
        code, scope = function.__code__, function.__globals__
        module = scope.get("__name__")
        cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
        self._add(path and f"{path}/wrapped", vars(function).get("__wrapped__"))
        if not self.own.has(module):  # it may wrap one of the model's
            inner = (*map(content, cells.values()), *vars(function).values())
            self._pathless += [part for part in inner if isinstance(part, FunctionType)]
            return
        self.functions.append(function)
        if "<" not in function.__qualname__ and not (path or "").endswith(("/wrapped", "/body")):
            path = f"{module}:{function.__qualname__}"
        for body in bodies_of(function):
            self._add(path and f"{path}/body", body)
        for name, cell in cells.items():
            if (value := content(cell)) is not UNBOUND:
                self._add(path and f"{path}/{name}", value)
            if name != "__class__" and not name.startswith("_sp"):
                self._note(self.places, CAPTURED, name, cell)
        self._defaults(path, function)
        codes = list(codes_in(code))[1:]
        nested = [c for c in codes if c.co_name == "<lambda>" or c.co_name.isidentifier()]
        if path and nested:
            nested = self.nested.setdefault(path, (nested, scope))[0]
            for number, each in enumerate(c for c in nested if not is_evaluator(c)):
                self.nested_paths[id(each)] = f"{path}#{number}"
        names = names_in(code)
        self._mentions(str(module), scope, names)
        self._globals(scope, names if _BY_NAME.isdisjoint(names) else list(scope))

    def _defaults(self, path: str | None, function: FunctionType) -> None:
        """And its attributes."""
        code, title = function.__code__, function.__qualname__.rpartition("<locals>.")[2]
        given = function.__defaults__ or ()
        names = code.co_varnames[code.co_argcount - len(given) : code.co_argcount]
        defaults = [*zip(itertools.count(), names, given, strict=False)]
        defaults += [(key, key, item) for key, item in (function.__kwdefaults__ or {}).items()]  # type: ignore[misc]
        for key, name, value in defaults:
            self._add(path and f"{path}/default {key}", value)
            self._note(self.places, DEFAULT, f"{title}'s {name}", value)
        self._note(self.namespaces, ATTRIBUTE, f"{title}.", vars(function))
        for name, value in list(vars(function).items()):
            self._note(self.places, ATTRIBUTE, f"{title}.{name}", value)

    def _globals(self, scope: Mapping[str, Any], names: list[str]) -> None:
        module = scope.get("__name__")
        self._note(self.namespaces, GLOBAL, f"{module}.", scope)
        for name in names:
            if name in scope and name[:2] != "__":
                self._note(self.places, GLOBAL, f"{module}.{name}", scope[name])

    def _mentions(self, module: str, scope: dict[str, Any], names: list[str]) -> None:
        """The globals of these names, and the members of these names of modules and classes."""
        self.mentioned.update(names)
        names = [name for name in names if name[:2] != "__"]
        imported = [(name, sys.modules[name]) for name in names if name in sys.modules]
        found = [(f"{module}:{n}", scope[n]) for n in names if n in scope]
        found += [(f"builtins:{n}", vars(builtins)[n]) for n in names if n in vars(builtins)]
        seen = set()
        for path, value in itertools.chain(imported, found):  # `found` grows
            self._add(path, value)
            if isinstance(value, ModuleType | type) and id(value) not in seen:
                seen.add(id(value))
                members = vars(value)
                if value is sys.modules["speedpy"]:  # its exports appear on first use
                    members = {n: getattr(value, n) for n in names if n in members["__all__"]}
                used = [(name, members[name]) for name in names if name in members]
                found += [(f"{path}.{name}", member) for name, member in used]
                if isinstance(value, ModuleType) and not self.own.has(value.__name__):
                    for name, member in used if value is not sys else ():
                        self._note(self.places, LIBRARY, f"{value.__name__}.{name}", member)


def _classes(blocks: Iterable[Block]) -> list[tuple[str | None, Any]]:
    classes = {block.kind.cls: None for block in blocks}
    return [(f"{cls.__module__}:{cls.__name__}", cls) for cls in classes]


def _reach(owners: list[Any], roots: list[tuple[str | None, Any]]) -> Reach:
    """The classes of the objects that the code may create count as those that it declares do."""
    while True:
        reach = Reach(OwnCode(owners), roots)
        found = reach.object_classes() if "create" in reach.mentioned else []
        own = reach.own
        new = [
            cls
            for cls in found
            if cls not in owners
            and not cls.__module__.startswith(("speedpy.kernel.", "speedpy.process."))
            and (not own.has(cls.__module__) or (hasattr(cls, "_sp_hosts") and not own.hosts))
        ]
        if not new:
            return reach
        owners = owners + new


def of_objects(blocks: Sequence[Block], carried: Iterable[Any]) -> Reach:
    """What events can reach. ``carried`` are the classes and functions in the arguments."""
    classes = _classes(blocks)
    kept = (part for block in blocks for part in getattr(block.arguments, "kept", ()))
    given = [part for part in kept if isinstance(part, type) and hasattr(part, "_sp_is_object")]
    return _reach([cls for _, cls in classes], [*classes, *((None, c) for c in (*carried, *given))])


def of_model(build: Callable[..., object], blocks: Iterable[Block] = ()) -> Reach:
    """With ``build`` and the constructors' arguments: all that a checkpoint may refer to."""
    roots: list[tuple[str | None, Any]] = []
    for block in blocks:
        args, kwargs = block.arguments if type(block.arguments) is tuple else block.arguments()
        roots += [(f"{block.name}({key})", v) for key, v in (*enumerate(args), *kwargs.items())]
    classes = _classes(blocks)
    return _reach([build, *(cls for _, cls in classes)], [*roots, ("build", build), *classes])
