"""Telling whether a model is still the one that made some stored results.

It follows what ``build`` can reach in the user's own code: functions, classes, global variables,
and the data files that any of these name. It goes by the code in memory, so it works in a notebook,
and a script may change in all that the model does not use. Results directories hold its hashes,
which depend on the order of this walk; so it is apart from reach.py.
"""

from __future__ import annotations

import ast
import contextlib
import dis
import enum
import functools
import hashlib
import importlib.util
import io
import os
import pickle
import sys
from collections.abc import Iterator, Mapping, Set
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from speedpy.model.inputs import named_files
from speedpy.model.own_code import OwnCode
from speedpy.model.reach import program_of
from speedpy.rollback.base import Immutable
from speedpy.rollback.rb_object import is_admitting

_SCALARS = (type(None), bool, float, complex, bytes, range, type(...))
_MOST_NAMES = 10_000  # of strings that are tried as a file's name
_DEEPEST = 40


def hash_of(data: bytes) -> str:
    return hashlib.blake2b(data, digest_size=16).hexdigest()


def hash_of_file(path: str) -> str | None:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


class Fingerprint:
    def __init__(self, build: Any) -> None:
        #: A hash of each part of the model, by a name that a message can show.
        self.parts: dict[str, str] = {}
        self._names: dict[str, None] = {}
        self._folders = {os.getcwd(): None}
        self._visited: dict[int, Any] = {}
        self._noted: dict[int, str] = {}  # two lambdas have one name, but not as parts
        self._path: list[int] = []
        self._own = OwnCode([build])
        #: The parts to do with processes, which results of release 755dfa4 hashed otherwise.
        self.steps: list[str] = []
        self._unseen: list[FunctionType] = []  # by that release: processes that make closures
        self._note("the build function", self._form(build))
        seen = len(self.parts)
        for step in self._unseen:
            self._form(step)
        self.steps += list(self.parts)[seen:]

    def of(self, value: Any) -> str:
        return hash_of(ascii(self._form(value)).encode())

    def files(self) -> dict[str, str]:
        """The paths of the files that the model names, by that name."""
        found: dict[str, str] = {}
        for folder in self._folders:
            for name in named_files(folder, self._names):
                found.setdefault(name, os.path.join(folder, name))
        return found

    def _note(self, name: str, form: Any) -> str:
        digest = hash_of(ascii(form).encode())
        while self.parts.setdefault(name, digest) != digest:
            name += "'"
        return name

    def _first_visit(self, value: Any) -> bool:
        new = id(value) not in self._visited
        self._visited[id(value)] = value
        return new

    def _form(self, value: Any) -> Any:
        """Nested lists of text that differ if the values do, and are the same in every process."""
        if type(value) in _SCALARS:
            return repr(value)
        if type(value) is int:
            return hex(value)
        if isinstance(value, str | os.PathLike):
            text = os.fsdecode(value)
            if len(text) < 1000 and len(self._names) < _MOST_NAMES and not text.endswith(".py"):
                self._names[text] = None
            return repr(text)
        if id(value) in self._path or len(self._path) > _DEEPEST:
            return "..."
        self._path.append(id(value))
        try:
            return self._compound(value)
        except Exception:  # a proxy or a lazy object that will not be examined
            return type(value).__qualname__
        finally:
            self._path.pop()

    def _compound(self, value: Any) -> Any:
        form = self._form
        if isinstance(value, FunctionType | type | ModuleType):
            return self._definition(value)
        if isinstance(value, CodeType):
            fixed = value.co_code, value.co_exceptiontable, value.co_names, value.co_varnames
            return [fixed, form(value.co_consts)]
        kind = form(type(value))
        if isinstance(value, list | tuple):
            return [kind, *map(form, value)]
        if isinstance(value, Mapping):
            return [kind, *([form(key), form(item)] for key, item in list(value.items()))]
        if isinstance(value, Set):
            return [kind, *sorted(map(form, sorted(value, key=repr)), key=repr)]
        if isinstance(value, enum.Enum):
            return [kind, value.name, form(value.value)]
        if isinstance(value, functools.partial):
            return form((value.func, value.args, value.keywords))
        if isinstance(value, MethodType):
            return form((value.__func__, value.__self__))
        if isinstance(value, property):
            return form((value.fget, value.fset))
        if isinstance(value, functools.cached_property):
            return form(value.func)
        if hasattr(value, "__wrapped__"):
            return form(value.__wrapped__)
        if isinstance(value, Immutable) or self._own.has(type(value).__module__):
            return [kind, form(value.__reduce_ex__(4)[1:3])]
        if type(value).__module__.startswith("pandas"):  # its pickle holds what it has cached
            return [kind, hash_of(value.to_csv().encode())]
        if type(value).__name__ == "SimpleNamespace":
            return form(vars(value))
        return [kind, hash_of(_pickled(value))]

    def _definition(self, value: Any) -> Any:
        """Its name. The first visit to one of the user's own makes it a part."""
        if isinstance(value, ModuleType):
            self._source(value.__name__, vars(value).get("__file__"))
            return value.__name__
        name, module = value.__qualname__, str(value.__module__)
        if isinstance(value, FunctionType):
            module = str(value.__globals__.get("__name__"))
        if not self._own.has(module):
            return [name, self._form(getattr(value, "__wrapped__", None))]
        if self._first_visit(value):
            self._source(module, getattr(sys.modules.get(module), "__file__", None))
            path, self._path = self._path, []
            try:
                form = self._class(value) if isinstance(value, type) else self._function(value)
            finally:
                self._path = path
            self._noted[id(value)] = self._note(name, form)
            names = value.__code__.co_freevars if isinstance(value, FunctionType) else ()
            if "_sp_start" in names or ("_sp" in names and module != "__main__"):
                self.steps.append(self._noted[id(value)])
        return self._noted.get(id(value), name)

    def _class(self, cls: type) -> Any:
        members = {
            name: member
            for name, member in list(vars(cls).items())
            if isinstance(member, FunctionType) or not name.startswith(("__", "_abc_"))
        }
        init: Any = members.get("__init__")
        if is_admitting(init):  # wrapped on first use
            members["__init__"] = init.__wrapped__
            if any(base.__init__ is init.__wrapped__ for base in cls.__mro__):  # type: ignore[misc]
                del members["__init__"]
        return self._form((cls.__bases__, members))

    def _function(self, function: FunctionType) -> Any:
        if program := program_of(function):
            self._unseen.append(program.step)
            body = None if program.cells else program.step
            return self._form((body, function.__defaults__, function.__kwdefaults__))
        steps = list(_instructions(function.__code__))
        attributes = sorted({step.argval for step in steps if step.opcode in dis.hasname})
        for step in steps:
            if step.opname == "IMPORT_NAME":
                self._import(step.argval)
            elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                self._global(step.argval, function.__globals__, attributes)
        cells = []
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # it is empty
                cells.append(cell.cell_contents)
        return self._form(
            (function.__code__, function.__defaults__, function.__kwdefaults__, cells)
        )

    def _global(self, name: str, scope: dict[str, Any], attributes: list[str]) -> None:
        if name not in scope or name.startswith("__"):
            return
        value = scope[name]
        if isinstance(value, ModuleType):
            if self._own.has(value.__name__) and id(value) not in self._path:
                self._path.append(id(value))
                for attribute in attributes:
                    self._global(attribute, vars(value), attributes)
                self._path.pop()
        elif isinstance(value, FunctionType | type) and value.__qualname__ == name:
            self._form(value)
            return
        self._note(f"the global {name}", self._form(value))

    def _import(self, name: str) -> None:
        """An import inside a function, which may not have happened yet."""
        if name and "." not in name:
            with contextlib.suppress(ImportError, ValueError):
                self._source(name, getattr(importlib.util.find_spec(name), "origin", None))

    def _source(self, module: str, file: Any) -> None:
        """The whole of an imported file, but for its comments and layout."""
        if not (isinstance(file, str) and file.endswith(".py") and self._own.has(module, file)):
            return
        self._folders[os.path.dirname(os.path.abspath(file))] = None
        if module != "__main__" and self._first_visit(sys.intern(file)):
            with contextlib.suppress(OSError, SyntaxError, ValueError), open(file, "rb") as source:
                tree = ast.parse(source.read())
                tree.body = [node for node in tree.body if not _is_main_block(node)]
                self._note(f"the file {os.path.basename(file)}", ast.dump(tree))


class _Pickler(pickle.Pickler):
    def persistent_id(self, value: Any) -> str | None:
        """SciPy's distributions hold NumPy's global generator, which each process seeds anew."""
        generator = getattr(sys.modules.get("numpy.random.mtrand"), "_rand", ...)
        return "numpy.random" if value is generator else None


def _pickled(value: Any) -> bytes:
    file = io.BytesIO()
    _Pickler(file, 4).dump(value)
    return file.getvalue()


def _is_main_block(node: ast.stmt) -> bool:
    return isinstance(node, ast.If) and ast.unparse(node.test) == "__name__ == '__main__'"


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)
