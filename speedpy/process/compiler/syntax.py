"""Questions about syntax trees, and a way to write small ones."""

from __future__ import annotations

import ast
import functools
from collections.abc import Iterator
from typing import Any, TypeVar

PREFIX = "_sp"  # starts every name that the compiler adds
FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
YIELDS = (ast.Yield, ast.YieldFrom)
TRIES = (ast.Try, ast.TryStar)
_BARE_STATEMENTS = (ast.Pass, ast.Break, ast.Continue)
_PLACE = ("lineno", "col_offset", "end_lineno", "end_col_offset")

N = TypeVar("N", bound=ast.AST)


class Unsupported(Exception):
    """Raised with the node that cannot be compiled; ``assembly`` adds the file and line."""

    def __init__(self, node: ast.AST, message: str) -> None:
        self.line: int = getattr(node, "lineno", 0)
        self.message = message


def children(node: ast.AST) -> list[ast.AST]:
    """The children, without operators, and without the body of a nested function or class."""
    found = []
    kind: Any = type(node)
    for field in _child_fields(kind):
        value = getattr(node, field, None)
        if type(value) is list:
            found += [item for item in value if isinstance(item, ast.AST)]
        elif isinstance(value, ast.AST):
            found.append(value)
    return found


@functools.cache
def _child_fields(kind: Any) -> list[str]:
    skipped = ["ctx", "op", "ops", "id", "attr", "kind", "type_comment"]
    skipped += ["body"] if kind in (*FUNCTIONS, ast.ClassDef) else []
    return [field for field in kind._fields if field not in skipped]


def body_of(node: Any) -> list[Any]:
    return node.body if isinstance(node.body, list) else [node.body]


def walk(*nodes: ast.AST) -> Iterator[ast.AST]:
    """These nodes and their descendants, in source order, outside nested functions and classes."""
    pending = list(reversed(nodes))
    while pending:
        node = pending.pop()
        yield node
        pending += children(node)[::-1]


def waits(*nodes: ast.AST | None) -> bool:
    return any(isinstance(node, YIELDS) for node in walk(*filter(None, nodes)))


def blocks(statement: ast.stmt) -> Iterator[tuple[Any, str]]:
    """Where a compound statement keeps its blocks, as (node, field)."""
    if isinstance(statement, (*FUNCTIONS, ast.ClassDef)):
        return
    for part in [*getattr(statement, "handlers", ()), *getattr(statement, "cases", ())]:
        yield part, "body"
    for field in ("body", "orelse", "finalbody"):
        if getattr(statement, field, None):
            yield statement, field


def parameters(arguments: ast.arguments) -> list[str]:
    every = [*arguments.posonlyargs, *arguments.args, arguments.vararg, *arguments.kwonlyargs]
    return [argument.arg for argument in [*every, arguments.kwarg] if argument]


def bound(*nodes: ast.AST) -> set[str]:
    """The names that these nodes bind or delete in their own scope."""
    names: set[str | None] = set()
    for node in nodes:
        match node:
            case ast.Name(ctx=ast.Store() | ast.Del()):
                names.add(node.id)
            case ast.alias():
                names.add(node.asname or node.name.partition(".")[0])
            case ast.MatchMapping():
                names.add(node.rest)
            case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
                names.add(node.name)
            case ast.ExceptHandler() | ast.MatchAs() | ast.MatchStar():
                names.add(node.name)
        if isinstance(node, ast.comprehension):
            names |= bound(*node.ifs)
        else:
            names |= bound(*children(node))
    return {name for name in names if name}


def local_names(function: Any) -> set[str]:
    body = body_of(function)
    declarations = [node for node in walk(*body) if isinstance(node, ast.Global | ast.Nonlocal)]
    outer = {name for declaration in declarations for name in declaration.names}
    return (bound(*body) | set(parameters(function.args))) - outer


def used(*nodes: ast.AST | None, stores: bool = False) -> set[str]:
    """The names of this scope that the nodes, or scopes nested in them, need to be bound."""
    names: set[str] = set()
    for node in filter(None, nodes):
        if isinstance(node, ast.Name):
            if stores or not isinstance(node.ctx, ast.Store):
                names.add(node.id)
        elif isinstance(node, COMPREHENSIONS):
            names |= used(node.generators[0].iter, stores=stores) | _free(node)
        else:
            names |= used(*children(node), stores=stores) | _free(node)
            if isinstance(node, ast.AugAssign):
                names |= used(node.target, stores=True)
            elif isinstance(node, ast.Nonlocal):
                names.update(node.names)
    return names


def _free(node: ast.AST) -> set[str]:
    """The outer names that the inside of a nested scope mentions."""
    if isinstance(node, FUNCTIONS):
        return used(*body_of(node), stores=True) - local_names(node)
    if isinstance(node, ast.ClassDef):
        return used(*node.body, stores=True)
    if isinstance(node, COMPREHENSIONS):
        first = node.generators[0]
        inside = [*(child for child in children(node) if child is not first), first.target]
        return used(*inside, *first.ifs, stores=True) - bound(*(g.target for g in node.generators))
    return set()


def captured(*nodes: ast.AST) -> set[str]:
    """The names that a nested scope could still reach after its statement has ended."""
    lasting = (*FUNCTIONS, ast.ClassDef, ast.GeneratorExp)
    return {name for node in walk(*nodes) if isinstance(node, lasting) for name in _free(node)}


def called_name(node: ast.AST) -> str | None:
    """``f`` for a call of ``f`` or ``anything.f``."""
    match node:
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)):
            return name
    return None


def _position(at: Any) -> dict[str, int]:
    """A compound statement stands for its first character, so that errors quote one line."""
    position = [at.lineno, at.col_offset, at.end_lineno, at.end_col_offset]
    if isinstance(at, ast.stmt) and any(blocks(at)):
        position[2:] = at.lineno, at.col_offset + 1
    return dict(zip(_PLACE, position, strict=True))


def place(node: N, at: ast.AST) -> N:
    """Gives a new node, and its new descendants, the position of the user's node ``at``."""
    if getattr(node, "lineno", None) is None:
        vars(node).update(_position(at))
        for child in children(node):
            place(child, at)
    return node


def definition_head(definition: ast.FunctionDef) -> ast.stmt:
    """A node that stands on the keyword ``def``."""
    line, column = definition.lineno, definition.col_offset
    return ast.Pass(lineno=line, col_offset=column, end_lineno=line, end_col_offset=column + 3)


def write(text: str, at: ast.AST, **parts: Any) -> list[Any]:
    """Parses ``text``, puts it at the user's node ``at``, and swaps in the nodes or blocks."""
    filled: list[Any] = _fill(_parse(text), _position(at), parts)
    return filled


@functools.lru_cache(maxsize=256)
def _parse(text: str) -> list[ast.stmt]:
    return ast.parse(text).body


def _fill(template: Any, position: dict[str, int], parts: dict[str, Any]) -> Any:
    kind = type(template)
    if kind is list:
        filled = [_fill(item, position, parts) for item in template]
        return [node for item in filled for node in (item if type(item) is list else [item])]
    if kind is ast.Name and template.id in parts:
        return parts[template.id]
    if not getattr(template, "_fields", None) and kind not in _BARE_STATEMENTS:
        return template
    fields = {name: _fill(getattr(template, name), position, parts) for name in kind._fields}
    if kind is ast.Expr and type(fields["value"]) is list:
        return fields["value"] or ast.Pass(**position)
    return kind(**fields, **position) if kind._attributes else kind(**fields)


def expression(text: str, at: ast.AST, **parts: Any) -> Any:
    return write(text, at, **parts)[0].value
