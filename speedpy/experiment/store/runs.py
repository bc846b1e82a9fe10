"""The folder ``runs``: a file for each finished run."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable

from speedpy.experiment.files import write_whole
from speedpy.experiment.plan import Run
from speedpy.experiment.store import encoding
from speedpy.model.fingerprint import hash_of
from speedpy.run.result import Result

FOLDER = "runs"
_NAME = re.compile(r"s(\d+)-r(\d{6,})(-antithetic)?\.json")
# Losing a shorter run to a power cut costs less than waiting for the disk after each.
_SYNC_SECONDS = 2.0


def listed(folder: str) -> dict[Run, str]:
    """The path of each run's file."""
    place = os.path.join(folder, FOLDER)
    names = map(_NAME.fullmatch, sorted(os.listdir(place)) if os.path.isdir(place) else ())
    return {Run(int(m[2]), int(m[1]), bool(m[3])): os.path.join(place, m[0]) for m in names if m}


def save(folder: str, experiment: str, run: Run, result: Result) -> None:
    document = encoding.from_result(result, timeline=result.stats.ranks > 1)
    text = json.dumps(encoding.tagged(document))
    content = f'{{"check": "{_check(experiment, run, text)}", "result": {text}}}\n'
    name = f"s{run.scenario}-r{run.replication:06}{'-antithetic' * run.mirrored}.json"
    sync = result.stats.run_seconds > _SYNC_SECONDS
    write_whole(os.path.join(folder, FOLDER, name), content.encode(), sync=sync)


def read(folder: str, experiment: str, notify: Callable[[str], object]) -> dict[Run, Result]:
    results = {}
    for run, path in listed(folder).items():
        with open(path, "rb") as file:
            text = file.read().decode("ascii", "replace")
        parts = re.fullmatch(r'\{"check": "(\w+)", "result": (.*)\}\s*', text)
        if parts and parts[1] == _check(experiment, run, parts[2]):
            results[run] = encoding.to_result(json.loads(parts[2], object_hook=encoding.untagged))
        else:
            notify(f"{path} is damaged, or belongs to another experiment. It is not used.")
    return results


def _check(experiment: str, run: Run, text: str) -> str:
    head = f"{experiment} {run.scenario} {run.replication} {int(run.mirrored)} "
    return hash_of((head + text).encode())
