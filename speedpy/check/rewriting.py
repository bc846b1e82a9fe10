"""Recompiles a function that fills a cache, so that it tells of each answer that it has made.

Nothing else hears an assignment to a global. Only the branch that makes an answer is changed, so
finding one in the cache costs what it did.
"""

from __future__ import annotations

import ast
import copy
from collections.abc import Callable
from types import CellType, CodeType, FunctionType
from typing import Any, NamedTuple

from speedpy.check import remembering

_LISTENER = "<speedpy's listener>"
_TELLING = f"""
_sp_holder = _sp_answer = None
try:
    pass
finally:
    if _sp_answer is not None:
        _sp_listener = {_LISTENER!r}
        _sp_listener(_sp_holder, _sp_answer)
"""


class Source:
    def __init__(self, code: CodeType, definition: ast.FunctionDef, owner: str | None) -> None:
        self.definition = definition
        self._code = code
        self._owner = owner

    @staticmethod
    def of(code: CodeType) -> Source | None:
        from speedpy.process.compiler import source  # few models need it

        cells = tuple(CellType() for _ in code.co_freevars)
        found = source.find(FunctionType(code, {}, closure=cells))
        return found and Source(code, *found)

    def mangle(self, name: str) -> str:
        from speedpy.process.compiler import source

        return source.mangle(name, self._owner)

    def telling(self, name: str) -> CodeType | None:
        """None if the source is not that of the code, as after an edit of the file."""
        from speedpy.process.compiler import bytecode

        definition = copy.deepcopy(self.definition)
        fill = remembering.fill_of(definition, name)
        assert fill is not None
        try:
            if bytecode.steps(self._compile(definition)) != bytecode.steps(self._code):
                return None
            _Naming({fill.answer: "_sp_answer", fill.holder: "_sp_holder"}).visit(definition)
            _tell_after(fill.statements)
            return self._compile(definition)
        except SyntaxError:
            return None

    def _compile(self, definition: ast.FunctionDef) -> CodeType:
        from speedpy.process.compiler import bytecode

        old = self._code
        new = bytecode.compile_like(old, definition, self._owner)
        # Checkpoints know the functions within it by the identity of their code.
        inner = iter([part for part in old.co_consts if isinstance(part, CodeType)])
        consts = tuple(next(inner, c) if isinstance(c, CodeType) else c for c in new.co_consts)
        return new.replace(co_consts=consts, co_qualname=old.co_qualname, co_flags=old.co_flags)


class _Naming(ast.NodeTransformer):
    def __init__(self, names: dict[Any, str]) -> None:
        self._names = names

    def visit(self, node: Any) -> Any:
        self.generic_visit(node)
        if node not in self._names:
            return node
        return ast.copy_location(
            ast.NamedExpr(ast.Name(self._names[node], ast.Store()), node), node
        )


def _tell_after(statements: list[ast.stmt]) -> None:
    """Once they have all run, since the later ones may complete the answer."""
    start = isinstance(getattr(statements[0], "value", None), ast.Constant)  # a docstring
    added: Any = ast.parse(_TELLING).body
    for node in (inner for statement in added for inner in ast.walk(statement)):
        ast.copy_location(node, statements[start])
    added[1].body = statements[start:]
    statements[start:] = added


def tell(
    function: FunctionType, telling: CodeType, listener: Callable[[Any, Any], None]
) -> CodeType:
    """Code that calls the listener with the holder of the cache, if it has one, and the answer."""
    consts = [listener if type(c) is str and c == _LISTENER else c for c in telling.co_consts]
    return telling.replace(co_consts=(*consts, _Replaced(function.__code__)))


class _Replaced(NamedTuple):
    code: CodeType


def code_of(function: FunctionType) -> CodeType:
    """As its author wrote it."""
    consts = function.__code__.co_consts
    return consts[-1].code if consts and type(consts[-1]) is _Replaced else function.__code__
