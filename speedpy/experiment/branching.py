"""Experiments whose runs all start from one moment of another run."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from typing import Any

from speedpy.checkpoint import moving
from speedpy.errors import UsageError
from speedpy.experiment.scenarios import Scenario, check_names
from speedpy.kernel.timescale import is_number
from speedpy.run import saved_model
from speedpy.run.company import first_change, parts_of
from speedpy.run.driving import Run, open_run, origin_of, set_aside, settings_of
from speedpy.run.inputs import copied
from speedpy.run.origin import Origin, read_origin
from speedpy.run.running import Listener
from speedpy.run.settings import Build, Settings, path_of

Start = Run | str | os.PathLike[str]
Intervention = Callable[[Run], object] | None

_MADE = "the objects are made already. To change the model there, compare interventions"
_FIXED = {
    "scenario": _MADE,
    "sweep": _MADE,
    "params": _MADE,
    "warmup": "the statistics have begun. Give it to the run that you start from",
    "policy": "the streams have begun. Give it to the run that you start from",
}


def futures(
    start: Start,
    build: Build | None,
    interventions: Any,
    options: dict[str, Any],
    **unwanted: Any,
) -> tuple[Build, list[Scenario], dict[str, Any]]:
    """The arguments of ``make_plan``. ``interventions`` is None unless they are to be compared."""
    is_live = isinstance(start, Run)
    params = None if is_live else unwanted.pop("params", None)  # those that could not be saved
    for name, value in (options | unwanted).items():
        if name in _FIXED and value is not None:
            raise UsageError(f"{name} cannot go with start=: {_FIXED[name]}.")
    named: dict[str, Intervention] = {"": None}
    if interventions is not None:
        named = _vetted(interventions)
    if isinstance(start, Run):
        settings, origin = settings_of(start), origin_of(start)
        if build not in (None, settings.build):
            raise UsageError("The run to start from has another model. Leave build out.")
    else:
        settings, origin = _load(start, build, params or {})
    saved = origin.manifest
    until = saved["until"] if options.get("until") is None else options["until"]
    if is_number(until) and until <= saved["time"]:
        raise UsageError(
            f"The start is at time {saved['time']:.10g}, and the runs would end at {until:.10g}. "
            "Give a later end, with --until (until=)."
        )
    if not any(named.values()):
        origins = [origin] * len(named)
    elif isinstance(start, Run):
        origins = _after(named, start, origin)
    else:
        past = {"seed": int(saved["seed"], 16), "warmup": saved["warmup"], "origin": origin}
        own = Settings(settings.build, copied(settings.params), until, **past)
        with open_run(own, 1, Listener(progress=False)) as run:
            origins = _after(named, run, origin_of(run))
    scenarios = [
        Scenario(name, settings.params, stem=name, origin=each.branched())
        for name, each in zip(named, origins, strict=True)
    ]
    seed = int(saved["seed"], 16) if options.get("seed") is None else options["seed"]
    fixed = {"until": until, "seed": seed, "warmup": saved["warmup"], "policy": saved["policy"]}
    return settings.build, scenarios, options | fixed


def _vetted(interventions: Any) -> dict[str, Intervention]:
    is_sound = isinstance(interventions, Mapping) and all(
        each is None or callable(each) for each in interventions.values()
    )
    if not is_sound:
        raise UsageError(
            "With start=, scenarios is a dict of functions that take the run and send it events, "
            'as in {"as it is": None, "closed": lambda run: run.send(0, "pad", Pad.close)}; '
            f"got {interventions!r}."
        )
    check_names([str(name) for name in interventions])
    return {str(name): each for name, each in interventions.items()}


def _load(start: Any, build: Build | None, params: Mapping[str, Any]) -> tuple[Settings, Origin]:
    if not isinstance(start, str | os.PathLike):
        raise UsageError(f"start is a Run or a checkpoint directory; got {start!r}.")
    directory = path_of("start", start)
    origin = read_origin(directory)
    described = moving.model_of(origin.manifest, directory)
    build = saved_model.find_build(described) if build is None else build
    return Settings(build, saved_model.saved_params(described, build, params)), origin


def _after(named: dict[str, Intervention], run: Run, untouched: Origin) -> list[Origin]:
    """Each intervention is made once, on a fork, and all replications start from what it leaves."""
    origins = {
        name: untouched if intervene is None else _left_by(name, intervene, run)
        for name, intervene in named.items()
    }
    idle = [name for name, each in origins.items() if each.identity() == untouched.identity()]
    for name in [name for name in idle if named[name] is not None] if len(idle) > 1 else ():
        other = next(each for each in idle if each != name)
        origins[name] = origins[name].with_notice(
            f"the intervention {name!r} sends no event, so it is the same as {other!r}. Only "
            "run.send changes the model: what run.call changes is undone."
        )
    return list(origins.values())


def _left_by(name: str, intervene: Callable[[Run], object], run: Run) -> Origin:
    build = settings_of(run).build
    model = parts_of(build)
    with run.fork() as fork, set_aside(run):
        try:
            intervene(fork)
        except Exception as error:
            error.add_note(f"in the intervention {name!r}")
            raise
        if fork.now != run.now:
            raise UsageError(
                f"The intervention {name!r} advances the run, and all its replications would "
                "share that stretch. To act later, give run.send a delay."
            )
        origin = origin_of(fork)
    if what := first_change(model, parts_of(build)):
        return origin.with_notice(
            f"the intervention {name!r} changes {what}, which all scenarios share. Keep it in an "
            "attribute of an object, and change that with run.send."
        )
    return origin
