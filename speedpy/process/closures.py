"""Names the code of a closure, for checkpoints, by the process or named function around it."""

from __future__ import annotations

import sys
from types import CodeType, FunctionType
from typing import Any

from speedpy._annotations import is_evaluator
from speedpy.errors import StateError
from speedpy.process import labels, program

#: A module, a qualified name, a hash of that function's source, a number within it, and a label.
Address = tuple[str, str, str, int, str]


def address_of(function: FunctionType) -> Address | None:
    code, module = function.__code__, function.__globals__.get("__name__", "")
    qualname = code.co_qualname
    while qualname := qualname.rpartition(".<locals>.")[0]:
        outer, fingerprint = _outer(module, qualname)
        nested = [] if outer is None else [c for c in _nested(outer) if not is_evaluator(c)]
        if code in nested:
            return module, qualname, fingerprint, nested.index(code), labels.label_of(code)
    return None


def code_at(
    cells: int, module: str, qualname: str, fingerprint: str, number: int, label: str = ""
) -> tuple[CodeType, Any]:
    """The code of a closure with so many cells, and its globals. Format 1 has no label."""
    outer, found = _outer(module, qualname)
    if outer is None or found != fingerprint:
        raise StateError(
            f"The saved state holds a function written inside {qualname} of {module}, "
            "whose source has changed since. Restore the source, or start a new run."
        )
    if label:
        code = labels.find(_nested(outer), number, label)
    else:
        code = labels.find_by_number(_nested(outer), number, lambda c: len(c.co_freevars) == cells)
    if code is None:
        raise labels.refusal(label or "function", f"{module}:{qualname}")
    return code, outer.__globals__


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
