"""Takes apart, for checkpoints, what a process may hold and an attribute may not.

``reduce`` gives a kind, the arguments for ``rebuild``, and a content for ``fill``. The content
comes last so that it may lead back to the value. All three are part of the stored format.
"""

from __future__ import annotations

import sys
from types import BuiltinMethodType, CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from speedpy.errors import StateError
from speedpy.process import program, values

_MANAGERS = {manager.__name__: manager for manager in values.MANAGERS}
Reduced = tuple[str, tuple[Any, ...], Any]


def reduce(value: Any) -> Reduced | None:
    kind = type(value)
    if kind is CellType:  # whoever can still read it saves its content
        return "cell", (), None
    if kind is FunctionType and not values.is_named(value):
        return _closure(value)
    if kind is MethodType and getattr(value.__self__, value.__name__, None) != value:
        return "method", (value.__func__, value.__self__), None  # from super()
    if kind is BuiltinMethodType and not isinstance(value.__self__, ModuleType | None):
        return "built-in method", (value.__self__, value.__name__), None
    if kind is ModuleType:
        return "module", (value.__name__,), None
    if kind is slice:
        return "slice", (value.start, value.stop, value.step), None
    if kind in values.MANAGERS:
        return "manager", (kind.__name__,), dict(vars(value))
    return None


def rebuild(kind: str, args: tuple[Any, ...]) -> Any:
    match kind, args:
        case "cell", ():
            return CellType()
        case "closure", (module, qualname, fingerprint, number, cells):
            outer, found = _outer(module, qualname)
            if outer is None or found != fingerprint:
                raise StateError(
                    f"A saved process holds a function written inside {qualname} of {module}, "
                    "whose source has changed since. Restore the source, or start a new run."
                )
            return FunctionType(_nested(outer)[number], outer.__globals__, None, None, cells)
        case "method", (function, owner):
            return MethodType(function, owner)
        case "built-in method", (owner, name):
            if isinstance(method := getattr(owner, name), BuiltinMethodType):
                return method
        case "module", (name,):
            if name in sys.modules:
                return sys.modules[name]
            raise StateError(f"A saved process uses {name}. Import it at the top of the model.")
        case "slice", (start, stop, step):
            return slice(start, stop, step)
        case "manager", (name,):
            return _MANAGERS[name]()
    raise StateError(f"The encoded value is damaged: it has an unusable {kind!r}.")


def fill(value: Any, content: Any) -> None:
    if type(value) is FunctionType:
        value.__defaults__, value.__kwdefaults__, captured = content
        for cell, item in zip(value.__closure__ or (), captured, strict=True):
            values.fill(cell, item)
    elif content is not None:
        vars(value).update(content)


def _closure(function: FunctionType) -> Reduced | None:
    """A nested function goes by its place in the nearest process or named function around it."""
    code, module = function.__code__, function.__globals__.get("__name__", "")
    qualname = code.co_qualname
    while qualname := qualname.rpartition(".<locals>.")[0]:
        outer, fingerprint = _outer(module, qualname)
        if outer is not None and code in (nested := _nested(outer)):
            cells = function.__closure__ or ()
            content = function.__defaults__, function.__kwdefaults__, [*map(values.content, cells)]
            return "closure", (module, qualname, fingerprint, nested.index(code), cells), content
    return None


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
