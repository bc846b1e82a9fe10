"""Runs the passes, and makes functions that share the original's globals and closure."""

from __future__ import annotations
import __future__

import ast
import functools
import linecache
import warnings
from types import CellType, CodeType, FunctionType
from typing import Any

from speedpy.errors import ModelError
from speedpy.process import support
from speedpy.process.compiler import shortcut, source
from speedpy.process.compiler.emission import Emitter
from speedpy.process.compiler.hoisting import Hoister
from speedpy.process.compiler.screening import screen
from speedpy.process.compiler.syntax import (
    Unsupported,
    captured,
    definition_head,
    local_names,
    parameters,
    write,
)
from speedpy.process.frames import Starter
from speedpy.process.program import Program
from speedpy.rollback.functions import content

_GENERATOR, _ASYNCHRONOUS = 0x20, 0x80 | 0x200  # flags of a code object
_STEP = "def _sp_function(_sp_at, _sp_saved, _sp_sent, _sp_error): BODY"
_GENERATOR_FORM = "def _sp_function(_sp_saved):\n BODY\n return\n yield"
_NO_SOURCE = (
    "its source cannot be read, or has changed since it was imported. "
    "Define a process with def, in a file or a notebook cell."
)


def compile_process(function: Any) -> FunctionType:
    """A function with the same signature, which returns a Call in place of a generator."""
    if isinstance(function, staticmethod | classmethod):
        raise ModelError(f"Put @{type(function).__name__} above @speedpy.process, not below it.")
    if not isinstance(function, FunctionType):
        raise ModelError(f"@speedpy.process takes a generator function, not {function!r}.")
    try:
        return _compile(function)
    except Unsupported as refusal:
        code = function.__code__
        line = refusal.line or code.co_firstlineno
        quoted = linecache.getline(code.co_filename, line).strip()
        raise ModelError(
            f'File "{code.co_filename}", line {line}, in {function.__qualname__}: '
            f"{refusal.message}\n    {quoted}".rstrip()
        ) from None


def compile_hosted(function: FunctionType) -> Program:
    """For a generator function that was never decorated. May raise Unsupported.

    Its closures keep their own code, so that a checkpoint names them as it does any others.
    """
    if (found := source.find(function)) is None or not source.is_unchanged(function):
        raise Unsupported(ast.Pass(), _NO_SOURCE)
    program = _program(function, *found)
    program.parameters = tuple(source.mangle(name, found[1]) for name in program.points[0].names)
    for form in (program.step, program.generator):
        form.__code__ = source.with_inner_code_like(function.__code__, form.__code__)
    return program.for_function(_without_cells(function))


def _without_cells(function: FunctionType) -> FunctionType:
    """A program is kept for good, and must not keep a model alive."""
    cells = tuple(CellType() for _ in function.__code__.co_freevars)
    return FunctionType(function.__code__, function.__globals__, None, None, cells)


def _program(function: FunctionType, definition: ast.FunctionDef, owner: str | None) -> Program:
    code = function.__code__
    fingerprint = source.fingerprint(definition)
    screen(definition, has_class_cell="__class__" in code.co_freevars)
    definition.body = Hoister().block(definition.body)
    given, names = parameters(definition.args), local_names(definition)
    cells = sorted(names & captured(*definition.body))
    emitter = Emitter(definition, given, names, cells)

    head = definition_head(definition)
    closure = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
    closure |= {source.mangle(name, owner): CellType() for name in cells}
    closure["_sp"] = CellType(support)
    (tree,) = write(_STEP, head, BODY=emitter.body)
    step = _make(tree, owner, function, closure)
    body = shortcut.fold(emitter.body_from_start, emitter.doubtful)
    generator = _make(write(_GENERATOR_FORM, head, BODY=body)[0], owner, function, closure)
    generator.__code__ = shortcut.with_inner_code_of(step.__code__, generator.__code__)
    return Program(
        name=(function.__module__, code.co_qualname, fingerprint),
        step=step,
        generator=generator,
        points=emitter.points,
        cells={name: step.__code__.co_freevars.index(source.mangle(name, owner)) for name in cells},
        captures=_captures(function),
    )


