"""``speedpy fit``: find the distribution that describes a column of data, or its hourly rates."""

from __future__ import annotations

import argparse
import json
import sys
import warnings
from typing import Any

_READING = (
    "column",
    "by",
    "counts",
    "unit",
    "sheet",
    "delimiter",
    "decimal",
    "encoding",
    "dates",
    "clock",
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a list of numbers, or a CSV, TSV or xlsx file"
    )
    parser.add_argument(
        "--column", metavar="NAME", help="the column's name, its number from 1, or 'all'"
    )
    parser.add_argument("--by", metavar="NAME", help="fit each group in this column by itself")
    parser.add_argument(
        "--counts", metavar="NAME", help="the column of counts in a frequency table, or 'none'"
    )
    parser.add_argument(
        "--unit",
        metavar="UNIT",
        help="for durations, gaps and rates: seconds, minutes (the default), hours or days",
    )
    parser.add_argument(
        "--stamps",
        action="store_const",
        const=True,
        help="the values are times of arrival: fit the gaps between them",
    )
    parser.add_argument(
        "--rates",
        metavar="CYCLE",
        nargs="?",
        const="day",
        choices=("day", "week"),
        help="turn time stamps into a rate for each hour of the day (the default) or week",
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
    reading.add_argument("--dates", metavar="ORDER", help="dmy or mdy, for a date such as 1/2/2024")
    reading.add_argument("--clock", metavar="FORM", help="hh:mm or mm:ss, for a time such as 1:30")
    reading.add_argument(
        "--no-stamps",
        dest="stamps",
        action="store_const",
        const=False,
        help="the times are durations, although they are in order",
    )


def execute(args: argparse.Namespace) -> int:
    from speedpy.errors import ParameterError, UsageError

    if args.plot is not None:
        from speedpy.random.fitting.plot import check_destination

        check_destination(args.plot)
    try:
        result = _analyse(args)
    except ParameterError as error:
        raise UsageError(str(error).replace("fit: ", "--", 1)) from None
    print(json.dumps(result.to_dict(), indent=2, allow_nan=False) if args.json else result)
    if args.plot is not None:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            result.plot(args.plot)
        for note in dict.fromkeys(str(warning.message) for warning in caught):
            print(note, file=sys.stderr)
        print(f"Wrote {args.plot}", file=sys.stderr)
    return 0


def _analyse(args: argparse.Namespace) -> Any:
    from speedpy.errors import UsageError
    from speedpy.random.fitting import fit, fit_rates

    reading = {name: getattr(args, name) for name in _READING}
    if args.rates is None:
        fitting = {"families": args.family, "resolution": args.resolution, "seed": args.seed}
        return fit(args.file, stamps=args.stamps, **reading, **fitting)
    if args.family or args.resolution is not None or args.stamps is False:
        raise UsageError(
            "--rates counts arrivals and fits no family. Leave out --family, --resolution and "
            "--no-stamps."
        )
    return fit_rates(args.file, cycle=args.rates, **reading)
