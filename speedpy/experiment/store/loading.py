"""``speedpy.load_results``."""

from __future__ import annotations

import itertools
import os
import warnings

from speedpy.errors import UsageError
from speedpy.experiment.experiments import ALIKE, Comparison, Experiment, assemble, imprecise
from speedpy.experiment.plan import Run
from speedpy.experiment.store import manifest, runs
from speedpy.run.inputs import attach
from speedpy.run.result import Result
from speedpy.run.settings import path_of


def load_results(directory: str | os.PathLike[str]) -> Result | Experiment | Comparison:
    """Reads what ``--out`` or ``out=`` wrote. It needs no model, and runs no code.

    Of an experiment that has not finished, it warns and gives the replications before the first
    that is missing.
    """
    folder = path_of("directory", directory)
    if not os.path.isfile(os.path.join(folder, manifest.NAME)):
        raise UsageError(f"{folder} has no {manifest.NAME}. Give a directory that --out made.")
    stored = manifest.read(folder)
    found = runs.read(folder, stored["id"], lambda text: warnings.warn(text, stacklevel=4))
    if stored["single"] and found:
        run, result = found.popitem()
        attach(result, stored | stored["scenarios"][0] | {"replication": run.replication})
        return result
    finished = stored["finished"] or {}
    halves = (False, True)[: 1 + stored["antithetic"]]
    results: list[Result] = []
    for count in itertools.count():
        wanted = [Run(count, s, half) for s in range(len(stored["scenarios"])) for half in halves]
        if count == finished.get("replications") or not all(run in found for run in wanted):
            break
        results += [found[run] for run in wanted]
    if not results:
        raise UsageError(f"{folder} holds no finished replication. Repeat the command to go on.")
    own = ALIKE if finished.get("alike") else None
    own = imprecise(count) if finished.get("precision_met") is False else own
    if count != finished.get("replications"):
        own = None
        message = f"The experiment in {folder} is unfinished. These are its first {count:,}."
        warnings.warn(message, stacklevel=2)
        finished = {
            "precision_met": False if stored["precision"] else None,
            "ranks": results[0].stats.ranks,
            "run_seconds": sum(result.stats.run_seconds for result in results),
        }
    description = {key: stored[key] for key in (*manifest.DESCRIPTION, *manifest.LATER)}
    outcome = finished["precision_met"], finished["ranks"], finished["run_seconds"]
    return assemble(description, results, *outcome, own)
