"""Which scenario is best: multiple comparisons with the best, on paired differences.

Take one scenario, and Student's two-sided intervals for its paired differences from the k - 1
others, each with an error of (1 - confidence) / (k - 1). By Bonferroni's inequality they all hold
with the confidence, however common random numbers correlate the scenarios. They then bound that
scenario's place. Those of the truly best scenario also show that it is among the candidates, and
bound how far each other scenario is behind it.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from speedpy.errors import UsageError, suggest
from speedpy.experiment.estimates import Observation


@dataclass(frozen=True)
class Standing:
    """One scenario in a ranking.

    Attributes:
        mean: Over the replications that the ranking uses.
        places: The best and the worst place that it may truly have; 1 is the best.
        behind: The least and the most by which its true mean may be worse than the best one.
            None if there are fewer than two replications.
    """

    mean: float
    places: tuple[int, int]
    behind: tuple[float, float] | None


@dataclass(frozen=True)
class Ranking:
    """Scenarios in the order of one number's mean.

    With probability ``confidence`` or more, the best scenario is in ``candidates`` and every
    ``behind`` is right, all at once. Each scenario's ``places`` has that confidence by itself.

    Attributes:
        key: The number that they are ranked by.
        best: ``min`` or ``max``.
        n: How many replications gave a finite number in all the ranked scenarios.
        standings: By scenario, best mean first. One that never gives the number is left out.
    """

    key: str
    best: str
    confidence: float
    n: int
    standings: dict[str, Standing]

    @property
    def candidates(self) -> list[str]:
        """The scenarios that may be the best."""
        return [name for name, standing in self.standings.items() if standing.places[0] == 1]

    def __str__(self) -> str:
        what = f"the {'least' if self.best == 'min' else 'greatest'} mean of {self.key}"
        if self.n < 2:
            return f"To find {what} takes two replications in which all scenarios give a number."
        names = [repr(name) for name in self.candidates]
        if len(names) > 6:
            names[5:] = [f"one of {len(names) - 5:,} others"]
        listed = " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
        return f"With {self.confidence * 100:.10g}% confidence, {listed} has {what}."


def plain(ranking: Ranking) -> dict[str, Any]:
    return asdict(ranking) | {"candidates": ranking.candidates}


def read_goals(goals: Any) -> dict[str, str]:
    """Checks the ``best`` of a comparison."""
    if goals is None:
        return {}
    if not isinstance(goals, Mapping):
        raise UsageError(
            f'best says which end is best by name, as in {{"desk.wait.mean": "min"}}; '
            f"got {goals!r}."
        )
    for key, best in goals.items():
        if best not in ("min", "max"):
            raise UsageError(f"The best {key} is either its 'min' or its 'max'; got {best!r}.")
    return {str(key): best for key, best in goals.items()}


def check_goals(goals: Mapping[str, str], first: Sequence[Observation]) -> None:
    """A misspelt key is refused after the first replication, and not after the last."""
    known = dict.fromkeys(key for observation in first for key in observation)
    for key in goals:
        if key not in known:
            raise UsageError(
                f"The best {key!r} is asked for, but replication 0 reports no such number. "
                f"{suggest(key, known)}"
            )


def rank(
    key: str, values: Mapping[str, Sequence[float | None]], best: str, confidence: float
) -> Ranking:
    """``values`` has each scenario's number in each replication."""
    import numpy as np
    from scipy.special import stdtrit

    read_goals({key: best})
    if not isinstance(confidence, float) or not 0.5 <= confidence < 1:
        raise UsageError(f"confidence is from 0.5 to below 1, such as 0.95; got {confidence!r}.")
    table = np.array(list(values.values()), float)  # None becomes NaN
    ranked = np.isfinite(table).any(axis=1)
    names = [name for name, is_ranked in zip(values, ranked, strict=True) if is_ranked]
    table = table[ranked][:, np.isfinite(table[ranked]).all(axis=0)]
    if not table.size:
        return Ranking(key, best, confidence, 0, {})
    k, n = table.shape
    # Dividing by a power of two is exact, and keeps the squares in range.
    unit = math.ldexp(1.0, math.frexp(np.abs(table).max())[1] - 1)
    sign = 1 if best == "min" else -1
    costs = sign * table / unit
    means = costs.mean(axis=1)
    places = [(1, k)] * k
    behind: Sequence[tuple[float, float] | None] = [None] * k
    if n > 1:
        t = -stdtrit(n - 1, (1 - confidence) / (2 * max(1, k - 1)))
        gaps = means[:, None] - means  # by how much the row is worse than the column
        reach = t / math.sqrt(n) * np.array([(row - costs).std(axis=1, ddof=1) for row in costs])
        reach += 1e-14 * (gaps != 0) * np.maximum.outer(*[np.abs(means)] * 2)  # rounding
        beaten = gaps > reach
        first, last = 1 + beaten.sum(axis=1), k - beaten.sum(axis=0)
        places = list(zip(first.tolist(), last.tolist(), strict=True))
        least = (gaps - reach)[:, first == 1].min(axis=1).clip(0).tolist()
        most = (gaps + reach)[:, first == 1].max(axis=1).tolist()
        behind = [(low * unit, high * unit) for low, high in zip(least, most, strict=True)]
    standings = {
        names[i]: Standing(sign * float(means[i]) * unit + 0.0, places[i], behind[i])
        for i in means.argsort(kind="stable")
    }
    return Ranking(key, best, confidence, n, standings)
