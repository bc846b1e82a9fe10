"""Draws from the eight operations distributions, plots the draws over the theory and fits them.

The theory is SciPy's, or the table's own, so it shares no code with the samplers. The exit status
is 1 if draws depart from it, or if `fit`, offered every family, does not find the right one.
"""

import argparse
import sys
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

import speedpy.random as sr

DRAWS = 50_000
LEVEL = 0.001
# Kolmogorov's bound at that level, within which the fitted CDF must stay of the true one.
TOLERANCE = 1.95 / DRAWS**0.5
PICTURE = Path(__file__).resolve().parent.parent / "docs" / "distributions.png"

VALUES, CHANCES = [1, 2, 3, 5, 8], [0.1, 0.35, 0.3, 0.2, 0.05]
KNOTS, LEVELS = [2, 4, 5, 8, 12], [0, 0.2, 0.55, 0.9, 1]


class Case(NamedTuple):
    name: str
    distribution: sr.Distribution
    theory: Any
    parametric: bool = True


CASES = [
    Case("lognormal", sr.parse("LOGN(4, 3)"), stats.lognorm(np.log(1.5625) ** 0.5, scale=3.2)),
    Case("gamma", sr.Gamma(2.5, 3), stats.gamma(2.5, scale=3)),
    Case("exponential", sr.Exponential(4), stats.expon(scale=4)),
    Case("triangular", sr.Triangular(2, 5, 12), stats.triang(0.3, 2, 10)),
    Case("Weibull", sr.Weibull(1.8, 6), stats.weibull_min(1.8, scale=6)),
    Case("Johnson SB", sr.JohnsonSB(0.8, 1.1, 3, 10), stats.johnsonsb(0.8, 1.1, 3, 10)),
    Case(
        "discrete empirical",
        sr.DiscreteEmpirical(VALUES, CHANCES),
        stats.rv_discrete(values=(VALUES, CHANCES)),
        parametric=False,
    ),
    Case(
        "continuous empirical",
        sr.ContinuousEmpirical(KNOTS, LEVELS),
        stats.rv_histogram((np.diff(LEVELS), KNOTS), density=False),
        parametric=False,
    ),
]


def agreement(case: Case, draws: Any) -> float:
    """The p-value of the draws under the theory."""
    if case.distribution.discrete:
        counts = [np.count_nonzero(draws == value) for value in VALUES]
        return float(stats.chisquare(counts, DRAWS * np.array(CHANCES)).pvalue)
    return float(stats.kstest(draws, case.theory.cdf).pvalue)


def recovered(case: Case, fit: sr.Fit) -> bool:
    """No family should claim a table, and the table offered in their place should match it."""
    points = np.quantile(fit.values, np.linspace(0, 1, 501), method="nearest")
    close = np.abs(fit.distribution.cdf(points) - case.theory.cdf(points)).max() < TOLERANCE
    found = fit.best.family if fit.best else None
    return bool(close) and found == (case.name if case.parametric else None)


def draw_panel(axes: Axes, case: Case, draws: Any, fit: sr.Fit, caption: str) -> None:
    bars = {"color": "#cccccc", "label": f"{DRAWS:,} draws"}
    theory = {"color": "#0072b2", "label": "theory"}
    if case.distribution.discrete:
        values, counts = np.unique(draws, return_counts=True)
        axes.bar(values, counts / DRAWS, **bars)
        axes.plot(VALUES, CHANCES, "o", **theory)
    else:
        low, high = np.floor(draws.min()), np.ceil(np.quantile(draws, 0.998))
        edges, x = np.linspace(low, high, 51), np.linspace(low, high, 1000)[1:-1]
        heights = np.histogram(draws, edges)[0] / DRAWS / np.diff(edges)
        axes.stairs(heights, edges, fill=True, **bars)
        axes.plot(x, case.theory.pdf(x), linewidth=2.2, **theory)
        if fit.best:
            axes.plot(x, fit.distribution.pdf(x), "--", color="#e69f00", label="fitted")
    axes.set_title(case.name, fontweight="bold")
    axes.set_xlabel(caption, fontsize=9)
    axes.spines[["top", "right"]].set_visible(False)


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/validate-distributions", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--plot", metavar="FILE", default=PICTURE, help="docs/distributions.png")
    args = parser.parse_args()

    figure = Figure(figsize=(13, 6.6), layout="constrained")
    failures = 0
    for axes, case in zip(figure.subplots(2, 4).flat, CASES, strict=True):
        stream = sr.Stream(seed=args.seed, name=case.name)
        draws = np.array([case.distribution.sample(stream) for _ in range(DRAWS)])
        p_value, fit = agreement(case, draws), sr.fit(draws)
        given = case.distribution.expression() if case.parametric else "a table"
        found = fit.expression if fit.best else "no family; offers a table"
        passed = p_value >= LEVEL and recovered(case, fit)
        failures += not passed
        verdict = "ok" if passed else "FAILED"
        print(
            f"{case.name:<22}p = {p_value:.3f}  {given:<24} fit: {found:<36}{verdict}", flush=True
        )
        draw_panel(axes, case, draws, fit, f"drawn: {given}, p = {p_value:.2f}\nfit: {found}")
    figure.axes[0].legend(frameon=False)
    figure.savefig(args.plot, dpi=90)
    print(f"Wrote {args.plot}")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
