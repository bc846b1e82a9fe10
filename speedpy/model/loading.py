"""From the name of a model to its ``build`` function."""

from __future__ import annotations

import importlib
import importlib.util
import os
import sys
from collections.abc import Callable
from types import ModuleType

from speedpy.errors import UsageError, suggest
from speedpy.kernel.failure import Failure

BUNDLED = ("shuttle", "airspace", "phold", "queueing")


def load_model(name: str) -> Callable[..., object]:
    """Takes a bundled name, ``file.py``, ``file.py:function`` or ``module:function``."""
    source, colon, function = name.rpartition(":")
    if not colon or name.endswith(".py"):
        source, function = name, "build"
    if not (source and function):
        raise UsageError(f"{name!r} names no model. Give file.py, or both of module:function.")
    if source in BUNDLED and not colon:
        source = f"speedpy.models.{source}"
    elif not colon and not source.endswith(".py"):
        hint = (
            f"Did you mean {name}.py?" if os.path.exists(f"{name}.py") else suggest(name, BUNDLED)
        )
        raise UsageError(
            f"There is no bundled model {name!r}. {hint} "
            "A model of your own is given as file.py or module:function."
        )
    if source.endswith(".py") and not os.path.isfile(source):
        raise UsageError(f"There is no file {source}. Check the path, from {os.getcwd()}.")
    try:
        module = _import_file(source) if source.endswith(".py") else _import_module(source)
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        if isinstance(error, ModuleNotFoundError) and f"{source}.".startswith(f"{error.name}."):
            raise UsageError(
                f"There is no module {source!r}. Install it, or give its file: file.py:{function}."
            ) from None
        raise Failure(error, f"while importing {source}").error() from None
    build: Callable[..., object] | None = getattr(module, function, None)
    if not callable(build):
        raise UsageError(
            f"{source} has no function {function!r}. Define `def {function}(sim): ...` there, "
            f"or name another as {source}:function."
        )
    return build


def _import_module(name: str) -> ModuleType:
    if not all(part.isidentifier() for part in name.split(".")):
        raise ModuleNotFoundError(name=name)
    if os.getcwd() not in sys.path and not name.startswith("speedpy."):
        sys.path.append(os.getcwd())
    return importlib.import_module(name)


def _import_file(path: str) -> ModuleType:
    path = os.path.abspath(path)
    folder, stem = os.path.split(path.removesuffix(".py"))
    # A model called queue.py must not stand in for the standard library's.
    shadows = stem in sys.stdlib_module_names or stem == "speedpy"
    if folder not in sys.path:
        sys.path.insert(len(sys.path) if shadows else 0, folder)
    name = stem if stem.isidentifier() and not shadows else f"model_{stem.replace('.', '_')}"
    while name in sys.modules:
        if getattr(sys.modules[name], "__file__", None) == path:
            return sys.modules[name]
        name = f"model_{name}"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None and spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except BaseException:
        del sys.modules[name]
        raise
    return module
