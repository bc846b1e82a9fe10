"""Private: the ``speedpy`` command. A subcommand is a module with configure and execute."""

from __future__ import annotations

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from speedpy._version import VERSION
from speedpy.errors import SpeedpyError, UsageError
from speedpy.transport import world

_COMMANDS = {
    "run": "run a model, once or in replications",
    "compare": "compare scenarios, or sweep parameters, on common random numbers",
    "resume": "go on from a checkpoint",
    "diff": "show the first event at which two traces part",
    "fit": "fit distributions to data",
}


def parser_for(words: Sequence[str]) -> argparse.ArgumentParser:
    """The parser, with the options of the command that ``words`` begin with."""
    parser = argparse.ArgumentParser(
        prog="speedpy", description="Optimistic parallel discrete-event simulation."
    )
    parser.add_argument("--version", action="version", version=f"speedpy {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        # An abbreviation that works today could be made ambiguous by a later option.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name in words[:1]:  # the others' imports would slow every start
            module = importlib.import_module(f"speedpy.cli.{name}")
            module.configure(command)
            command.set_defaults(execute=module.execute)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")  # such as cp1252, in a pipe on Windows
    args = parser_for(words).parse_args(words)
    if getattr(args, "ranks", 1) == 1:  # under a launcher, each task does this by itself
        world.withdraw()
    try:
        status: int = args.execute(args)
        sys.stdout.flush()
    except BaseException as error:
        return _explain(error, args)
    _part()
    return status


def _part(message: str | None = None, is_awaited: bool = False) -> None:
    """Leaves the surrounding job, if any. The first rank's message stands for those of all."""
    is_first = world.world_rank() == 0
    if message is not None and is_first:
        print(message, file=sys.stderr, flush=True)
    if world.task_number() is not None:
        from speedpy.transport.jobs import leave_job

        is_told = leave_job(message is not None, is_awaited)
        if message is not None and not is_first and not is_told:
            print(message, file=sys.stderr, flush=True)


def _explain(error: BaseException, args: argparse.Namespace) -> int:
    """Prints what went wrong, once for all ranks, and returns the exit status."""
    from speedpy.kernel.failure import report_of
    from speedpy.sync import ONE_RANK

    is_awaited = getattr(args, "mode", None) not in ONE_RANK
    message = report_of(error)
    status = 2 if isinstance(error, UsageError) else 1
    if isinstance(error, KeyboardInterrupt):
        message, status = str(error) or "Interrupted.", 128 + getattr(error, "signal", 2)
        is_awaited = False
    elif message is None and isinstance(error, BrokenPipeError):  # as with `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        _part()
        return 1
    elif message is None and not isinstance(error, SpeedpyError | OSError):
        _part(is_awaited=is_awaited)
        raise error
    elif message is None or status == 2:
        message = f"speedpy: {error}"
    _part(message, is_awaited)
    return status
