"""Small rewrites of expressions, for iterators that outlive a wait."""

from __future__ import annotations

import ast
import copy

from speedpy.process.compiler.syntax import called_name, expression
from speedpy.process.iterators import ITERATOR_NAMES


def adapt_iterators(value: ast.expr) -> None:
    """For an assignment to a local that outlives a wait, such as ``rest = iter(jobs)``."""
    for part in value.elts if isinstance(value, ast.Tuple) else [value]:
        if called_name(part) in ITERATOR_NAMES:
            lazily(part, chooser="dressed")


def lazily(node: ast.expr, takers: tuple[ast.expr, ...] = (), chooser: str = "lazy") -> ast.expr:
    """Makes a call of ``zip``, ``dict.items`` or the like give an iterator that rolls back."""
    if isinstance(node, ast.Call):
        # Only a plain or a module's name is harmless to evaluate twice.
        owner = getattr(node.func, "value", node.func)
        if called_name(node) in ITERATOR_NAMES and isinstance(owner, ast.Name):
            node.args = [lazily(argument, (*takers, node.func)) for argument in node.args]
        functions = [node.func, *copy.deepcopy(takers)]
        node.func = expression(f"_sp.{chooser}(F)", node.func, F=functions)
    return node
