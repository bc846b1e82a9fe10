"""Tells the caches that a model's author has written from other state outside the objects.

A name is a cache's if each function that mentions it does no more than remember its answers there,
and no two of them share one. Filling a cache cannot alter a result. Changing an answer can.
"""

from __future__ import annotations

import dis
import functools
import itertools
from collections import defaultdict
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from speedpy.check import remembering, rewriting
from speedpy.check.rewriting import code_of
from speedpy.model.reach import names_in

_RETURN, _CONSTANT = dis.opmap["RETURN_VALUE"], dis.opmap["LOAD_CONST"]
_STORES = {dis.opmap[f"STORE_{kind}"] for kind in ("GLOBAL", "ATTR", "DEREF", "SUBSCR")}


class Cache(NamedTuple):
    name: str
    function: Any  # mypy would take a FunctionType for a method
    is_keyed: bool
    is_attribute: bool
    needs_instance: bool
    telling: CodeType  # for rewriting.tell

    def owner(self) -> str:
        """The name of the class whose method fills it; "" or "<locals>" for a function."""
        return str(self.function.__qualname__).rpartition(".")[0].rpartition(".")[2]

    def is_in(self, place: Any) -> bool:
        """``place`` is a value that the function finds under the name, a cell, or a class."""
        function = self.function
        if isinstance(place, type):
            return any(base.__name__ == self.owner() for base in place.__mro__)
        given = *(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()
        found = function.__globals__.get(self.name), *(function.__closure__ or ()), *given
        return any(each is place for each in found)


class Caches:
    """Those of a list of functions, which may grow."""

    def __init__(self, functions: list[FunctionType]) -> None:
        self._functions = functions
        self._counted = 0
        self._users: dict[str, list[FunctionType]] = defaultdict(list)
        self._found: dict[str, list[Cache]] = {}

    def __iter__(self) -> Iterator[Cache]:
        for function in self._functions:
            for name in _candidates(code_of(function)):
                yield from (each for each in self._named(name) if each.function is function)

    def find(self, name: str, place: Any = None, is_of_instance: bool = False) -> Cache | None:
        """``name`` is that of a global, an attribute, a default or a captured variable.

        ``place`` tells apart several of one name.
        """
        found = self._named(name)
        found = [each for each in found if each.is_in(place)] or found
        is_fit = is_of_instance or not any(each.needs_instance for each in found)
        return found[0] if is_fit and len({each.is_keyed for each in found}) == 1 else None

    def _named(self, name: str) -> list[Cache]:
        for function in self._functions[self._counted :]:
            for mentioned in _mentions(function):
                self._users[mentioned].append(function)
                self._found.pop(mentioned, None)
        self._counted = len(self._functions)
        if name not in self._found:
            self._found[name] = _caches(name, self._users.get(name, []))
        return self._found[name]


def _caches(name: str, users: list[FunctionType]) -> list[Cache]:
    found: list[Cache] = []
    homes: dict[Any, CodeType] = {}
    if not any(name in _candidates(code_of(function)) for function in users):
        return []
    for function in users:
        code = code_of(function)
        if _only_sets_up(code, name):
            continue
        facts = _candidates(code).get(name)
        if facts is None or homes.setdefault(_home(function, name), code) is not code:
            return []
        found.append(Cache(name, function, *facts))
    return found


def _mentions(function: FunctionType) -> set[str]:
    code = code_of(function)
    has_defaults = function.__defaults__ or function.__kwdefaults__
    given = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount] if has_defaults else ()
    return {*names_in(code), *code.co_freevars, *given}


def _home(function: FunctionType, name: str) -> Any:
    """The same for two functions that mean one place by the name."""
    code = code_of(function)
    if name in code.co_freevars and function.__closure__:
        return id(function.__closure__[code.co_freevars.index(name)])
    if name in code.co_varnames:
        return id(function)
    is_global = name in function.__globals__
    return id(function.__globals__), "" if is_global else code.co_qualname.rpartition(".")[0]


def _only_sets_up(code: CodeType, name: str) -> bool:
    """Whether it is a constructor that gives its instance the attribute, or a dataclass's own."""
    if code.co_filename == "<string>" and code.co_name.startswith("__"):
        return True
    if code.co_name not in ("__init__", "__post_init__") or name not in code.co_names:
        return False
    for before, step in itertools.pairwise(dis.get_instructions(code)):
        if step.argval == name and step.opcode in dis.hasname:
            owner = before.argval[-1] if type(before.argval) is tuple else before.argval
            if step.opname != "STORE_ATTR" or (owner,) != code.co_varnames[:1]:
                return False
    return True


def _candidates(code: CodeType) -> dict[str, tuple[bool, bool, bool, CodeType]]:
    return _candidates_in(code, code.co_filename)  # which == on code objects leaves out


@functools.lru_cache(maxsize=4096)
def _candidates_in(code: CodeType, _: str) -> dict[str, tuple[bool, bool, bool, CodeType]]:
    """The names under which it remembers its answers, each with the rest of its Cache."""
    steps = code.co_code[::2]
    gives_answers = steps.count(_RETURN) > steps.count(bytes([_CONSTANT, _RETURN]))
    writes = "setdefault" in code.co_names or not _STORES.isdisjoint(steps)
    if not (gives_answers and writes and (source := rewriting.Source.of(code))):
        return {}
    found = {}
    for name in remembering.written_names(source.definition):
        fill = remembering.fill_of(source.definition, name)
        if fill and (telling := source.telling(name)):
            found[source.mangle(name)] = (
                fill.is_keyed,
                fill.is_attribute,
                fill.needs_instance,
                telling,
            )
    return found
