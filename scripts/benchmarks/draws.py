"""How many times as fast a scalar draw is as the quicker of ``random``'s and NumPy's."""

from __future__ import annotations

import bisect
import math
import random
import statistics
import time
import timeit

import numpy as np

import speedpy.random as sr

VALUES = [1.0, 2.0, 3.0, 5.0, 8.0, 13.0, 21.0, 34.0]
PROBABILITIES = [0.05, 0.1, 0.2, 0.25, 0.2, 0.1, 0.07, 0.03]
CUMULATIVE = [0.05, 0.15, 0.35, 0.6, 0.8, 0.9, 0.97, 1.0]
LEVELS = [0.0, *CUMULATIVE[1:]]

# Ours, then random's, then NumPy's. Where a library lacks the draw, it is what a user would write.
DRAWS = {
    "lognormal": ("s.lognormal(1.0, 0.5)", "r.lognormvariate(1.0, 0.5)", "g.lognormal(1.0, 0.5)"),
    "gamma": ("s.gamma(2.0, 1.5)", "r.gammavariate(2.0, 1.5)", "g.gamma(2.0, 1.5)"),
    "exponential": ("s.exponential(2.0)", "r.expovariate(0.5)", "g.exponential(2.0)"),
    "triangular": (
        "s.triangular(1.0, 2.0, 4.0)",
        "r.triangular(1.0, 4.0, 2.0)",
        "g.triangular(1.0, 2.0, 4.0)",
    ),
    "weibull": ("s.weibull(2.0, 3.0)", "r.weibullvariate(3.0, 2.0)", "3.0 * g.weibull(2.0)"),
    "johnson_sb": (
        "s.johnson_sb(1.0, 2.0, 3.0, 4.0)",
        "3.0 + 4.0 / (1.0 + exp((1.0 - r.gauss()) / 2.0))",
        "3.0 + 4.0 / (1.0 + exp((1.0 - g.standard_normal()) / 2.0))",
    ),
    "johnson_su": (
        "s.johnson_su(1.0, 2.0, 3.0, 4.0)",
        "3.0 + 4.0 * sinh((r.gauss() - 1.0) / 2.0)",
        "3.0 + 4.0 * sinh((g.standard_normal() - 1.0) / 2.0)",
    ),
    "discrete empirical": (
        "discrete.sample(s)",
        "r.choices(values, cum_weights=cumulative)[0]",
        "g.choice(value_array, p=probability_array)",
    ),
    "continuous empirical": (
        "continuous.sample(s)",
        "u = r.random(); i = search(levels, u); a = values[i - 1]; p = levels[i - 1]; "
        "a + (values[i] - a) * (u - p) / (levels[i] - p)",
        "interp(g.random(), level_array, value_array)",
    ),
}


def _timers() -> dict[str, list[timeit.Timer]]:
    names = {
        "s": sr.Stream(),
        "r": random.Random(1),
        "g": np.random.default_rng(1),
        "discrete": sr.DiscreteEmpirical(VALUES, PROBABILITIES),
        "continuous": sr.ContinuousEmpirical(VALUES, LEVELS),
        "values": VALUES,
        "cumulative": CUMULATIVE,
        "levels": LEVELS,
        "value_array": np.array(VALUES),
        "probability_array": np.array(PROBABILITIES),
        "level_array": np.array(LEVELS),
        "exp": math.exp,
        "sinh": math.sinh,
        "search": bisect.bisect,
        "interp": np.interp,
    }
    setup = f"{', '.join(names)} = _values"  # locals, for every contender
    scope = {"_values": tuple(names.values())}
    return {
        name: [timeit.Timer(code, setup, time.process_time, scope) for code in codes]
        for name, codes in DRAWS.items()
    }


def measure(rounds: int) -> dict[str, float]:
    """For each distribution, the median over interleaved rounds. The loop's own cost is left in."""
    speedups = {}
    for name, timers in _timers().items():
        # About 10 ms each; the trial also warms up the interpreter's specialisation.
        counts = [max(100, round(0.01 * 1000 / max(t.timeit(1000), 1e-5))) for t in timers]
        ratios = []
        for _ in range(rounds):
            ours, *theirs = (t.timeit(n) / n for t, n in zip(timers, counts, strict=True))
            ratios.append(min(theirs) / ours)
        speedups[name] = statistics.median(ratios)
    return speedups


if __name__ == "__main__":
    for distribution, ratio in measure(9).items():
        print(f"{distribution:22}{ratio:5.1f}×")
