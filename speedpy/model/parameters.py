"""The parameters of a model's ``build`` function, and reading them from text."""

from __future__ import annotations

import ast
import contextlib
import enum
import inspect
import math
import os
import re
import types
import typing
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from speedpy._annotations import signature
from speedpy.errors import SpeedpyError, UsageError, suggest
from speedpy.kernel.time_text import read_date, read_duration, time_text
from speedpy.kernel.timescale import is_date, is_duration
from speedpy.model.own_code import uses

_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}
_TIMES: dict[Any, tuple[Callable[[str], Any], str]] = {
    timedelta: (read_duration, "90min or 8:30:00"),
    datetime: (read_date, '"2030-01-07 08:00"'),
}
_Parameter = inspect.Parameter


def parameters_of(build: Callable[..., object]) -> dict[str, inspect.Parameter]:
    """Those that the user sets: not the one for the Simulation, or for the seed."""
    if not callable(build) or isinstance(build, type):
        raise UsageError(f"A model is a function, as in `def build(sim): ...`; got {build!r}.")
    parameters = list(signature(build).parameters.values())
    if is_whole_model(build):
        parameters = [p for p in parameters if p.name != "seed"]
    else:
        del parameters[0]
    return {p.name: p for p in parameters if p.kind is not _Parameter.VAR_POSITIONAL}


def is_whole_model(function: Callable[..., object]) -> bool:
    """Whether it runs a model by itself and returns numbers, where a build takes the Simulation."""
    first = next(iter(signature(function).parameters.values()), None)
    if first is None or first.kind in (_Parameter.KEYWORD_ONLY, _Parameter.VAR_KEYWORD):
        return True
    if first.name == "sim" or first.kind is _Parameter.VAR_POSITIONAL:
        return False
    if first.name == "seed" or not (first.default is first.empty or first.default is None):
        return True
    if getattr(function, "__name__", None) == "build":
        return False
    scope = getattr(inspect.unwrap(function), "__globals__", {})
    return uses(scope, "simpy") and not uses(scope, "speedpy")


def _check_names(build: Callable[..., object], names: Any) -> None:
    parameters = parameters_of(build)
    if any(p.kind is _Parameter.VAR_KEYWORD for p in parameters.values()):
        return
    for name in names:
        if name not in parameters:
            hint = "Use --seed, or seed=." if name == "seed" else suggest(str(name), parameters)
            if not is_whole_model(build) and name == next(iter(signature(build).parameters)):
                hint = (
                    "As the first, it is taken for the Simulation. If the function runs a model by "
                    "itself, give that parameter a default."
                )
            raise UsageError(f"The model has no parameter {name!r}. {hint}")


def check_parameters(build: Callable[..., object], params: Mapping[str, Any]) -> None:
    parameters = parameters_of(build)
    if not isinstance(params, Mapping):
        raise UsageError(f"params is a dict of the model's parameters; got {params!r}.")
    _check_names(build, params)
    for name, parameter in parameters.items():
        required = parameter.default is parameter.empty and parameter.kind != parameter.VAR_KEYWORD
        if required and name not in params:
            raise UsageError(
                f"The model's parameter {name!r} has no default. Give it with "
                f"--set {name}=VALUE, or params={{{name!r}: ...}}."
            )


def convert(build: Callable[..., object], name: str, value: Any) -> Any:
    """A parameter's value from text, or from a scenario file, as its annotation has it."""
    parameters = parameters_of(build)
    _check_names(build, [name])
    annotation = _annotation(build, parameters[name]) if name in parameters else Any
    try:
        return _convert(annotation, value)
    except SpeedpyError as error:
        raise UsageError(f"The parameter {name}: {error}") from None


def written(value: Any, depth: int = 0) -> Any:
    """A parameter's value for a person to read, as data that JSON can hold."""
    if isinstance(value, enum.Enum):
        return value.name
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if is_duration(value) or is_date(value):
        with contextlib.suppress(SpeedpyError):
            return time_text(value)
    if type(value).__module__.startswith("speedpy.random."):
        with contextlib.suppress(SpeedpyError, AttributeError):  # not all have an expression
            return value.expression()
    if hasattr(value, "tolist") and not isinstance(value, type):
        return written(value.tolist(), depth + 1)
    if depth < 20 and isinstance(value, Mapping):
        return {str(key): written(item, depth + 1) for key, item in value.items()}
    if depth < 20 and isinstance(value, list | tuple | set | frozenset):
        items = [written(item, depth + 1) for item in value]
        return items if isinstance(value, Sequence) else sorted(items, key=repr)
    return re.sub(r" at 0x[0-9a-f]+", "", repr(value))


