"""``speedpy resume``."""

from __future__ import annotations

import argparse
import ast
import os
import sys
from types import ModuleType
from typing import Any

from speedpy.checkpoint.folder import Folder
from speedpy.checkpoint.moving import model_of
from speedpy.cli import delivery, options
from speedpy.errors import UsageError
from speedpy.kernel.failure import Failure
from speedpy.model.loading import load_model
from speedpy.run.resuming import resume
from speedpy.run.running import result_on_first_rank
from speedpy.run.settings import path_of
from speedpy.sync import ONE_RANK
from speedpy.transport import claims

_replaced: list[ModuleType] = []  # keeps the command's own __main__ alive


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("directory", metavar="DIR", help="what the run was given as --checkpoint")
    add("--until", type=options.time, metavar="T", help="another end; it extends a finished run")
    options.add_execution(parser)
    add("--checkpoint-every", type=float, metavar="SECONDS", help="(default: as before)")
    add("--model", metavar="MODEL", help="where the model now is, if it was moved")
    add("--log", metavar="FILE", help="where the log now is, or a file for a log that had none")
    add("--trace", metavar="FILE", help="where the trace now is, if it was moved")
    options.add_experiment(parser)
    add("--seed", type=int, metavar="N", help="of the replications (default: the run's)")
    options.add_output(parser)
    options.add_watching(parser)
    parser.set_defaults(warmup=None, policy=None)


def execute(args: argparse.Namespace) -> int:
    branches = bool(options.given(args, "replications", "precision", "max_replications"))
    _vet(args, branches)
    directory = path_of("DIR", args.directory)
    alone = not branches and (args.ranks == 1 or args.mode in ONE_RANK)
    if alone and os.path.isdir(directory) and not claims.claim(directory, is_folder=True):
        return 0
    saved = Folder(directory).latest()
    module, file, name = model_of(saved, directory)["build"] or ("", "", "")
    to_terminal = not args.json and "log" not in saved["files"]
    with options.stdout_reserved(args.json):
        if module == "__main__" and (args.model or file):
            build = _load_script(args.model or file, name)
        else:
            build = load_model(args.model) if args.model else None
        if branches:
            result = delivery.experiment(build, [], args, start=directory)
        else:
            team = delivery.Team(args, alone)
            if args.report is not None or args.chart:
                team.first(lambda: delivery.check_output(args))
            with result_on_first_rank():
                result = resume(
                    args.directory,
                    build=build,
                    log=args.log or (sys.stdout if to_terminal else None),
                    **options.given(args, *options.EXECUTION, "until", "trace", "checkpoint_every"),
                    **options.watching(args),
                )
    delivery.deliver(result, args)
    return 0


def _vet(args: argparse.Namespace, branches: bool) -> None:
    if branches:
        options.refuse_watching(args, "Leave it out, or go on with the run itself.")
        for name in options.given(args, "log", "trace", "checkpoint_every"):
            raise UsageError(
                f"--{name.replace('_', '-')} is for going on with the run itself. Replications "
                "leave the checkpoint and its files as they are."
            )
        return
    for name in [*options.given(args, "seed", "out"), *["antithetic"] * args.antithetic]:
        raise UsageError(f"--{name} is for replications from the checkpoint. Add --replications N.")


def _load_script(path: str, name: str) -> Any:
    """Runs a script as ``__main__``, which is how its classes are named, but not its main block."""
    path = os.path.abspath(path)
    if not os.path.isfile(path):
        raise UsageError(f"The run's script, {path}, is not there. Give its place with --model.")
    main = ModuleType("__main__")
    main.__file__ = path
    _replaced.append(sys.modules["__main__"])
    sys.modules["__main__"] = main
    sys.path.insert(0, os.path.dirname(path))
    try:
        with open(path, "rb") as file:
            tree = ast.parse(file.read(), path)
        body = [statement for statement in tree.body if not _is_main_block(statement)]
        guarded = len(body) < len(tree.body)
        if guarded:
            exec(compile(ast.Module(body, []), path, "exec", dont_inherit=True), vars(main))
    except Exception as error:
        raise Failure(error, f"while importing {path}").error() from None
    if not guarded or not callable(vars(main).get(name)):
        raise UsageError(
            f'{path} must start its run under `if __name__ == "__main__":`, and define {name} '
            f"outside that. Or go on from the script, with speedpy.resume(directory, build={name})."
        )
    return vars(main)[name]


def _is_main_block(statement: ast.stmt) -> bool:
    tests = ("__name__ == '__main__'", "'__main__' == __name__")
    return isinstance(statement, ast.If) and ast.unparse(statement.test) in tests
