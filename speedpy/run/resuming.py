"""``speedpy.resume``."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, TextIO

from speedpy.checkpoint import moving
from speedpy.checkpoint.folder import Folder
from speedpy.errors import UsageError
from speedpy.kernel.timescale import Delay, Time
from speedpy.model.parameters import parameters_of
from speedpy.run import saved_model
from speedpy.run.result import Result
from speedpy.run.running import Listener, run_with
from speedpy.run.settings import (
    Build,
    Checkpointing,
    PlacementRule,
    Settings,
    choose_mode,
    path_of,
    time_span,
    watching,
)
from speedpy.sync.rank import Tuning
from speedpy.transport import claims
from speedpy.transport.terminal import notify


def resume(
    directory: str | os.PathLike[str],
    *,
    until: Time | None = None,
    mode: str | None = None,
    ranks: int | None = None,
    placement: PlacementRule = "block",
    n_risk: int | None = None,
    n_gvt: int | None = None,
    build: Build | None = None,
    params: Mapping[str, Any] | None = None,
    log: str | os.PathLike[str] | TextIO | None = None,
    trace: str | os.PathLike[str] | None = None,
    checkpoint_every: float | None = None,
    progress: bool | None = None,
    strict: bool = False,
    watch: bool | Sequence[str] = False,
    pace: Delay | None = None,
    replay: bool = False,
) -> Result:
    """Goes on from a run's latest checkpoint, and gives the result of the whole run.

    ``mode``, ``ranks``, ``placement``, ``n_risk``, ``n_gvt``, ``progress``, ``strict``, ``watch``,
    ``pace`` and ``replay`` are as in ``run``, with the same defaults: they need not be what the run
    began with.

    Args:
        directory: What ``run`` was given as ``checkpoint``. Further checkpoints go there too.
        until: Another end time. A finished run can be extended.
        build: The model, if it cannot be found by the name that it had.
        params: Those of the parameters that could not be saved.
        log: Where the log file now is; or a path or text stream for a log that had no file.
        trace: Where the trace file now is.
        checkpoint_every: Another time between checkpoints, in seconds.
    """
    mode, ranks = choose_mode(mode, ranks)
    path = path_of("The checkpoint directory", directory)
    if ranks == 1 and os.path.isdir(path) and not claims.claim(path, is_folder=True):
        raise UsageError(
            "Only one task can go on from a checkpoint by itself. Leave out the ranks and the "
            "mode, and all go on together."
        )
    stream: Any = log if hasattr(log, "write") else None
    settings = settings_to_resume(
        path,
        build,
        params or {},
        {"log": log, "trace": trace},
        until,
        checkpoint_every,
        mode=mode,
        placement=placement,
        tuning=Tuning(n_risk, n_gvt),
        strict=bool(strict),
        watching=watching(watch, pace, replay),
    )
    return run_with(settings, ranks, Listener(stream, progress))


def settings_to_resume(
    directory: str,
    build: Build | None,
    params: Mapping[str, Any],
    files: Mapping[str, Any],
    until: Time | None = None,
    every: float | None = None,
    **execution: Any,
) -> Settings:
    saved = Folder(directory).latest()
    every = saved["every"] if every is None else time_span("checkpoint_every", every)
    paths = moving.outputs_of(saved, directory, files)
    to_caller = hasattr(files.get("log"), "write")
    if to_caller and "log" in paths:
        raise UsageError(f"The run's log goes to {paths['log']}, and cannot go on in a stream.")
    if files.get("trace") is not None and "trace" not in paths:
        raise UsageError("The run began without a trace, so it cannot have one. Leave it out.")
    anew = []
    for what, given in files.items():
        if given is not None and not (what == "log" and to_caller):
            path = path_of(what, given)
            if what in paths and not os.path.lexists(path):
                anew.append(what)
                notify(f"speedpy: {path} is new, so it takes only the rest of the {what}.")
            paths[what] = path
    described = moving.model_of(saved, directory)
    if build is None:
        build = saved_model.find_build(described)
    else:
        parameters_of(build)
        described = described | {"build": saved_model.address_of(build)}
    return Settings(
        build,
        saved_model.saved_params(described, build, params),
        until=saved["until"] if until is None else until,
        seed=int(saved["seed"], 16),
        replication=int(saved["replication"], 16),
        warmup=saved["warmup"],
        policy=saved["policy"],
        antithetic=saved["antithetic"],
        log_file=paths.get("log"),
        log_to_caller=to_caller,
        trace_file=paths.get("trace"),
        checkpoint=Checkpointing(directory, every, described, True, tuple(anew)),
        **execution,
    )
