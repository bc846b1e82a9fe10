"""Finds a function's definition in its file or notebook cell."""

from __future__ import annotations

import ast
import hashlib
import linecache
import re
import warnings
from contextlib import suppress
from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any

from speedpy.process.compiler import bytecode
from speedpy.process.compiler.syntax import FUNCTIONS, parameters
from speedpy.rollback.unbound import codes_in


def mangle(name: str, owner: str | None) -> str:
    """The name as Python spells it inside the class ``owner``."""
    if owner and owner.strip("_") and re.fullmatch(r"__.*(?<!__)", name):
        return f"_{owner.lstrip('_')}{name}"
    return name


@lru_cache(maxsize=4)
def _functions(text: str) -> dict[tuple[str, int], list[tuple[Any, str | None]]]:
    """Each definition and lambda with its class, by name and first line. For reading only."""
    found: dict[tuple[str, int], list[tuple[Any, str | None]]] = {}
    with_lambdas = {number for number, line in enumerate(text.split("\n"), 1) if "lambda" in line}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the import has given them
        pending: list[tuple[ast.AST, str | None]] = [(ast.parse(text), None)]
    while pending:
        node, owner = pending.pop()
        if isinstance(node, ast.ClassDef):
            owner = node.name
        elif isinstance(node, FUNCTIONS):
            first = min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))
            found.setdefault((getattr(node, "name", "<lambda>"), first), []).append((node, owner))
        pending += [
            (part, owner)
            for part in ast.iter_child_nodes(node)
            if not isinstance(part, ast.expr)
            or not with_lambdas.isdisjoint(range(part.lineno, (part.end_lineno or 0) + 1))
        ]
    return found


def _lines(code: CodeType, scope: dict[str, Any] | None = None) -> list[str]:
    lines = linecache.getlines(code.co_filename, scope)
    return [line if line.endswith("\n") else line + "\n" for line in lines]


def find(function: FunctionType) -> tuple[ast.FunctionDef, str | None] | None:
    """A fresh tree of the definition and the name of its class; None if the source is lost."""
    code = function.__code__
    linecache.checkcache(code.co_filename)
    lines = _lines(code, function.__globals__)
    try:
        node, owner = _functions("".join(lines))[code.co_name, code.co_firstlineno][0]
    except (SyntaxError, KeyError):
        return None
    if not isinstance(node, ast.FunctionDef):
        return None
    first = node.lineno
    text = "".join(lines[first - 1 : node.end_lineno])
    # Padding keeps the lines and columns; dedenting would also change multi-line strings.
    if text[0].isspace():
        definition: Any = ast.parse("\n" * (first - 2) + "if 1:\n" + text).body[0]
        definition = definition.body[0]
    else:
        definition = ast.parse("\n" * (first - 1) + text).body[0]
    names = {mangle(name, owner) for name in parameters(definition.args)}
    return (definition, owner) if names == set(code.co_varnames[: len(names)]) else None


def _origin(code: CodeType) -> Any:
    """The node that compiles to this code; None if its file is lost, or was edited since."""
    text, steps, found = "".join(_lines(code)), bytecode.steps(code), None
    with suppress(SyntaxError):
        for node, owner in _functions(text).get((code.co_name, code.co_firstlineno), ()):
            fresh = bytecode.compile_like(code, node, owner)
            is_there = list(fresh.co_positions()) == list(code.co_positions())
            if bytecode.steps(fresh) == steps and (found is None or is_there):
                found = node
    return found


def hash_of(code: CodeType) -> str:
    """Like ``fingerprint``, for any function, and with its defaults; "" if there is no source."""
    if (node := _origin(code)) is None:
        return ""
    body = node.body if isinstance(node, ast.Lambda) else _without_docstring(node)
    given = [parameters(node.args), node.args.defaults, node.args.kw_defaults]
    return _hash([bytecode.signature(code), given, body])


def is_unchanged(function: FunctionType) -> bool:
    """Whether what ``find`` gives is still the source of a function that was imported long ago."""
    code = function.__code__
    names = (name for each in codes_in(code) for name in (*each.co_names, *each.co_varnames))
    if any(name.startswith("@") for name in names):
        return True  # a tool such as pytest has rewritten it, so there is no telling
    return _origin(code) is not None


def with_inner_code_like(original: CodeType, code: CodeType) -> CodeType:
    """``code``, with the original's own code for each function that is written in both."""

    def mark(inner: CodeType) -> tuple[Any, ...]:
        # Two lambdas may share a line, and not every Python gives each its columns.
        steps = ascii(bytecode.steps(inner)) if inner.co_name == "<lambda>" else None
        return inner.co_name, inner.co_freevars, _position(inner), steps

    known = {mark(each): each for each in original.co_consts if isinstance(each, CodeType)}
    constants = [known.get(mark(c), c) if isinstance(c, CodeType) else c for c in code.co_consts]
    return code.replace(co_consts=tuple(constants))


def fingerprint(definition: ast.FunctionDef) -> str:
    """A hash of the parameters and body that is blind to layout, comments and Python's version."""
    return _hash([parameters(definition.args), _without_docstring(definition)])


def _without_docstring(definition: ast.FunctionDef) -> list[ast.stmt]:
    return definition.body[1:] if ast.get_docstring(definition) else definition.body


def _hash(parts: list[Any]) -> str:
    return hashlib.sha256(_spell(parts).encode()).hexdigest()[:16]


@lru_cache(maxsize=256)
def fingerprint_of(function: FunctionType) -> str:
    found = find(function)
    return fingerprint(found[0]) if found else ""


def _spell(part: Any) -> str:
    if isinstance(part, list):
        return f"[{','.join(map(_spell, part))}]"
    if isinstance(part, ast.JoinedStr):  # some versions leave empty pieces in an f-string
        return "f" + _spell([piece for piece in part.values if getattr(piece, "value", 1) != ""])
    if not isinstance(part, ast.AST):
        return ascii(part)
    fields = [(name, value) for name, value in ast.iter_fields(part) if value not in (None, [])]
    return type(part).__name__ + _spell([list(field) for field in fields])


@lru_cache(maxsize=256)
def nested_code(code: CodeType) -> list[CodeType]:
    """The functions and lambdas within ``code``, by their place in the source."""
    found: list[CodeType] = []
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            found += [inner, *nested_code(inner)]
    functions = [c for c in found if c.co_name == "<lambda>" or c.co_name.isidentifier()]
    return sorted(dict.fromkeys(functions), key=_position)


def _position(code: CodeType) -> tuple[int, int]:
    line = code.co_firstlineno
    columns = [start for at, _, start, _ in code.co_positions() if at == line and start]
    return line, min(columns, default=0)
