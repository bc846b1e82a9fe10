"""Tells a cache, which cannot alter a result, from other state outside the objects.

It goes by the source. A cache is mentioned by one function alone. That function writes it in one
place, only if it lacks the answer, under a key that takes in every argument that the function uses.
"""

from __future__ import annotations

import ast
import inspect
import textwrap
from collections.abc import Iterable
from types import FunctionType

from speedpy.model.reach import names_in

_BRANCHES = (ast.If, ast.ExceptHandler)


def is_cache(name: str, functions: Iterable[FunctionType]) -> bool:
    """``name`` is that of a global, a class attribute, a default or a captured variable."""
    users = {f.__code__ for f in functions if name in _mentions(f)}
    if len(users) != 1:
        return False
    try:
        (definition,) = ast.parse(textwrap.dedent(inspect.getsource(users.pop()))).body
    except (OSError, SyntaxError, ValueError):
        return False
    return isinstance(definition, ast.FunctionDef) and _Function(definition, name).only_remembers()


def _mentions(function: FunctionType) -> tuple[str, ...]:
    code = function.__code__
    has_defaults = function.__defaults__ or function.__kwdefaults__
    given = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount] if has_defaults else ()
    return *names_in(code), *code.co_freevars, *given


class _Function:
    def __init__(self, definition: ast.FunctionDef, name: str) -> None:
        self._definition = definition
        self._nodes = list(ast.walk(definition))
        self._parents = {child: n for n in self._nodes for child in ast.iter_child_nodes(n)}
        self._name = name
        self._uses = [
            n for n in self._nodes if name in (getattr(n, "id", None), getattr(n, "attr", None))
        ]

    def only_remembers(self) -> bool:
        writes = [place for use in self._uses if _is_stored(place := self._entry(use))]
        if len(writes) != 1 or not isinstance(write := self._parents[writes[0]], ast.Assign):
            return False
        key = writes[0].slice if isinstance(writes[0], ast.Subscript) else None
        return (
            (key is None or all(map(self._is_look_up, self._uses)))
            and self._is_conditional(write)
            and self._arguments() <= self._names_in(key)
            and self._returns_the_answer(write, writes[0])
        )

    def _entry(self, use: ast.AST) -> ast.AST:
        """``cache[key]``, if that is how it is used."""
        parent = self._parents[use]
        return parent if isinstance(parent, ast.Subscript) and parent.value is use else use

    def _is_look_up(self, use: ast.AST) -> bool:
        match self._parents[use]:
            case ast.Compare(ops=[ast.In() | ast.NotIn()]) | ast.Attribute(attr="get"):
                return True
            case ast.Subscript() as entry:  # and nothing is done to what it gives
                return isinstance(self._parents[entry], ast.Assign | ast.Return)
        return False

    def _is_conditional(self, write: ast.Assign) -> bool:
        node: ast.AST = write
        while node is not self._definition:
            if isinstance(node := self._parents[node], _BRANCHES):
                return True
        return any(isinstance(n, ast.Return) and n.lineno < write.lineno for n in self._nodes)

    def _arguments(self) -> set[str]:
        """Those that it uses for more than finding the cache, or calling itself."""
        given = {n.arg for n in ast.walk(self._definition.args) if isinstance(n, ast.arg)}
        harmless = (self._name, self._definition.name)
        return {
            n.id
            for n in self._nodes
            if isinstance(n, ast.Name)
            and n.id in given - {self._name}
            and getattr(self._parents[n], "attr", None) not in harmless
        }

    def _names_in(self, key: ast.AST | None) -> set[str]:
        """The variables that a key is, or is a tuple of."""
        if isinstance(key, ast.Tuple):
            return {name for part in key.elts for name in self._names_in(part)}
        if not isinstance(key, ast.Name):
            return set()
        values = [
            n.value
            for n in self._nodes
            if isinstance(n, ast.Assign) and [*map(ast.unparse, n.targets)] == [key.id]
        ]
        is_built = len(values) == 1 and isinstance(values[0], ast.Tuple)
        parts = values[0].elts if is_built else []  # type: ignore[attr-defined]
        return {key.id, *(part.id for part in parts if isinstance(part, ast.Name))}

    def _returns_the_answer(self, write: ast.Assign, entry: ast.AST) -> bool:
        """Whether it gives the same, whether or not it had the answer already."""
        answers = {*map(ast.unparse, (entry, *write.targets))}
        answers |= {write.value.id} if isinstance(write.value, ast.Name) else set()
        last = self._definition.body[-1]
        returned = last.value if isinstance(last, ast.Return) else None
        if isinstance(returned, ast.Subscript) and not isinstance(entry, ast.Subscript):
            returned = returned.value  # an entry of a table that is made on first use
        return returned is not None and ast.unparse(returned) in answers


def _is_stored(node: ast.AST) -> bool:
    return isinstance(getattr(node, "ctx", None), ast.Store | ast.Del)
