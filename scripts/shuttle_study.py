"""Runs the study of docs/shuttle.md: prints its tables as Markdown, and draws its picture.

The exit status is 1 if Time Warp's results differ from the sequential ones.
"""

import argparse
import collections
import itertools
import statistics
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import speedpy as sp
from speedpy.models.shuttle import build, inputs

PICTURE = Path(__file__).resolve().parent.parent / "docs" / "shuttle.png"
FLIGHTS = "program.flights"

# Narayanan (2004), table 5.1: the mean and sd of 25 replications.
PUBLISHED = {"Arena, published": (69.48, 1.475), "SPEEDES, published": (68.8, 1.472)}
# The least, median and mean days of the 44 flights of 1992-97.
REAL_TURNAROUND, REAL_GAP = (84, 131, 176), (16, 44, 49.5)

ASSUMED = {
    "stack_days": inputs.STACK,
    "mlp_refurbish_days": inputs.MLP_REFURBISH,
    "pad_refurbish_days": inputs.PAD_REFURBISH,
    "scrub_days": inputs.SCRUB,
    "tow_days": inputs.TOW,
}
RECORDED = ("opf_days", "mate_days", "pad_days", "mission_days", "ferry_days", "omdp_days")
DOUBTS = {
    "The model": {},
    "The manifest alone: all work takes no time": dict.fromkeys([*ASSUMED, *RECORDED], 0),
    "Assumed durations 20% shorter": {name: days * 0.8 for name, days in ASSUMED.items()},
    "Assumed durations 20% longer": {name: days * 1.2 for name, days in ASSUMED.items()},
    "No flying on while Palmdale is full": {"omdp_grace": 0},
}
ADDITIONS = {
    "Nothing": {},
    "An orbiter": {"orbiters": 5},
    "An OPF bay": {"opf_bays": 4},
    "A VAB bay": {"vab_bays": 3},
    "A platform": {"platforms": 4},
    "A pad": {"pads": 3},
    "A Palmdale bay": {"palmdale_bays": 2},
    "An orbiter and a platform": {"orbiters": 5, "platforms": 4},
    "One of each of the six": {"orbiters": 5, "opf_bays": 4, "vab_bays": 3, "platforms": 4}
    | {"pads": 3, "palmdale_bays": 2},
}
RATES = (5, 6, 7, 8, 9, 11, 15)

Stage = tuple[str, float, float]


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        cells = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |")
    print(flush=True)


def timelines(result: sp.Result) -> list[list[Stage]]:
    return [report["timeline"] for report in result.reports.values() if "timeline" in report]


def turnarounds(result: sp.Result) -> Iterator[float]:
    for timeline in timelines(result):
        missions = [stage for stage in timeline if stage[0] == "orbit"]
        yield from (after[1] - before[2] for before, after in itertools.pairwise(missions))


def launch_gaps(result: sp.Result) -> Iterator[float]:
    launches = result.reports["program"]["days_late"]["times"]
    return (after - before for before, after in itertools.pairwise(launches))


def stage_shares(experiment: sp.Experiment) -> dict[str, float]:
    """The share of the orbiters' time in each stage, the largest first."""
    days: dict[str, float] = collections.defaultdict(float)
    for result in experiment.results:
        for stage, start, end in itertools.chain(*timelines(result)):
            days[stage] += end - start
    total = sum(days.values())
    return {stage: days[stage] / total for stage in sorted(days, key=lambda stage: -days[stage])}


def reproduce(sequential: sp.Experiment) -> bool:
    parallel = sp.replicate(build, sequential.replications, mode="timewarp", ranks=2)
    rows: list[Sequence[object]] = [
        (name, mean, f"{sd:.3f}", "") for name, (mean, sd) in PUBLISHED.items()
    ]
    for name, runs in (("sequential", sequential), ("Time Warp on 2 ranks", parallel)):
        flights = runs.summary[FLIGHTS]
        rows.append((f"speedpy, {name}", flights.mean, f"{flights.sd:.3f}", f"`{runs.digest[:8]}`"))
    show("Flights in 10 years", ("Engine", "Mean", "sd", "Digest"), rows)
    counts = collections.Counter(
        result.reports["program"]["flights"] for result in parallel.results
    )
    print(f"Replications by their flights: {dict(sorted(counts.items()))}")
    stats = parallel.stats
    print(
        f"Time Warp committed {stats.committed:,} events, undid {stats.rolled_back:,} "
        f"and sent {stats.antimessages:,} anti-messages.\n"
    )
    return parallel.digest == sequential.digest


