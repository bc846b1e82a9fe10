"""Runs generated programs against plain Python, and prints the first that fails, minimised."""

import argparse
import sys
import traceback
from collections import Counter

from tests.state import oracle, programs, source


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.state", description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--whole", action="store_true", help="do not minimise")
    parser.add_argument("--all", action="store_true", help="go on, with a line for each failure")
    parser.add_argument("--show", action="store_true", help="only print the programs")
    args = parser.parse_args()
    counts = Counter()
    for seed in range(args.first, args.first + args.cases):
        lines = programs.generate(seed)
        if args.show:
            print(source.for_speedpy(lines, oracle.run_in_python(lines).raised))
            continue
        try:
            counts += oracle.check(lines, seed)
        except oracle.Mismatch as failure:
            counts["failed"] += 1
            if args.all:
                cause = f"{type(failure.cause).__name__}: {failure.cause}".splitlines()[0]
                print(f"seed {seed} failed {failure.way}. {cause[:200]}", flush=True)
                continue
            least = failure if args.whole else oracle.minimise(lines, seed, failure)
            print(least.text, *traceback.format_exception(least.cause), sep="")
            print(f"seed {seed} failed {least.way}; repeat it with --first {seed} --cases 1")
            return 1
    if not args.show:
        print(
            f"{args.cases:,} programs, {counts['failed']} failed: {counts['events']:,} events, "
            f"{counts['rolled back']:,} rolled back"
        )
    return int(counts["failed"] > 0)


if __name__ == "__main__":
    sys.exit(main())
