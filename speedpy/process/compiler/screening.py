"""Refuses what a step function cannot mean, and respells what it must say differently."""

from __future__ import annotations

import ast
from typing import Any

from speedpy.process.compiler.syntax import (
    PREFIX,
    Unsupported,
    called_name,
    expression,
    local_names,
    place,
    used,
    waits,
    walk,
)

_BEFORE = "Wait in a statement of its own, before it."


def screen(definition: ast.FunctionDef, *, has_class_cell: bool) -> None:
    names = local_names(definition)
    if reserved := sorted(n for n in names | used(*definition.body) if _is_reserved(n)):
        raise Unsupported(definition, f"the name {reserved[0]} is the compiler's. Rename it.")
    for node in walk(*definition.body):
        _refuse(node, names)
    positional = [*definition.args.posonlyargs, *definition.args.args]
    respeller = _Respeller(positional[0].arg if positional and has_class_cell else None)
    definition.body = respeller.visit(ast.Module(definition.body, [])).body


def _is_reserved(name: str) -> bool:
    return name == PREFIX or name.startswith(PREFIX + "_")


def _refuse(node: ast.AST, names: set[str]) -> None:
    match node:
        case ast.Call(func=ast.Name(id=name), args=args) if name not in names and (
            (name in ("locals", "vars", "dir") and not args)
            or (name in ("eval", "exec") and len(args) == 1 and not node.keywords)
        ):
            raise Unsupported(
                node,
                f"{name}() would see only the locals that outlive a wait. "
                "Name the variables that you need, in a dict if need be.",
            )
        case ast.TryStar() if waits(*node.handlers):
            raise Unsupported(
                next(handler for handler in node.handlers if waits(handler)),
                "a process cannot wait inside except*. Set a flag there, and wait after the try.",
            )
        case ast.ExceptHandler() if waits(node.type):
            raise Unsupported(node, f"a process cannot wait for the type to catch. {_BEFORE}")
        case ast.match_case(guard=ast.expr() as guard) if waits(guard):
            raise Unsupported(guard, f"a process cannot wait in the guard of a case. {_BEFORE}")
        case ast.Tuple(ctx=ast.Store()) | ast.List(ctx=ast.Store()) if waits(node):
            raise Unsupported(node, f"a process cannot wait in a target that unpacks. {_BEFORE}")
        case ast.For(iter=ast.GeneratorExp()) if waits(*node.body):
            raise Unsupported(
                node.iter,
                "a generator expression cannot be rolled back, and this loop waits. "
                "Loop over a list comprehension, or move the condition into the loop.",
            )
        case ast.FunctionDef() | ast.ClassDef() if _defines_process(node):
            raise Unsupported(
                node,
                "a process cannot be defined inside another. "
                "Make it a method or a module's function, and pass it what it needs.",
            )
        case ast.FunctionDef() | ast.ClassDef() if waits(node):
            raise Unsupported(node, f"a process cannot wait in the head of a definition. {_BEFORE}")


def _defines_process(node: ast.AST) -> bool:
    marks = [mark for part in ast.walk(node) for mark in getattr(part, "decorator_list", ())]
    return any(called_name(ast.Call(mark, [], [])) == "process" for mark in marks)


class _Respeller(ast.NodeTransformer):
    def __init__(self, instance: str | None) -> None:
        self.instance = instance

    def visit_FunctionDef(self, node: ast.AST) -> ast.AST:
        return node

    visit_AsyncFunctionDef = visit_Lambda = visit_ClassDef = visit_FunctionDef

    def visit_AnnAssign(self, node: ast.AnnAssign) -> Any:
        """A local's annotation is never evaluated, and one kept in a cell may not have any."""
        plain = ast.Assign([node.target], node.value) if node.value else ast.Pass()
        return self.visit(place(plain, node))

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        match node:
            case ast.Call(func=ast.Name(id="super"), args=[]) if self.instance:
                node.args = expression(f"__class__, {self.instance}", node).elts
        return node
