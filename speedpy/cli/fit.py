"""``speedpy fit``: find the distribution that describes a column of numbers."""

from __future__ import annotations

import argparse
import json
import sys


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a list of numbers, or a CSV, TSV or xlsx file"
    )
    parser.add_argument(
        "--column", metavar="NAME", help="the column's name, its number from 1, or 'all'"
    )
    parser.add_argument(
        "--plot",
        metavar="FILE",
        nargs="?",
        const="fit.png",
        help="draw the histogram, fitted density and Q-Q plot to a .png, .svg or .pdf (fit.png)",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON document")
    parser.add_argument(
        "--family",
        metavar="NAME",
        action="append",
        help="try only this family, or 'continuous' or 'counts'; may be repeated",
    )
    parser.add_argument(
        "--resolution",
        metavar="STEP",
        type=float,
        help="the step to which the values were rounded (default: detected)",
    )
    parser.add_argument(
        "--seed", metavar="N", type=int, default=1, help="for the simulated p-values (default: 1)"
    )
    reading = parser.add_argument_group("if the file is ambiguous")
    reading.add_argument("--sheet", metavar="NAME", help="the workbook's sheet, by name or number")
    reading.add_argument("--decimal", metavar="MARK", help="point or comma")
    reading.add_argument(
        "--delimiter", metavar="CHAR", help="comma, semicolon, tab, space, none, or a character"
    )
    reading.add_argument("--encoding", metavar="NAME", help="a code page, such as cp1250")


def execute(args: argparse.Namespace) -> int:
    from speedpy.errors import ParameterError, UsageError
    from speedpy.random.fitting import fit

    if args.plot is not None:
        from speedpy.random.fitting.plot import check_destination

        check_destination(args.plot)
    try:
        result = fit(
            args.file,
            column=args.column,
            sheet=args.sheet,
            delimiter=args.delimiter,
            decimal=args.decimal,
            encoding=args.encoding,
            families=args.family,
            resolution=args.resolution,
            seed=args.seed,
        )
    except ParameterError as error:
        raise UsageError(str(error).replace("fit: ", "--", 1)) from None
    print(json.dumps(result.to_dict(), indent=2, allow_nan=False) if args.json else result)
    if args.plot is not None:
        result.plot(args.plot)
        print(f"Wrote {args.plot}", file=sys.stderr)
    return 0
