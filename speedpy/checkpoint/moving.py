"""Finding a run's files again after its checkpoint directory was moved or copied."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from speedpy.checkpoint.folder import Manifest
from speedpy.errors import UsageError


def _beside(saved: Manifest, directory: str, path: str) -> str:
    """Where a file is if it went along with the directory."""
    try:
        way = os.path.relpath(path, saved.get("directory", directory))
    except ValueError:  # on Windows, it was on another drive
        return path
    return os.path.normpath(os.path.join(directory, way))


def _is_same(one: str, other: str) -> bool:
    return os.path.exists(one) and os.path.exists(other) and os.path.samefile(one, other)


def model_of(saved: Manifest, directory: str) -> dict[str, Any]:
    model: dict[str, Any] = saved["model"]
    module, file, name = model["build"] or ("", None, "")
    if file and not os.path.exists(file) and os.path.isfile(new := _beside(saved, directory, file)):
        return model | {"build": (module, new, name)}
    return model


def outputs_of(saved: Manifest, directory: str, given: Mapping[str, Any]) -> dict[str, str]:
    """Resuming cuts the log and trace back, so a copy must keep off those of its original."""
    home = saved.get("directory", directory)
    is_copy = os.path.isdir(home) and not _is_same(home, directory)
    paths = {}
    for what, (path, mark) in saved["files"].items():
        paths[what] = path
        if path is None or mark is None or given.get(what) is not None:
            continue
        if not is_copy and os.path.exists(path):
            continue
        new = _beside(saved, directory, path)
        # Its checksum will show whether it is the run's, unless nothing had been written yet.
        known = os.path.isfile(new) and (mark[0] or not os.path.getsize(new))
        if known and not _is_same(new, path):
            paths[what] = new
        elif os.path.exists(path):
            raise UsageError(
                f"{directory} is a copy of {home}, and going on from it would cut back that run's "
                f"{what}. Give --{what} a copy of {path}, or that file itself if you mean to."
            )
    return paths