def _annotation(build: Callable[..., object], parameter: inspect.Parameter) -> Any:
    annotation = parameter.annotation
    if isinstance(annotation, str | typing.ForwardRef):
        holder = types.SimpleNamespace(__annotations__={"it": annotation})
        try:
            names = getattr(inspect.unwrap(build), "__globals__", {})
            return typing.get_type_hints(holder, names)["it"]
        except (NameError, AttributeError):  # imported only for the type checker
            annotation = parameter.empty
    if annotation is not parameter.empty:
        return annotation
    kind = type(parameter.default)
    if kind is int:  # an unannotated `rate=2` may well take 2.5
        return int | float
    return kind if kind in (float, str, bool, *_TIMES) or hasattr(kind, "ppf") else Any


def _convert(annotation: Any, value: Any) -> Any:
    origin, options = typing.get_origin(annotation), typing.get_args(annotation)
    text = value.strip() if isinstance(value, str) else None
    if origin in (typing.Union, types.UnionType):
        return _first_that_fits(options, value)
    if origin is typing.Literal:
        return _choose({str(option): option for option in options}, str(value))
    cls = origin or annotation
    if cls in (list, tuple, set, frozenset, Sequence):
        return _convert_items(cls, options, value)
    if cls in (dict, Mapping) and len(options) == 2 and isinstance(pairs := _literal(value), dict):
        return {_convert(options[0], k): _convert(options[1], v) for k, v in pairs.items()}
    if cls is bool:
        return _choose(_TRUTH, str(value).strip().lower())
    if cls in (int, float):
        return convert_number(cls, value)
    if cls is str:
        if text is None:
            raise UsageError(f"expected text; got {value!r}. Put it in quotes.")
        return value
    if isinstance(cls, type) and issubclass(cls, enum.Enum):
        return _choose({str(m.value): m for m in cls} | dict(cls.__members__), str(value))
    if isinstance(cls, type) and issubclass(cls, os.PathLike) and text is not None:
        return typing.cast(Any, cls)(value)
    if cls in _TIMES and text is not None:
        read, example = _TIMES[cls]
        if (found := read(text)) is None:
            raise UsageError(f"expected a {cls.__name__} such as {example}; got {value!r}.")
        return found
    if hasattr(cls, "ppf"):
        from speedpy.random import parse

        return value if isinstance(value, cls) else parse(str(value))
    literal = _literal(value)
    if isinstance(cls, type) and cls not in (Any, object) and not isinstance(literal, cls):
        raise UsageError(f"a {cls.__name__} cannot be read from {value!r}. Set it from Python.")
    return literal


def _first_that_fits(options: tuple[Any, ...], value: Any) -> Any:
    if type(None) in options and (value is None or str(value).strip().lower() == "none"):
        return None
    errors = []
    for option in sorted(options, key=lambda option: option is str):  # any text fits str
        if option is not type(None):
            try:
                return _convert(option, value)
            except SpeedpyError as error:
                errors.append(error)
    raise errors[-1]


def _choose(choices: dict[str, Any], text: str) -> Any:
    if text not in choices:
        raise UsageError(f"{text!r} is not allowed. {suggest(text, choices)}")
    return choices[text]


def convert_number(cls: Any, value: Any) -> Any:
    expected = "a whole number" if cls is int else "a number"
    try:
        if (
            cls is int
            and isinstance(value, str)
            and value.strip(" +-").replace("_", "").isdecimal()
        ):
            return int(value)
        number = value if type(value) is int else float(value)
        if isinstance(value, bool) or math.isnan(number) or (cls is int and number != int(number)):
            raise ValueError
        return cls(number)
    except (TypeError, ValueError, OverflowError):
        hint = " Write decimals with a point, and no separators." if "," in str(value) else ""
        raise UsageError(f"expected {expected}; got {value!r}.{hint}") from None


def _convert_items(cls: Any, options: tuple[Any, ...], value: Any) -> Any:
    items = _literal(value)
    if not isinstance(items, list | tuple | set):
        items = split(str(value))
    fixed = cls is tuple and options and options[-1] is not Ellipsis
    if fixed and len(items) != len(options):
        raise UsageError(f"expected {len(options)} values; got {value!r}.")
    kinds = options if fixed else [options[0] if options else Any] * len(items)
    return (list if cls is Sequence else cls)(map(_convert, kinds, items))


def split(text: str) -> list[str]:
    """Splits at the commas outside brackets, so that ``EXPO(1), TRIA(1, 2, 3)`` has two parts."""
    parts, depth, start = [], 0, 0
    for place, sign in enumerate(text):
        depth += (sign in "([{") - (sign in ")]}")
        if sign == "," and depth <= 0:
            parts.append(text[start:place])
            start = place + 1
    return [part.strip() for part in (*parts, text[start:])] if text.strip() else []


def _literal(value: Any) -> Any:
    try:
        return ast.literal_eval(value.strip()) if isinstance(value, str) else value
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        return value
