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
    try:
        status: int = args.execute(args)
        sys.stdout.flush()
    except BaseException as error:
        return _explain(error)
    return status


def _explain(error: BaseException) -> int:
    """Prints what went wrong, once for all ranks, and returns the exit status."""
    from speedpy.kernel.failure import report_of
    from speedpy.transport.world import world_rank

    message = report_of(error)
    status = 2 if isinstance(error, UsageError) else 1
    if isinstance(error, KeyboardInterrupt):
        message, status = str(error) or "Interrupted.", 128 + getattr(error, "signal", 2)
    elif message is None and isinstance(error, BrokenPipeError):  # as with `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        return 1
    elif message is None and not isinstance(error, SpeedpyError | OSError):
        raise error
    elif message is None or status == 2:
        message = f"speedpy: {error}"
    if world_rank() == 0:
        print(message, file=sys.stderr)
    return status