def _compile(function: FunctionType) -> FunctionType:
    definition, owner = _read(function)
    program = _program(function, definition, owner)
    program.register()
    given, head = program.points[0].names, definition_head(definition)
    text = f"def _sp_function(): return _sp_start(({', '.join(['0', 'None', *given])}))"
    (entry,) = write(text, head)
    entry.args = _bare(definition.args)
    begin = _make(entry, owner, function, {"_sp_start": CellType(Starter(program).start)})
    begin.__defaults__, begin.__kwdefaults__ = function.__defaults__, function.__kwdefaults__
    functools.update_wrapper(begin, function)
    del begin.__dict__["__wrapped__"]  # nothing may take this for a generator function
    return begin


def _read(function: FunctionType) -> tuple[ast.FunctionDef, str | None]:
    code = function.__code__
    if code.co_flags & _ASYNCHRONOUS:
        problem = "a process is a plain generator. Remove async, and write yield for await."
    elif "_sp_start" in code.co_freevars:
        problem = "it is a process already. Remove one @speedpy.process."
    elif not code.co_flags & _GENERATOR and hasattr(function, "__wrapped__"):
        problem = "another decorator hides its source. Put @speedpy.process last, next to the def."
    elif not code.co_flags & _GENERATOR:
        problem = "it has no yield, so it never waits. Remove @speedpy.process, and just call it."
    elif found := source.find(function):
        return found
    else:
        problem = _NO_SOURCE
    raise Unsupported(ast.Pass(), problem)


def _captures(function: FunctionType) -> str:
    """Tells apart, by their numbers and strings, the closures that one factory makes."""
    cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
    cells.pop("__class__", None)
    held = {name: content(cell) for name, cell in cells.items()}
    return ",".join(
        f"{n}={v!a}" if type(v) in (int, float, str, bool) else n for n, v in held.items()
    )


def _bare(arguments: ast.arguments) -> ast.arguments:
    """Without defaults and annotations, which the original has evaluated already."""
    arguments.defaults, arguments.kw_defaults = [], [None] * len(arguments.kwonlyargs)
    for node in ast.iter_child_nodes(arguments):
        vars(node)["annotation"] = None
    return arguments


def _make(
    tree: ast.FunctionDef, owner: str | None, like: FunctionType, closure: dict[str, CellType]
) -> FunctionType:
    """Compiles the definition inside scopes that give it its free variables and name mangling."""
    inside: list[ast.stmt] = [tree]
    if owner:  # Mangling ignores leading underscores, and they keep the class's own name free.
        inside = write(f"class ______{owner}: BODY", definition_head(tree), BODY=inside)
    scope = write(f"def _sp_scope({', '.join(closure)}): BODY", definition_head(tree), BODY=inside)
    original = like.__code__
    flags = original.co_flags & __future__.annotations.compiler_flag
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the import has given those that the author's code earns
        code = compile(ast.Module(scope, []), original.co_filename, "exec", flags, True)
    while code.co_name != tree.name:
        (code,) = (inner for inner in code.co_consts if isinstance(inner, CodeType))
    code = _renamed(code, code.co_qualname, original.co_qualname).replace(co_name=original.co_name)
    cells = tuple(closure[name] for name in code.co_freevars)
    return FunctionType(code, like.__globals__, None, None, cells)


def _renamed(code: CodeType, old: str, new: str) -> CodeType:
    constants = [_renamed(c, old, new) if isinstance(c, CodeType) else c for c in code.co_consts]
    qualname = code.co_qualname.replace(old, new, 1)
    return code.replace(co_qualname=qualname, co_consts=tuple(constants))
