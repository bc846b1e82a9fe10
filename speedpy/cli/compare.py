"""``speedpy compare``."""

from __future__ import annotations

import argparse
from typing import Any

from speedpy.cli import delivery, options
from speedpy.errors import UsageError
from speedpy.experiment.scenarios import gather
from speedpy.experiment.sweeps import read_values
from speedpy.model.loading import load_model
from speedpy.run.settings import Build


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    add = parser.add_argument
    # With nargs="*", argparse would take the files only if they came straight after the model.
    files = add("files", nargs="+", default=[], metavar="FILE", help="scenarios, baseline first")
    files.required = False
    add("--scenario", action="append", default=[], metavar="FILE", help="one more such file")
    add(
        "--sweep",
        action="append",
        default=[],
        metavar="NAME=V1,V2",
        help="values to try; 3..8 is a range, and 1..2:0.25 one with a step",
    )
    add(
        "--best",
        action="append",
        default=[],
        metavar="KEY=END",
        help="rank the scenarios by KEY, whose min or max is best",
    )
    options.add_experiment(parser)
    options.add_execution(parser)
    options.add_output(parser)


def execute(args: argparse.Namespace) -> int:
    with options.stdout_reserved(args.json):
        build = load_model(args.model)
        params = options.assignments(build, args.set)
        scenarios = gather(build, args.files + args.scenario, params, _sweep(build, args.sweep))
        form = "KEY=min or KEY=max, as in desk.wait.mean=min"
        goals = (options.pair("--best", form, text, last=True) for text in args.best)
        best = {key: end.strip().lower() for key, end in goals}
        comparison = delivery.experiment(build, scenarios, args, best)
    delivery.deliver(comparison, args)
    return 0


def _sweep(build: Build, texts: list[str]) -> dict[str, list[Any]]:
    sweep = {}
    for text in texts:
        name, values = options.pair("--sweep", "NAME=V1,V2,...", text)
        name = name.replace("-", "_")
        if name in sweep:
            raise UsageError(f"{name} is swept twice. Give all its values in one --sweep.")
        sweep[name] = read_values(build, name, values)
    return sweep
