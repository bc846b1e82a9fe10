"""Small rewrites of expressions, for iterators and plain containers that outlive a wait."""

from __future__ import annotations

import ast
import copy
from typing import Any

from speedpy.process.compiler.syntax import called_name, children, expression, walk
from speedpy.process.iterators import ITERATOR_NAMES


def adapt_iterators(value: ast.expr) -> None:
    """For an assignment to a local that outlives a wait, such as ``rest = iter(jobs)``."""
    for part in value.elts if isinstance(value, ast.Tuple) else [value]:
        if called_name(part) in ITERATOR_NAMES:
            lazily(part)


def lazily(node: ast.expr, takers: tuple[ast.expr, ...] = ()) -> ast.expr:
    """Makes a call of ``zip``, ``dict.items`` or the like give an iterator that rolls back."""
    if isinstance(node, ast.Call):
        # Only a plain or a module's name is harmless to evaluate twice.
        owner = getattr(node.func, "value", node.func)
        if called_name(node) in ITERATOR_NAMES and isinstance(owner, ast.Name):
            node.args = [lazily(argument, (*takers, node.func)) for argument in node.args]
        functions = [node.func, *copy.deepcopy(takers)]
        node.func = expression("_sp.lazy(F)", node.func, F=functions)
    return node


def may_store(statement: ast.stmt, names: set[str]) -> bool:
    """Whether the statement may put the value of one of these names into an object's state."""
    if not isinstance(statement, ast.Expr | ast.Assign | ast.AugAssign):
        return False
    given: list[ast.AST] = []
    for node in walk(statement):
        if isinstance(node, ast.Call):
            given += [*node.args, *node.keywords]
        elif isinstance(node, ast.Attribute | ast.Subscript) and isinstance(node.ctx, ast.Store):
            given.append(statement)
        elif isinstance(node, ast.AugAssign):
            given.append(node.value)
    return any(_mentions(node, names) for node in given)


def _mentions(node: ast.AST, names: set[str]) -> bool:
    match node:
        case ast.Name():
            return node.id in names
        case ast.Attribute(value=ast.Name()):
            return False
    return any(_mentions(child, names) for child in children(node))


class Watcher(ast.NodeTransformer):
    """Makes a step function tell how it uses its locals, so a large one need not be saved whole.

    ``light(x)`` marks a use through a method or an index, and ``touch(x)`` any other use that could
    change the value or hand it on.
    """

    def __init__(self, names: set[str]) -> None:
        self.names = names

    def _is_watched(self, node: ast.AST) -> bool:
        return isinstance(node, ast.Name) and node.id in self.names

    def _visit_except(self, node: ast.AST, *harmless: ast.AST) -> ast.AST:
        for part in harmless:
            if self._is_watched(part):
                vars(part)["harmless"] = True
        return self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> Any:
        if (
            node.id in self.names
            and isinstance(node.ctx, ast.Load)
            and "harmless" not in vars(node)
        ):
            return expression(f"_sp.touch({node.id})", node)
        return node

    def _lighten(self, node: ast.AST, access: ast.Attribute | ast.Subscript) -> ast.AST:
        self._visit_except(node, access.value)
        if self._is_watched(access.value):
            access.value = expression("_sp.light(V)", access.value, V=access.value)
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        return self._lighten(node, node)

    def visit_AugAssign(self, node: ast.AugAssign) -> Any:
        self.generic_visit(node)
        if isinstance(node.target, ast.Name) and self._is_watched(node.target):
            node.value = expression(f"(_sp.touch({node.target.id}), V)[1]", node, V=node.value)
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        match node.func:
            case ast.Name(id="len") | ast.Attribute(ast.Name(id="_sp"), "iterate" | "twin"):
                return self._visit_except(node, *node.args)
            case ast.Attribute():
                return self._lighten(node, node.func)
        return self.generic_visit(node)

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        return self._visit_except(node, node.left, *node.comparators)

    def visit_If(self, node: ast.If | ast.While | ast.IfExp) -> ast.AST:
        pending, tested = [node.test], []
        while pending:
            match test := pending.pop():
                case ast.BoolOp():
                    pending += test.values
                case ast.IfExp():
                    pending += [test.body, test.orelse]
                case ast.UnaryOp(op=ast.Not()):
                    pending.append(test.operand)
            tested.append(test)
        return self._visit_except(node, *tested)

    visit_While = visit_IfExp = visit_If

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        return self._visit_except(node, node.value)

    def visit_Return(self, node: ast.Return) -> ast.AST:
        match node.value:
            case ast.Tuple(elts=[_, ast.Name(id="_sp_sent"), *_]):  # a wait saves its locals
                return node
        return self.generic_visit(node)

    def visit_FunctionDef(self, node: Any) -> Any:
        """Its body reaches only cells, which are always saved whole."""
        node.args = self.visit(node.args)
        return node

    visit_AsyncFunctionDef = visit_Lambda = visit_FunctionDef

    def visit_match_case(self, node: ast.match_case) -> ast.AST:
        pattern, node.pattern = node.pattern, ast.MatchAs()  # a pattern may hold no calls
        self.generic_visit(node)
        node.pattern = pattern
        return node
