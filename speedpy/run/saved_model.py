"""How a checkpoint finds its model again, and tells whether it is still the same one."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping
from itertools import zip_longest
from typing import Any

from speedpy.checkpoint.trust import Trusted
from speedpy.checkpoint.values import decode_alone, encode_alone, is_same
from speedpy.errors import StateError, UsageError
from speedpy.kernel.directory import Directory
from speedpy.kernel.engine import Engine
from speedpy.kernel.simulation import timescale_of
from speedpy.model.loading import load_model
from speedpy.model.reach import of_model
from speedpy.rollback.constant import constant, is_constant
from speedpy.run.settings import Build, Checkpointing, time_span

DEFAULT_SECONDS = 600.0
_NAME_IT = "Name it with --model, or from Python with speedpy.resume(directory, build=...)."


def checkpointing(
    directory: str, every: float | None, build: Build, params: Mapping[str, Any]
) -> Checkpointing:
    seconds = DEFAULT_SECONDS if every is None else time_span("checkpoint_every", every)
    names = Trusted(of_model(build))
    saved = {name: (_encode(names, v), is_constant(v)) for name, v in params.items()}
    return Checkpointing(directory, seconds, {"build": address_of(build), "params": saved})


def _encode(names: Trusted, value: Any) -> bytes | None:
    basic = encode_alone(names, value)
    return basic if basic or is_constant(value) else encode_alone(names, value, False)


def address_of(build: Build) -> tuple[str, str | None, str] | None:
    """The module that has it among its globals, that module's file, and its name there."""
    modules = sys.modules.copy()
    for module in (getattr(build, "__module__", ""), *reversed(modules)):
        scope = getattr(modules.get(module), "__dict__", {})
        names = [name for name, value in list(scope.items()) if value is build and name[0] != "_"]
        own = getattr(build, "__name__", "")
        if names or scope.get(own) is build:
            file = scope.get("__file__")
            return (
                module,
                file and os.path.abspath(file),
                own if own in scope and scope[own] is build else names[0],
            )
    return None


def find_build(model: Mapping[str, Any]) -> Build:
    if model["build"] is None:
        raise UsageError(f"The run's build function has no name by which to find it. {_NAME_IT}")
    module, file, name = model["build"]
    if module.partition(".")[0] in sys.stdlib_module_names:
        raise UsageError(f"The checkpoint names {module}.{name}, which is no model. {_NAME_IT}")
    if module == "__main__":
        main = vars(sys.modules[module])
        here = main.get("__file__") and os.path.abspath(main["__file__"])
        if name not in main or here != file:
            raise UsageError(
                f"The run's model is {name} in {file or 'a notebook'}. Go on from there with "
                f"speedpy.resume(directory, build={name})."
            )
        return main[name]  # type: ignore[no-any-return]
    if file and os.path.isfile(file) and not module.startswith("speedpy."):
        if "." not in module and os.path.basename(file) != "__init__.py":
            return load_model(f"{file}:{name}")
        root = file.removesuffix(f"{os.sep}__init__.py").rsplit(os.sep, module.count(".") + 1)[0]
        if root not in sys.path:
            sys.path.append(root)
    try:
        return load_model(f"{module}:{name}")
    except UsageError:
        raise UsageError(
            f"The run's model, {name} in {file or module}, is no longer there. {_NAME_IT}"
        ) from None


def saved_params(
    model: Mapping[str, Any], build: Build, given: Mapping[str, Any]
) -> dict[str, Any]:
    """The run's parameters. Those that could not be saved must be ``given``."""
    names = Trusted(of_model(build))
    for name, value in given.items():
        data = model["params"].get(name, (b"",))[0]
        if data is not None and not is_same(names, Directory(), _encode(names, value), data):
            raise UsageError(
                f"The run had another value for the parameter {name!r}, and cannot go on with "
                "this one. Leave it out, or start a new run."
            )
    params = {}
    for name, (data, is_promised) in model["params"].items():
        if name in given:
            params[name] = given[name]
        elif data is None:
            raise UsageError(
                f"The parameter {name!r} could not be saved. Give it again, with "
                f"speedpy.resume(directory, params={{{name!r}: ...}})."
            )
        else:
            try:
                value = decode_alone(names, Directory(), data)
            except (StateError, LookupError, ValueError) as error:
                raise UsageError(f"The parameter {name!r} cannot be restored. {error}") from None
            params[name] = constant(value) if is_promised else value
    return params


def declared(engine: Engine) -> list[tuple[str, int | None, str]]:
    return [
        (block.name, block.count if block.grouped else None, block.kind.cls.__name__)
        for block in engine.directory.blocks
    ]


def insist_on_same(engine: Engine, manifest: Mapping[str, Any]) -> None:
    fix = "Restore the model and its input files, or start a new run."
    for was, now in zip_longest(manifest["objects"], declared(engine)):
        if was != now:
            raise UsageError(
                f"The model now declares {_describe(now)} where the checkpoint has "
                f"{_describe(was)}. {fix}"
            )
    if engine.sim.lookahead != manifest["lookahead"]:
        raise UsageError(
            f"The model's lookahead is now {engine.sim.lookahead:g}, and was "
            f"{manifest['lookahead']:g} at the checkpoint. {fix}"
        )
    for key, value in timescale_of(engine.sim).written().items():
        # A clock that had no meaning may be given one: that changes no number in the checkpoint.
        if manifest.get(key) not in (None, value):
            raise UsageError(
                f"The model's {key} is now {value}, and was {manifest[key]} at the checkpoint. "
                f"{fix}"
            )


def _describe(block: tuple[str, int | None, str] | None) -> str:
    if block is None:
        return "nothing more"
    name, count, cls = block
    return f"{name!r} (a {cls})" if count is None else f"{name!r} ({count:,} of {cls})"
