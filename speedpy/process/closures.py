"""Names the code of a closure, for checkpoints, by the process or named function around it."""

from __future__ import annotations

import sys
from types import CodeType, FunctionType
from typing import Any

from speedpy.errors import StateError
from speedpy.process import program

#: A module, a qualified name, a hash of that function's source, and a number within it.
Address = tuple[str, str, str, int]


def address_of(function: FunctionType) -> Address | None:
    code, module = function.__code__, function.__globals__.get("__name__", "")
    qualname = code.co_qualname
    while qualname := qualname.rpartition(".<locals>.")[0]:
        outer, fingerprint = _outer(module, qualname)
        if outer is not None and code in (nested := _nested(outer)):
            return module, qualname, fingerprint, nested.index(code)
    return None


def code_at(module: str, qualname: str, fingerprint: str, number: int) -> tuple[CodeType, Any]:
    """The code, and its globals."""
    outer, found = _outer(module, qualname)
    if outer is None or found != fingerprint:
        raise StateError(
            f"The saved state holds a function written inside {qualname} of {module}, "
            "whose source has changed since. Restore the source, or start a new run."
        )
    return _nested(outer)[number], outer.__globals__


def _nested(outer: FunctionType) -> list[CodeType]:
    from speedpy.process.compiler import source

    return source.nested_code(outer.__code__)


def _outer(module: str, qualname: str) -> tuple[FunctionType | None, str]:
    from speedpy.process.compiler import source

    if compiled := program.latest(module, qualname):
        return compiled.step, compiled.name[2]
    found: Any = sys.modules.get(module)
    for name in qualname.split("."):
        found = getattr(found, name, None)
    while hasattr(found, "__wrapped__"):
        found = found.__wrapped__
    found = getattr(found, "__func__", found)
    return (found, source.fingerprint_of(found)) if type(found) is FunctionType else (None, "")
