"""``speedpy run``."""

from __future__ import annotations

import argparse
import sys

from speedpy.cli import options
from speedpy.cli.summary import summarise
from speedpy.experiment.loading import load_model
from speedpy.experiment.running import run
from speedpy.sync import ONE_RANK
from speedpy.transport.world import world_rank


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    options.add_execution(parser)
    add = parser.add_argument
    add("--log", metavar="FILE", help="write the log to FILE (default: standard output)")
    add("--trace", metavar="FILE", help="write the committed events to FILE, as JSON Lines")
    add("--checkpoint", metavar="DIR", help="save the run in DIR, for `speedpy resume`")
    add("--checkpoint-every", type=float, metavar="SECONDS", help="time between two checkpoints")


def execute(args: argparse.Namespace) -> int:
    if world_rank() and (args.mode in ONE_RANK or args.ranks == 1):
        return 0  # rank 0 makes the run alone
    names = ("until", "seed", "warmup", "policy", "ranks", "mode", "placement", "n_risk", "n_gvt")
    with options.stdout_reserved(args.json):
        build = load_model(args.model)
        result = run(
            build,
            params=options.assignments(build, args.set),
            log=args.log or (None if args.json else sys.stdout),
            trace=args.trace,
            **options.given(args, *names, "checkpoint", "checkpoint_every"),
        )
    if world_rank() == 0:
        print(result.to_json() if args.json else summarise(result))
    return 0
