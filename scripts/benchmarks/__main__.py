"""Measures speed and memory, and prints Markdown tables."""

import argparse

from benchmarks import harness, hold, many_ranks, protocols, targets

measures = {measure.__name__: measure for measure in targets.MEASURES}
names = [*measures, "protocols", "simulated", "ranks", "queue"]
parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(names)}; default: all")
parser.add_argument("--rounds", type=int, default=7, help="times to run each contender (7)")
args = parser.parse_args()
if unknown := set(args.parts) - set(names):
    parser.error(f"there is no part {unknown.pop()!r}; choose from {', '.join(names)}")
if args.rounds < 1:
    parser.error("--rounds must be 1 or more")
parts = args.parts or names

if chosen := [measures[name] for name in parts if name in measures]:
    print(harness.HEADER)
for measure in chosen:
    for row in measure(args.rounds):
        print(row, flush=True)
if "protocols" in parts:
    protocols.protocols(args.rounds)
if "simulated" in parts:
    protocols.simulated()
if "ranks" in parts:
    many_ranks.costs(args.rounds)
if "queue" in parts:
    hold.compare(args.rounds)
