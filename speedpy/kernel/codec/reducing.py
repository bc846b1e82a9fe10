"""Takes apart, and rebuilds, the values that have no tag of their own in the encoding.

``reduce`` gives a kind, the arguments for ``rebuild``, and a content for ``fill``. The content
comes last so that it may lead back to the value. All three are part of the stored format.
"""

from __future__ import annotations

import contextlib
import copyreg
import gc
import pickle
import sys
from collections import OrderedDict
from types import (
    BuiltinMethodType,
    CellType,
    FunctionType,
    MappingProxyType,
    MethodType,
    MethodWrapperType,
    ModuleType,
)
from typing import Any

from speedpy._annotations import signature
from speedpy.errors import StateError
from speedpy.kernel.codec import array_parts, derived, frame_parts, instances
from speedpy.kernel.codec.names import Names
from speedpy.kernel.extension import HOOKS
from speedpy.rollback import generators, iterators, methods, routing, suspended
from speedpy.rollback.adoption import CUSTODY
from speedpy.rollback.attributes import put_fields
from speedpy.rollback.functions import content
from speedpy.rollback.functions import fill as fill_cell
from speedpy.rollback.immutables import fields_of, is_a, never_changes
from speedpy.rollback.refusals import is_live
from speedpy.rollback.twins import real_class

Reduced = tuple[str, tuple[Any, ...], Any]

_PARTS = ("keys", "values", "items")
_VIEWS = {type(getattr(kind(), part)()): part for kind in (dict, OrderedDict) for part in _PARTS}
_FUNCTION_FIELDS = ("__name__", "__qualname__", "__module__", "__doc__")
_MAKERS: dict[str, Any] = {
    "derived": derived.make,
    "array": array_parts.make,
    "view of": array_parts.make_view,
    "frame": frame_parts.make,
    "sharers": frame_parts.make_sharers,
}


def reduce(value: Any, names: Names, is_whole: bool, is_local: bool) -> Reduced | None:
    """None if it cannot be done. The flags are the Encoder's."""
    kind = real_class(value)
    if kind is CellType:  # whoever can still read it saves its content
        return "cell", (), None
    if kind is FunctionType:
        return _closure(value, names, is_local) if is_whole or is_local else None
    if kind is MethodType or kind is BuiltinMethodType or kind is MethodWrapperType:
        return _method(value)
    if isinstance(value, ModuleType):
        return "module", (value.__name__,), None
    if kind in _VIEWS:
        return "view", (gc.get_referents(value)[0], _VIEWS[kind]), None
    if kind is MappingProxyType:
        return "proxy", (gc.get_referents(value)[0],), None
    if kind is object and CUSTODY.roots.get(name := CUSTODY.foreign.get(id(value), "")) is value:
        return "global", (name,), None
    if module := generators.global_name(value):
        return "generator", (module,), None
    if is_a(value, "_random", "Random") and not is_live(kind):
        state = sys.modules["_random"].Random.getstate(value)
        return "random", (kind,), (state, fields_of(value))
    if iterators.is_known(kind):
        walk = iterators.walk_of(value)
        return None if walk is None else ("iterator", (kind.__name__,), walk)
    if is_whole and (driver := suspended.driver_of(value)) is not None:
        return "suspended", (value.__name__, str(value.__qualname__)), driver
    if hasattr(value, "__objclass__") and never_changes(kind):
        return "attribute", (value.__objclass__, value.__name__), None
    if is_live(kind):
        return None
    return _of_a_library(value, kind, is_whole) or _by_reduce(value, kind, names)


def _method(method: Any) -> Reduced:
    owner, name = method.__self__, methods.builtin_name(method)
    if name is None:  # from super(), or under another name
        return "method", (method.__func__, owner), None
    is_inherited = not isinstance(owner, type) and methods.inherited(owner, name) is not None
    return "inherited method" if is_inherited else "built-in method", (owner, name), None


def _closure(function: FunctionType, names: Names, is_local: bool) -> Reduced | None:
    cells = function.__closure__ or ()
    fields = {name: getattr(function, name) for name in _FUNCTION_FIELDS} | fields_of(function)
    held = function.__defaults__, function.__kwdefaults__, [*map(content, cells)], fields
    if (address := names.address_of(function, is_local)) is not None:
        return "function", (address, cells), held
    HOOKS.load()
    if (address := HOOKS.closures.address_of(function)) is not None:
        return "closure", (*address, cells), held
    return None


def _of_a_library(value: Any, kind: type, is_whole: bool) -> Reduced | None:
    if is_a(value, "pandas", "DataFrame", "Series"):
        return "frame", (kind,), frame_parts.content_of(value, is_whole)
    if is_a(value, "pandas._libs.internals", "BlockValuesRefs"):
        return "sharers", (), None
    return array_parts.reduce(value, is_whole) if is_a(value, "numpy", "ndarray", "void") else None


def _takes(function: Any, args: tuple[Any, ...]) -> bool:
    """False if a call is sure to fail, as when a subclass has a constructor of its own."""
    if function is copyreg.__newobj__:  # type: ignore[attr-defined]
        calls = [(args[0].__new__, args)]
    elif isinstance(function, type):
        calls = [(getattr(function, name), (function, *args)) for name in ("__new__", "__init__")]
    else:
        calls = [(function, args)]
    try:
        for each, given in calls:
            if isinstance(each, FunctionType):
                signature(each, follow_wrapped=False).bind(*given)
    except TypeError:
        return False
    return True


