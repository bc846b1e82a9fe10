"""``speedpy run``."""

from __future__ import annotations

import argparse
import sys
from contextlib import ExitStack, closing
from typing import Any

from speedpy.cli import delivery, options
from speedpy.errors import UsageError
from speedpy.experiment.scenarios import Scenario, read_scenario
from speedpy.model.loading import load_model
from speedpy.run.result import Result
from speedpy.run.running import result_on_first_rank, run
from speedpy.run.settings import Build, path_of
from speedpy.sync import ONE_RANK
from speedpy.transport.terminal import notify

_ALONE = "Repeat one replication with --replication R to see it."
_SINGLE_ONLY = {
    "replication": "Give one or the other.",
    "log": _ALONE,
    "trace": _ALONE,
    "checkpoint": "Use --out DIR: it keeps each finished replication, and goes on from them.",
    "checkpoint_every": "Use --out DIR: it keeps each finished replication, and goes on from them.",
}


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    add = parser.add_argument
    add("--scenario", metavar="FILE", action="append", help="a TOML file of parameters")
    add("--replication", type=int, metavar="R", help="run replication R alone (default: 0)")
    options.add_experiment(parser)
    options.add_execution(parser)
    options.add_output(parser)
    options.add_watching(parser)
    add("--log", metavar="FILE", help="write the log to FILE (default: standard output)")
    add("--trace", metavar="FILE", help="write the committed events to FILE, as JSON Lines")
    add("--checkpoint", metavar="DIR", help="save the run in DIR, for `speedpy resume`")
    add("--checkpoint-every", type=float, metavar="SECONDS", help="time between two checkpoints")


def execute(args: argparse.Namespace) -> int:
    path, *others = args.scenario or [None]
    if others:
        raise UsageError("A run takes one scenario. For several, use `speedpy compare`.")
    with options.stdout_reserved(args.json):
        build = load_model(args.model)
        scenario = read_scenario(build, path).with_params(options.assignments(build, args.set))
        asked = options.given(args, "replications", "precision", "max_replications")
        if asked or ("replications" in scenario.options and args.replication is None):
            for name in options.given(args, *_SINGLE_ONLY):
                option = f"--{name.replace('_', '-')}"
                raise UsageError(
                    f"{option} is for a single run, not for replications. {_SINGLE_ONLY[name]}"
                )
            options.refuse_watching(args, _ALONE)
            result = delivery.experiment(build, [scenario], args)
        else:
            result = _once(build, scenario, args)
    delivery.deliver(result, args)
    return 0


def _once(build: Build, scenario: Scenario, args: argparse.Namespace) -> Result | None:
    watching = options.watching(args)
    team = delivery.Team(args, alone=args.mode in ONE_RANK or args.ranks == 1)
    settings = {k: v for k, v in scenario.options.items() if k != "replications"}
    settings |= options.given(args, "until", "seed", "warmup", "policy")
    team.first(lambda: delivery.check_output(args))
    with ExitStack() as stack, result_on_first_rank():
        keep = team.first(lambda: _open_store(build, scenario, settings, args, stack))
        result = run(
            build,
            params=scenario.params,
            antithetic=args.antithetic,
            log=args.log or (None if args.json or args.out else sys.stdout),
            **settings,
            **options.given(args, *options.EXECUTION, "replication", "trace"),
            **options.given(args, "checkpoint", "checkpoint_every"),
            **watching,
        )
        if keep is not None:
            keep(result)
    return result


def _open_store(
    build: Build,
    scenario: Scenario,
    settings: dict[str, Any],
    args: argparse.Namespace,
    stack: ExitStack,
) -> Any:
    """Takes the directory before the run starts, and returns the function that fills it."""
    if args.out is None:
        return None
    from speedpy.experiment.plan import Run, make_plan
    from speedpy.experiment.store.directory import Store

    single = Run(args.replication or 0, 0, args.antithetic)
    plan = make_plan(build, [scenario], replications=1, **settings)
    store = Store(path_of("--out", args.out), plan, args.overwrite, args.command, single)
    stack.enter_context(closing(store)).open(notify)

    def keep(result: Result) -> None:
        store.save(single, result)
        store.finish(result)

    return keep
