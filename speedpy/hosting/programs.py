"""From a generator that has not started to a call of its function, compiled as a process."""

from __future__ import annotations

import gc
import inspect
from types import CodeType, FunctionType, GeneratorType
from typing import Any

from speedpy.errors import StateError
from speedpy.process.compiler import assembly, source
from speedpy.process.compiler.syntax import Unsupported
from speedpy.process.frames import Call, Starter
from speedpy.process.program import Program
from speedpy.rollback.adoption import Refusal

_MOST = 4096
#: By the id of a function's code: the code, its program, and what starts a call of that.
_COMPILED: dict[int, tuple[CodeType, Program, Starter]] = {}
_STILL_RUNS = "It runs as it is in the sequential and conservative modes, without a checkpoint."


def _starter(function: FunctionType) -> Starter:
    code = function.__code__
    if id(code) not in _COMPILED:
        if len(_COMPILED) > _MOST:
            _COMPILED.clear()
        program = assembly.compile_hosted(function)
        _COMPILED[id(code)] = code, program, Starter(program)
    _, program, starter = _COMPILED[id(code)]
    if function.__closure__ is None and function.__globals__ is program.step.__globals__:
        return starter
    return Starter(program.for_function(function))


def _refusal(generator: Any, line: int, problem: str) -> Refusal:
    code = generator.gi_code
    where = f'File "{code.co_filename}", line {line or code.co_firstlineno}, in {code.co_qualname}'
    return Refusal(generator, f"{where}: {problem} {_STILL_RUNS}")


def call_for(generator: GeneratorType[Any, Any, Any]) -> tuple[FunctionType, Call]:
    """Its function, and a call with its arguments. May raise a Refusal."""
    code, frame = generator.gi_code, generator.gi_frame
    if code.co_name == "<genexpr>":
        raise _refusal(generator, 0, "it is a generator expression. Use a list comprehension.")
    if inspect.getgeneratorstate(generator) != inspect.GEN_CREATED:
        raise _refusal(
            generator,
            frame.f_lineno if frame else 0,
            "it has started. Store it before its first step: call self.host(env) before any "
            "env.run or env.step, and keep other generators in an attribute, or as a list.",
        )
    assert frame is not None
    function = next(
        part
        for part in gc.get_referents(generator)
        if type(part) is FunctionType and part.__code__ is code
    )
    try:
        starter = _starter(function)
    except Unsupported as refusal:
        raise _refusal(generator, refusal.line, refusal.message) from None
    given = frame.f_locals
    return function, starter.start((0, None, *[given[name] for name in starter.program.parameters]))


def saved_program(function: FunctionType, fingerprint: str) -> Program:
    """For a call in a checkpoint."""
    if source.fingerprint_of(function) != fingerprint:
        code = function.__code__
        raise StateError(
            f'File "{code.co_filename}", line {code.co_firstlineno}, in {code.co_qualname}: the '
            "source of this generator has changed since it was saved, so there is no telling where "
            "it should go on. Restore the source, or start a new run."
        )
    return _starter(function).program
