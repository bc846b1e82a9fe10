"""Runs generated models on virtual ranks, and prints the seed of each case that fails."""

import argparse
import multiprocessing
import sys
import traceback

from tests.generated import check_case


def attempt(seed):
    try:
        stats = check_case(seed)[2]
    except Exception:
        return seed, None, traceback.format_exc()
    return seed, stats, None


def main():
    parser = argparse.ArgumentParser(prog="scripts/fuzz", description=__doc__)
    parser.add_argument("--cases", type=int, default=20_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=None, help="default: one for each core")
    parser.add_argument("--stop", action="store_true", help="stop at the first failure")
    args = parser.parse_args()
    cases = failures = events = rolled_back = antimessages = 0
    with multiprocessing.Pool(args.jobs) as pool:
        for seed, stats, error in pool.imap(attempt, range(args.first, args.first + args.cases)):
            cases += 1
            if stats is not None:
                events += stats.committed
                rolled_back += stats.rolled_back
                antimessages += stats.antimessages
            if error is not None:
                failures += 1
                print(f"seed {seed} failed; repeat it with --first {seed} --cases 1\n{error}")
                if args.stop:
                    break
            if cases % 1000 == 0:
                print(f"{cases:,} cases, {failures} failed", file=sys.stderr)
    print(
        f"{cases:,} cases, {failures} failed: {events:,} events committed, "
        f"{rolled_back:,} rolled back, {antimessages:,} anti-messages"
    )
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
