"""experiment.json: what was run, and whether another plan is the same experiment."""

from __future__ import annotations

import json
import os
import platform
from collections.abc import Sequence
from typing import Any

from speedpy._text import read_text
from speedpy.errors import UsageError
from speedpy.experiment.plan import Plan
from speedpy.kernel.time_text import read_time
from speedpy.model.fingerprint import Fingerprint, hash_of, hash_of_file
from speedpy.run.inputs import all_params

NAME = "experiment.json"
FORMAT = "speedpy-results"
FORMAT_VERSION = 1

#: The keys that ``Plan.describe()`` gives; and those that older directories lack.
DESCRIPTION = ("version", "model", "seed", "policy", "antithetic", "precision", "scenarios")
LATER: dict[str, Any] = {"best": {}, "notices": [], "start": None}

_START = "<start>"  # among the hashes of the parameters

Manifest = dict[str, Any]


def make(plan: Plan, command: Sequence[str] | None) -> tuple[Manifest, dict[str, str]]:
    """The manifest, and the paths of its input files."""
    fingerprint = Fingerprint(plan.settings[0].build)
    params = []
    for scenario, settings in zip(plan.scenarios, plan.settings, strict=True):
        # The caller's own values: a copy no longer shares what they share with a library.
        values = all_params(settings) | {**scenario.params}
        params.append({name: fingerprint.of(value) for name, value in values.items()})
        if scenario.origin is not None:
            params[-1][_START] = scenario.origin.identity()
    paths = fingerprint.files()
    manifest = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "id": hash_of(os.urandom(16)),
        **plan.describe(),
        "single": None,
        "python": platform.python_version(),
        "command": None if command is None else list(command),
        "scenario_files": [scenario.text for scenario in plan.scenarios],
        "fingerprint": {"model": fingerprint.parts, "params": params, "steps": fingerprint.steps},
        "inputs": {name: hash_of_file(path) for name, path in paths.items()},
        "finished": None,
        "tables": {},
    }
    return manifest, paths


def read(folder: str) -> Manifest:
    path = os.path.join(folder, NAME)
    try:
        manifest = json.loads(read_text(path, limit=2**30))
    except UsageError:
        raise
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{path} is damaged ({error}). Restore it from a copy.") from None
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise UsageError(f"{path} was not written by speedpy. Give another directory.")
    if (version := manifest.get("format_version")) != FORMAT_VERSION:
        raise UsageError(
            f"{folder} has results in format {version}, from speedpy {manifest.get('version')}. "
            f"This speedpy reads format {FORMAT_VERSION}: upgrade it."
        )
    needed = (*DESCRIPTION, "id", "single", "python", "fingerprint", "inputs", "finished", "tables")
    if missing := [key for key in needed if key not in manifest]:
        raise UsageError(f"{path} is damaged: it has no {missing[0]!r}. Restore it from a copy.")
    return LATER | manifest


def difference(old: Manifest, new: Manifest) -> str | None:
    """How the stored experiment differs from the new one, in anything that decides a run."""
    if old["single"] or new["single"]:
        return "of a single run" if old["single"] else "of replications"
    for key, label in (
        ("seed", "seed"),
        ("antithetic",) * 2,
        ("policy",) * 2,
        ("version", "speedpy"),
    ):
        if old[key] != new[key]:
            return f"made with {label} {old[key]}, not {new[key]}"
    if old["python"].split(".")[:2] != new["python"].split(".")[:2]:
        return f"made with Python {old['python']}, not {new['python']}"
    if len(old["scenarios"]) != len(new["scenarios"]):
        return f"of {len(old['scenarios'])} scenario(s), not {len(new['scenarios'])}"
    # Before there were "steps", processes were compiled otherwise; their files' hashes will do.
    steps = {} if "steps" in old["fingerprint"] else dict.fromkeys(new["fingerprint"]["steps"], "")
    changed = _changed(old["fingerprint"]["model"] | steps, new["fingerprint"]["model"] | steps)
    if changed and old["model"] != new["model"]:
        return f"made with the model {old['model']}, not {new['model']}"
    for place, (was, now) in enumerate(zip(old["scenarios"], new["scenarios"], strict=True)):
        hashes = (manifest["fingerprint"]["params"][place] for manifest in (old, new))
        if name := _changed(*hashes):
            if name == _START:
                return "made from another start, or with another intervention"
            before, after = (repr(s["params"].get(name))[:60] for s in (was, now))
            if before == after:
                return f"made with another value of {name}"
            return f"made with {name} = {before}, not {after}"
        for key in ("until", "warmup"):
            if _time(was[key]) != _time(now[key]):
                before, after = (
                    "the model's own" if s[key] is None else s[key] for s in (was, now)
                )
                return f"made with {key} {before}, not {after}"
    if changed:
        return f"made with another version of the model: {changed} has changed"
    for name, digest in old["inputs"].items():
        if new["inputs"].get(name, digest) != digest:
            return f"made with other data: {name} has changed"
    return None


def _changed(old: dict[str, str], new: dict[str, str]) -> str | None:
    names = [name for name in old | new if old.get(name) != new.get(name)]
    return min(names, key=lambda name: name.startswith("the file"), default=None)


def _time(value: float | str | None) -> Any:
    return read_time(value) if isinstance(value, str) else value  # "Infinity" is text too
