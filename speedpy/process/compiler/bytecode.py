"""Compares code that is running with its source, by compiling that again."""

from __future__ import annotations
import __future__

import ast
import dis
import warnings
from bisect import bisect_left
from types import CodeType
from typing import Any

from speedpy.rollback.unbound import codes_in

# These depend on the layout, or on what else the module holds.
_INCIDENTAL = ("PUSH_NULL", "EXTENDED_ARG", "NOP", "NOT_TAKEN")
_FUNCTION, _VARIADIC = 0x01, 0x04 | 0x08  # flags of a code object


def steps(code: CodeType) -> list[Any]:
    """What the code does, as plain data. It is the same wherever one Python compiles one source."""
    kept = [step for step in dis.get_instructions(code) if step.opname not in _INCIDENTAL]
    offsets = [step.offset for step in kept]
    is_class = not code.co_flags & _FUNCTION
    found: list[Any] = [signature(code)]
    for step in kept:
        name = step.opname.replace("METHOD", "ATTR").replace("_BORROW", "")
        if step.opcode in dis.hasjrel:
            found.append((name, bisect_left(offsets, step.argval)))
        elif step.opcode in dis.hasconst and step.arg is not None:
            value = code.co_consts[step.arg]
            is_own_name = is_class and value == code.co_qualname  # which tells where it is written
            found.append((name, None if is_own_name else _constant(value)))
        else:
            found.append((name, ascii(step.argval)))
    return found


def signature(code: CodeType) -> tuple[Any, ...]:
    """How it takes its arguments and its cells, alike on every Python."""
    counts = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount
    return *counts, code.co_flags & _VARIADIC, code.co_freevars


def _constant(value: Any) -> Any:
    if isinstance(value, CodeType):
        return steps(value)
    if isinstance(value, frozenset):
        return "frozenset", sorted(map(_constant, value), key=ascii)
    if isinstance(value, tuple):
        return tuple(map(_constant, value))
    return hex(value) if type(value) is int else ascii(value)


def compile_like(
    code: CodeType, definition: ast.FunctionDef | ast.Lambda, owner: str | None
) -> CodeType:
    """Within a function that has the free variables of ``code``, and a class that mangles alike.

    May raise SyntaxError.
    """
    text = f"def _({', '.join(code.co_freevars)}):\n class ___{owner or ''}: pass"
    tree: Any = ast.parse(text)
    holder = tree.body[0].body[0] if owner else tree.body[0]
    holder.body = [ast.Expr(definition) if isinstance(definition, ast.Lambda) else definition]
    flags = code.co_flags & __future__.annotations.compiler_flag
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the import has given them
        made = compile(ast.fix_missing_locations(tree), code.co_filename, "exec", flags, True)
    # A lambda among its defaults comes before it, and one in its body is deeper.
    prefix = f"_.<locals>.___{owner}." if owner else "_.<locals>."
    return [each for each in codes_in(made) if each.co_qualname == prefix + code.co_name][-1]
