"""What ``fit`` returns, as objects, as text and as plain data."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from speedpy.random import Distribution, Truncated
from speedpy.random.fitting.goodness import LEAST_P_VALUE
from speedpy.random.fitting.groups import bullets
from speedpy.random.fitting.sketch import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Stricter than the customary 0.05, which would discard the true family for one sample in twenty.
_LEVEL = 0.01
_FIELDS = (
    "family", "expression", "parameter_count", "delta_bic", "anderson_darling", "p_value",
    "distance", "rejected",
)  # fmt: skip


@dataclass(frozen=True)
class Candidate:
    """One family's best fit.

    ``delta_bic`` is how far it ranks behind the first. ``p_value`` belongs to
    ``anderson_darling`` and allows for the fitting. ``distance`` is the greatest difference
    between its distribution function and the sample's.
    """

    family: str
    distribution: Distribution
    parameter_count: int
    delta_bic: float
    anderson_darling: float
    p_value: float
    distance: float

    @property
    def expression(self) -> str:
        """Its distribution, as text that ``parse`` reads."""
        return self.distribution.expression()

    @property
    def rejected(self) -> bool:
        """Whether the p-value is 0.01 or less."""
        return self.p_value <= _LEVEL


def usable(candidate: Candidate, values: Floats) -> Distribution:
    """Cut off at 0 if no value is negative: a model refuses a delay that can be, however rarely."""
    if values.min() >= 0 and candidate.distribution.ppf(0.0) < 0:
        return Truncated(candidate.distribution, low=0)
    return candidate.distribution


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The families that were fitted to a sample, and the distribution to use.

    Attributes:
        distribution: The first candidate that is not rejected, cut off at 0 if no value is
            negative; or, when nothing fits, the sample's own table.
        candidates: Each family's best fit, in order of rank.
        source: Where the sample came from.
        values: The sample.
        unit: Its unit of time, if that is known.
        skipped: How many cells were left out.
        resolution: The step to which the values were rounded; 0 if none matters.
        notes: What was skipped, and warnings about the sample or the fit.
    """

    source: str
    values: Floats
    skipped: int
    resolution: float
    candidates: tuple[Candidate, ...]
    distribution: Distribution
    notes: tuple[str, ...]
    unit: str | None = None

    @property
    def best(self) -> Candidate | None:
        """The highest-ranked candidate that is not rejected; None when nothing fits."""
        return next((each for each in self.candidates if not each.rejected), None)

    @property
    def expression(self) -> str:
        """Text for a scenario file. ``parse`` turns it back into ``distribution``."""
        return self.distribution.expression()

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """The histogram under the leading densities, and a Q-Q plot; saved if given a path."""
        from speedpy.random.fitting.plot import plot

        return plot([self], path)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as ``speedpy fit --json`` prints it."""
        return {
            "source": self.source,
            "size": len(self.values),
            "skipped": self.skipped,
            "unit": self.unit,
            **self._summary(),
            "resolution": self.resolution,
            "best": self.best.family if self.best else None,
            "expression": self.expression,
            "candidates": [{name: getattr(c, name) for name in _FIELDS} for c in self.candidates],
            "notes": list(self.notes),
        }

    def _summary(self) -> dict[str, float]:
        values = self.values
        return {
            "min": float(values.min()),
            "mean": float(values.mean()),
            "max": float(values.max()),
            "sd": float((values - values[0]).std(ddof=1)),
        }

    def __repr__(self) -> str:
        return str(self)

    def __str__(self) -> str:
        unit = f" in {self.unit}" if self.unit else ""
        lines = [
            f"{self.source}: {len(self.values):,} values{unit}, {self.skipped:,} skipped",
            ", ".join(f"{name} {value:.6g}" for name, value in self._summary().items()),
            "",
        ]
        if self.candidates:
            lines.append(f"  {'Family':<20}{'dBIC':>9}{'A-D':>9}{'p':>9}{'K-S':>7}  Expression")
            lines += [_row(each, each is self.best) for each in self.candidates]
            lines += [f"* best   x rejected (p <= {_LEVEL})", ""]
        if self.notes:
            lines += [*bullets(self.notes), ""]
        if self.best:
            lines.append(f"Best fit: {self.best.family}. In a scenario, write")
        elif self.candidates:
            lines.append("Nothing fits: every family is rejected. To use the data, write")
        else:
            lines.append(
                "Nothing fits: the values are too few or too alike. To use the data, write"
            )
        return "\n".join([*lines, self.expression])


def _row(candidate: Candidate, best: bool) -> str:
    mark = "*" if best else "x" if candidate.rejected else " "
    p_value = "<0.003" if candidate.p_value <= LEAST_P_VALUE else f"{candidate.p_value:.2g}"
    return (
        f"{mark} {candidate.family:<20}{candidate.delta_bic:>9.1f}"
        f"{candidate.anderson_darling:>9.2f}{p_value:>9}{candidate.distance:>7.3f}"
        f"  {candidate.expression}"
    )
