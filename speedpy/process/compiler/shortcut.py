"""Makes a generator of a step function, for a call that has never been rolled back or restored.

Such a call never has to find its way back to a wait, so ``_sp_at`` is 0 throughout and the guards
fold away. The generator yields the very tuples that the step function returns. So it can be dropped
at any wait, and the step function takes over from the last of them.
"""

from __future__ import annotations

import ast
from types import CodeType
from typing import Any

from speedpy.process.compiler.syntax import expression, write


class _Folder(ast.NodeTransformer):
    def __init__(self, doubtful: dict[int, list[str]]) -> None:
        self._doubtful = doubtful

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return expression("0", node) if node.id == "_sp_at" else node

    def visit_Compare(self, node: ast.Compare) -> Any:
        match node:
            case ast.Compare(ast.Name("_sp_at"), [ast.Gt()]):
                return expression("False", node)
            case ast.Compare(ast.Name("_sp_at")):
                return expression("True", node)
            case ast.Compare(ast.Name("_sp_error")):
                return expression("False", node)
        return self.generic_visit(node)

    def visit_IfExp(self, node: ast.IfExp) -> Any:
        match node.test:
            case ast.Name("_sp_at"):
                return self.visit(node.orelse)
        return self.generic_visit(node)

    def visit_Assign(self, node: ast.Assign) -> Any:
        match node.targets:
            case [ast.Name("_sp_at")]:
                return write("pass", node)
        return self.generic_visit(node)

    def visit_Return(self, node: ast.Return) -> Any:
        match node.value:
            case ast.Tuple([tag, ast.Name("_sp_sent"), *_]) if number := abs(ast.literal_eval(tag)):
                unbind = [f"if {n} is _sp.UNBOUND: del {n}" for n in self._doubtful[number]]
                return write("\n".join(["_sp_sent = yield V", *unbind]), node, V=node.value)
        return node

    def visit_While(self, node: ast.While) -> Any:
        self.generic_visit(node)
        match node.test:
            case ast.Compare(ast.NamedExpr(ast.Name("_sp_item") as item, ast.Call(args=[items]))):
                source = expression("_sp.looping(ITEMS)", node.test, ITEMS=items)
                return ast.copy_location(ast.For(item, source, node.body, node.orelse), node)
        return node


def fold(body: list[ast.stmt], doubtful: dict[int, list[str]]) -> list[ast.stmt]:
    """``doubtful`` has, by wait, the locals that may be unbound there. It uses ``body`` up."""
    module = ast.Module(body, [])
    _Folder(doubtful).visit(module)
    return module.body


def with_inner_code_of(step: CodeType, code: CodeType) -> CodeType:
    """A checkpoint knows a closure by its code, which must be the step function's."""
    inner = {each: each for each in step.co_consts if isinstance(each, CodeType)}
    constants = [inner[each] if isinstance(each, CodeType) else each for each in code.co_consts]
    return code.replace(co_consts=tuple(constants))
