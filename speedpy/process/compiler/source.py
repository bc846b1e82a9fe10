"""Finds a function's definition in its file or notebook cell."""

from __future__ import annotations
import __future__

import ast
import dis
import hashlib
import linecache
import re
import warnings
from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any

from speedpy.process.compiler.syntax import parameters
from speedpy.rollback.unbound import codes_in


def mangle(name: str, owner: str | None) -> str:
    """The name as Python spells it inside the class ``owner``."""
    if owner and owner.strip("_") and re.fullmatch(r"__.*(?<!__)", name):
        return f"_{owner.lstrip('_')}{name}"
    return name


@lru_cache(maxsize=4)
def _definitions(text: str) -> dict[tuple[str, int], tuple[int, int, str | None]]:
    """Each function's first and last line and enclosing class, by its name and first line."""
    found = {}
    pending: list[tuple[ast.AST, str | None]] = [(ast.parse(text), None)]
    while pending:
        node, owner = pending.pop()
        if isinstance(node, ast.ClassDef):
            owner = node.name
        elif isinstance(node, ast.FunctionDef):
            first = min([node.lineno, *(mark.lineno for mark in node.decorator_list)])
            found[node.name, first] = (node.lineno, node.end_lineno or node.lineno, owner)
        parts = ast.iter_child_nodes(node)
        pending += [(part, owner) for part in parts if not isinstance(part, ast.expr)]
    return found


def find(function: FunctionType) -> tuple[ast.FunctionDef, str | None] | None:
    """A fresh tree of the definition and the name of its class; None if the source is lost."""
    code = function.__code__
    linecache.checkcache(code.co_filename)
    lines = linecache.getlines(code.co_filename, function.__globals__)
    lines = [line if line.endswith("\n") else line + "\n" for line in lines]
    try:
        first, last, owner = _definitions("".join(lines))[code.co_name, code.co_firstlineno]
    except (SyntaxError, KeyError):
        return None
    text = "".join(lines[first - 1 : last])
    # Padding keeps the lines and columns; dedenting would also change multi-line strings.
    if text[0].isspace():
        definition: Any = ast.parse("\n" * (first - 2) + "if 1:\n" + text).body[0]
        definition = definition.body[0]
    else:
        definition = ast.parse("\n" * (first - 1) + text).body[0]
    names = {mangle(name, owner) for name in parameters(definition.args)}
    return (definition, owner) if names == set(code.co_varnames[: len(names)]) else None


@lru_cache(maxsize=4)
def _compiled(text: str, flags: int) -> dict[tuple[str, int], CodeType]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the import has given them
        flags |= ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
        module = compile(text, "", "exec", flags, dont_inherit=True)
    return {(code.co_name, code.co_firstlineno): code for code in codes_in(module)}


def _operands(code: CodeType) -> list[str]:
    """What Python compiles alike in a whole file and in a notebook, a statement at a time."""
    return [
        f"{step.argval!r}"
        for step in dis.get_instructions(code)
        if step.arg is not None
        and step.opcode not in (*dis.hasjrel, dis.EXTENDED_ARG)
        and not isinstance(step.argval, CodeType | frozenset)
    ]


def is_unchanged(function: FunctionType) -> bool:
    """Whether what ``find`` gives is still the source of a function that was imported long ago."""
    code = function.__code__
    if any(name.startswith("@") for name in (*code.co_names, *code.co_varnames)):
        return True  # a tool such as pytest has rewritten it, so there is no telling
    flags = code.co_flags & __future__.annotations.compiler_flag
    fresh = _compiled("".join(linecache.getlines(code.co_filename, function.__globals__)), flags)
    found = fresh.get((code.co_name, code.co_firstlineno))
    return found is not None and _operands(found) == _operands(code)


def with_inner_code_like(original: CodeType, code: CodeType) -> CodeType:
    """``code``, with the original's own code for each function that is written in both."""

    def mark(inner: CodeType) -> tuple[Any, ...]:
        return inner.co_name, inner.co_freevars, _position(inner)

    known = {mark(each): each for each in original.co_consts if isinstance(each, CodeType)}
    constants = [known.get(mark(c), c) if isinstance(c, CodeType) else c for c in code.co_consts]
    return code.replace(co_consts=tuple(constants))


def fingerprint(definition: ast.FunctionDef) -> str:
    """A hash of the parameters and body that is blind to layout, comments and Python's version."""
    body = definition.body[1:] if ast.get_docstring(definition) else definition.body
    text = _spell([parameters(definition.args), body])
    return hashlib.sha256(text.encode()).hexdigest()[:16]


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
    """The functions and lambdas written inside ``code``, in the same order on every Python."""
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