def _by_reduce(value: Any, kind: type, names: Names) -> Reduced | None:
    """A library's value says how it is pickled. Only calls that ``names`` allows are made."""
    if is_a(value, "pandas", "Index"):  # it may share a frame's memory until that is written to
        value = value.copy(deep=True)
    try:
        reduced = copyreg.dispatch_table.get(kind, lambda it: it.__reduce_ex__(4))(value)
    except (TypeError, AttributeError, pickle.PicklingError):
        return None
    if isinstance(reduced, str):
        module = getattr(value, "__module__", None) or kind.__module__
        is_found = getattr(sys.modules.get(module), reduced, None) is value and never_changes(kind)
        return ("named", (module, reduced), None) if is_found else None
    function, args, *rest = reduced
    name = f"{getattr(function, '__module__', '')}:{getattr(function, '__qualname__', '')}"
    if any(part is not None for part in rest[1:]) or names.rebuilder(name) != function:
        return None
    if not _takes(function, args):
        return None
    return "call", (name, args), rest[0] if rest else None


def rebuild(kind: str, args: tuple[Any, ...], names: Names) -> Any:
    match kind, args:
        case "cell", ():
            return CellType()
        case "function", (address, cells):
            code, scope = names.code_at(address)
            return FunctionType(code, scope, None, None, cells)
        case "closure", (*address, cells):
            HOOKS.load()
            code, scope = HOOKS.closures.code_at(len(cells), *address)
            return FunctionType(code, scope, None, None, cells)
        case "method", (function, owner):
            return MethodType(function, owner)
        case "built-in method", (owner, name):
            if isinstance(
                method := getattr(owner, name), BuiltinMethodType | MethodWrapperType | MethodType
            ):
                return method
        case "inherited method", (owner, name):
            method = methods.inherited(owner, name)
            if isinstance(method, BuiltinMethodType | MethodWrapperType | MethodType):
                return method
        case "derived" | "array" | "view of" | "frame" | "sharers", _:
            if (made := _MAKERS[kind](*args)) is not None:
                return made
        case "module", (name,):
            if name in sys.modules:
                return sys.modules[name]
            raise StateError(f"The saved state uses {name}. Import it at the top of the model.")
        case "slice", (start, stop, step):
            return slice(start, stop, step)
        case "manager", ("suppress" | "nullcontext" as name,):
            return getattr(contextlib, name)()
        case "view", (OrderedDict() | dict() as mapping, "keys" | "values" | "items" as part):
            return getattr(OrderedDict if isinstance(mapping, OrderedDict) else dict, part)(mapping)
        case "proxy", (mapping,):
            return MappingProxyType(mapping)
        case "vars", (instance,) if not isinstance(instance, type | ModuleType | FunctionType):
            return routing.attributes(instance)
        case "global", (name,) if type(CUSTODY.roots.get(name)) is object:
            return CUSTODY.roots[name]
        case "generator", (title,):
            module, name = generators.GLOBALS[title]
            return getattr(__import__(module, fromlist=[name]), name)
        case "random", (cls,):
            return sys.modules["_random"].Random.__new__(cls)
        case "iterator", (name,):
            return iterators.revive(name, None)
        case "suspended", (name, qualname):
            blank: Any = (None for _ in ())
            blank.__name__, blank.__qualname__ = name, qualname
            return blank
        case "table", (type() as cls,) if issubclass(cls, set):
            return set.__new__(cls)
        case "array view", (base, shape, dtype, offset, strides, is_writable):
            if not (base.dtype.hasobject or dtype.hasobject):
                view = sys.modules["numpy"].ndarray(shape, dtype, base, offset, strides)
                view.flags.writeable = is_writable and base.flags.writeable
                return view
        case "attribute", (type() as cls, name) if never_changes(type(vars(cls).get(name))):
            return vars(cls)[name]
        case "named", (module, name):
            if never_changes(type(found := getattr(sys.modules.get(module), name, None))):
                return found if not isinstance(found, type) else names.find(f"{module}:{name}")
        case "call", (name, given) if (function := names.rebuilder(name)) is not None:
            return function(*given)
    raise StateError(f"The encoded value is damaged: it has an unusable {kind!r}.")


def fill(kind: str, value: Any, held: Any) -> None:
    if kind in ("function", "closure"):
        value.__defaults__, value.__kwdefaults__, captured, *more = held
        for cell, item in zip(value.__closure__ or (), captured, strict=True):
            fill_cell(cell, item)
        for name, item in more[0].items() if more else ():
            setattr(value, name, item)
    elif kind == "manager" or kind == "view of":
        put_fields(value, held)
    elif kind == "array":
        array_parts.fill(value, *held)
    elif kind == "frame":
        frame_parts.fill(value, *held)
    elif kind == "random":
        sys.modules["_random"].Random.setstate(value, held[0])
        put_fields(value, held[1])
    elif kind == "iterator":
        iterators.disguise(value, held)
    elif kind == "suspended":
        suspended.disguise(value, held)
    elif kind == "table":
        from speedpy.rollback import tables

        tables.lay_out(value, *held)
    elif kind in ("call", "derived") and held is not None:
        instances.set_state(value, held)
    elif held is not None:  # it would be written into something that exists already
        raise StateError(f"The encoded value is damaged: its {kind!r} has a content.")