def weigh_doubts(replications: int) -> None:
    at_7, at_15 = (
        sp.compare(build, DOUBTS, replications, params={"flights_per_year": rate}).experiments
        for rate in (7, 15)
    )
    flights = {name: (at_7[name].summary[FLIGHTS], at_15[name].summary[FLIGHTS]) for name in DOUBTS}
    rows = [(name, low, low.sd, high) for name, (low, high) in flights.items()]
    show("Other inputs", ("Inputs", "Flights at 7 a year", "sd", "Flights at 15 a year"), rows)


def set_beside_the_record(experiment: sp.Experiment) -> None:
    rows: list[Sequence[object]] = []
    for name, real, measure in (
        ("Landing to the orbiter's next launch", REAL_TURNAROUND, turnarounds),
        ("Gap between launches", REAL_GAP, launch_gaps),
    ):
        runs = [list(measure(result)) for result in experiment.results]
        summaries = (min, statistics.median, statistics.fmean)
        ours = [f"{statistics.fmean(map(summary, runs)):.1f}" for summary in summaries]
        rows += [(f"{name}, 1992-97", *(f"{days:g}" for days in real)), (f"{name}, model", *ours)]
    show("Beside the record", ("Days", "Least", "Median", "Mean"), rows)


def find_the_limit(at_7: sp.Experiment, additions: sp.Comparison) -> None:
    at_15 = additions.experiments[additions.baseline]
    rows = []
    for name in ("opf", "vab", "mlp", "pad", "orbit", "palmdale"):
        row = [f"`{name}`"]
        for runs in (at_7, at_15):
            row += [
                f"{runs.summary[f'{name}.utilisation'].mean:.0%}",
                f"{runs.summary[f'{name}.working'].mean:.0%}",
                f"{runs.summary[f'{name}.mean_wait'].mean:.1f}",
            ]
        rows.append(row)
    columns = [f"{key} at {rate}" for rate in (7, 15) for key in ("Utilisation", "Working", "Wait")]
    show("The facilities", ("Facility", *columns), rows)
    for rate, runs in ((7, at_7), (15, at_15)):
        shares = ", ".join(f"{stage} {share:.1%}" for stage, share in stage_shares(runs).items())
        print(f"The orbiters' time at {rate} a year: {shares}\n")
    gains = {name: differences[FLIGHTS] for name, differences in additions.differences.items()}
    show(
        "Additions at 15 a year",
        ("Added", "Flights", "Gain", "OMDPs"),
        (
            (name, runs.summary[FLIGHTS], gains.get(name, ""), runs.summary["palmdale.uses"])
            for name, runs in additions.experiments.items()
        ),
    )


def draw(rates: sp.Comparison, additions: sp.Comparison, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    flown = [runs.summary[FLIGHTS] for runs in rates.experiments.values()]
    left.plot(RATES, [10 * rate for rate in RATES], ":", color="grey", label="planned")
    means, errors = [e.mean for e in flown], [e.half_width for e in flown]
    left.errorbar(RATES, means, errors, marker="o", markersize=4, capsize=3, label="flown")
    left.set(xlabel="Flights planned a year", ylabel="Flights in 10 years", ylim=(0, None))
    left.set_title("Planned and flown", loc="left")
    left.legend(frameon=False)
    gains = [differences[FLIGHTS] for differences in additions.differences.values()]
    means, errors = [e.mean for e in gains], [e.half_width for e in gains]
    right.barh(list(additions.differences), means, xerr=errors, height=0.6, capsize=3)
    right.invert_yaxis()
    right.set(xlabel="More flights in 10 years, with the 95% interval")
    right.set_title("What an addition buys at 15 a year", loc="left")
    for axes in (left, right):
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=100)


def main() -> int:
    parser = argparse.ArgumentParser(prog="shuttle-study", description=__doc__)
    parser.add_argument("--replications", type=int, default=25, help="2 or more (default 25)")
    parser.add_argument("--picture", type=Path, default=PICTURE, help="default: docs/shuttle.png")
    args = parser.parse_args()
    if args.replications < 2:
        parser.error("an interval needs 2 or more replications")
    if not args.picture.parent.is_dir():
        parser.error(f"there is no directory {args.picture.parent}")

    at_7 = sp.replicate(build, args.replications)
    if not reproduce(at_7):
        print("Time Warp's results differ from the sequential ones.", file=sys.stderr)
        return 1
    weigh_doubts(args.replications)
    set_beside_the_record(at_7)
    additions = sp.compare(build, ADDITIONS, args.replications, params={"flights_per_year": 15})
    find_the_limit(at_7, additions)
    rates = sp.compare(build, None, args.replications, sweep={"flights_per_year": RATES})
    flown = [runs.summary[FLIGHTS] for runs in rates.experiments.values()]
    show("Planned and flown", ("Planned a year", *map(str, RATES)), [("Flown in 10 years", *flown)])
    draw(rates, additions, args.picture)
    return 0


if __name__ == "__main__":
    sys.exit(main())
