"""A fit as a picture. No pyplot: it would pick a window system and keep the figure alive."""

from __future__ import annotations

import math
import os
import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure, SubFigure
from scipy import special

from speedpy.errors import UsageError
from speedpy.random.fitting.sketch import Floats
from speedpy.random.fitting.times import WEEKDAYS

if TYPE_CHECKING:
    from speedpy.random.fitting.rates import Rates
    from speedpy.random.fitting.result import Candidate, Fit

_STYLES = (("#0072b2", "-"), ("#d55e00", "--"), ("#009e73", ":"))


def check_destination(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower()[1:] not in FigureCanvasBase.get_supported_filetypes():
        raise UsageError(
            f"Cannot tell what picture {path} should be. End it in .png, .svg or .pdf."
        )
    if not Path(path).parent.is_dir():
        raise UsageError(f"Cannot write {path}: there is no folder {Path(path).parent}.")


def plot(results: Sequence[Any], path: str | os.PathLike[str] | None) -> Figure:
    """A row for each ``Fit`` or ``Rates``."""
    figure = Figure(figsize=(11, 4.6 * len(results)), layout="constrained")
    rows: Any = figure.subfigures(len(results)) if len(results) > 1 else [figure]
    families, missing = _fonts("".join(result.source for result in results))
    for row, result in zip(rows, results, strict=True):
        verdict = _draw_rates(row, result) if hasattr(result, "rates") else _draw_fit(row, result)
        title = "".join("?" if c in missing else c for c in result.source) + verdict
        row.suptitle(textwrap.fill(title, 110), parse_math=False, family=families)
    if missing:
        warnings.warn(
            f"No installed font has {''.join(missing[:20])}, so the picture's title shows question "
            "marks. Install one, or rename the column.",
            stacklevel=3,
        )
    if path is not None:
        check_destination(path)
        try:
            figure.savefig(path, dpi=110)
        except OSError as error:
            raise UsageError(f"Cannot write {path}: {error.strerror or error}.") from None
    return figure


def _fonts(text: str) -> tuple[list[str], list[str]]:
    """The families that have the text's characters between them, and those that none has."""
    usual = font_manager.FontProperties()
    files: dict[str, Any] = {usual.get_name(): font_manager.findfont(usual)}
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.name):
        # "Last Resort" has a box for every character.
        if (font.weight, font.style) == (400, "normal") and "Last Resort" not in font.name:
            files.setdefault(font.name, font.fname)
    families: list[str] = []
    missing = [c for c in dict.fromkeys(text) if not c.isspace()]
    for family, file in files.items():
        glyph = font_manager.get_font(file).get_char_index
        rest = [c for c in missing if not glyph(ord(c))]
        if len(rest) < len(missing) or not families:
            families.append(family)
        if not (missing := rest):
            break
    return families, missing


def _draw_fit(figure: Figure | SubFigure, fit: Fit) -> str:
    density, quantiles = figure.subplots(1, 2)
    ordered = np.sort(fit.values)
    shown = sorted(fit.candidates, key=lambda candidate: candidate is not fit.best)[: len(_STYLES)]
    _draw_density(density, ordered, fit.resolution, shown, fit.unit or "value")
    _draw_quantiles(quantiles, ordered, shown)
    return f" ({len(ordered):,} values): {fit.expression if fit.best else 'nothing fits'}"


def _draw_rates(figure: Figure | SubFigure, rates: Rates) -> str:
    axes = figure.subplots()
    counts, hours = np.array(rates.counts), np.array(rates.hours)
    starts, seen = np.arange(len(counts)), counts > 0
    # Garwood's exact interval for a Poisson mean.
    low = special.gammaincinv(counts[seen], 0.025) / hours[seen]
    high = special.gammaincinv(counts[seen] + 1, 0.975) / hours[seen]
    axes.bar(starts, rates.rates, 1, align="edge", color="#cccccc", edgecolor="white", lw=0.5)
    axes.vlines(starts[seen] + 0.5, low, high, color=_STYLES[0][0], lw=1, label="95% interval")
    if len(counts) == 24:
        axes.set_xticks(range(0, 25, 3), [f"{hour:02}:00" for hour in range(0, 25, 3)])
    else:
        axes.set_xticks(range(0, 168, 24), WEEKDAYS, ha="left")
    axes.set(xlim=(0, len(counts)), ylabel="arrivals an hour")
    axes.legend(frameon=False)
    return f" ({counts.sum():,} arrivals)"


def _edges(ordered: Floats, resolution: float) -> Floats:
    """Bins a whole number of rounding steps wide, lest some hold more possible values."""
    low, high = ordered[0], ordered[-1]
    if len(ordered) >= 200:  # a long tail would squeeze the rest into one bin
        inner_low, inner_high = np.quantile(ordered, [0.01, 0.99], method="nearest")
        margin = 0.5 * (inner_high - inner_low) or math.inf
        low = ordered[ordered >= inner_low - margin][0]
        high = ordered[ordered <= inner_high + margin][-1]
    bins = min(60, math.ceil(3 * len(ordered) ** (1 / 3)))
    width = (high - low) / bins or max(1.0, abs(low) / 10)
    if resolution:
        width = resolution * math.ceil(width / resolution)
    start = low - (resolution if high > low else width) / 2
    edges: Floats = start + width * np.arange(math.floor((high - start) / width) + 2)
    return edges


def _draw_density(
    axes: Axes, ordered: Floats, resolution: float, shown: list[Candidate], unit: str
) -> None:
    edges = _edges(ordered, resolution)
    width = edges[1] - edges[0]
    counts, _ = np.histogram(ordered, edges)
    heights = counts / len(ordered) / width
    axes.bar(edges[:-1], heights, width, align="edge", color="#cccccc", edgecolor="white", lw=0.5)
    fine = np.linspace(edges[0] - width, edges[-1] + width, 400)
    for candidate, (colour, dashes) in zip(shown, _STYLES, strict=False):
        grid = np.unique(np.floor(fine)) + 0.5 if candidate.distribution.discrete else fine
        curve = np.diff(candidate.distribution.cdf(grid)) / np.diff(grid)
        verdict = "rejected" if candidate.rejected else f"p = {candidate.p_value:.2g}"
        axes.plot(
            (grid[1:] + grid[:-1]) / 2,
            curve,
            color=colour,
            linestyle=dashes,
            marker="o" if candidate.distribution.discrete and len(grid) < 60 else "",
            markersize=4,
            label=f"{candidate.family} ({verdict})",
        )
    hidden = len(ordered) - counts.sum()
    label = f"{unit} ({hidden:,} more lie beyond the axis)" if hidden else unit
    top = min(axes.get_ylim()[1], 1.6 * heights.max())
    axes.set(title="Histogram and fitted density", xlabel=label, ylabel="density", ylim=(0, top))
    if shown:
        axes.legend(frameon=False)


def _draw_quantiles(axes: Axes, ordered: Floats, shown: list[Candidate]) -> None:
    size = len(ordered)
    ends = np.geomspace(1, size, 80).astype(int) - 1
    places = np.unique([*ends, *np.linspace(0, size - 1, 200).astype(int), *(size - 1 - ends)])
    axes.plot(ordered[[0, -1]], ordered[[0, -1]], color="#888888", linewidth=1)
    for candidate, (colour, _) in zip(shown[:1], _STYLES, strict=False):
        due = candidate.distribution.ppf((places + 0.5) / size)
        axes.plot(due, ordered[places], "o", color=colour, markersize=4)
        axes.set_xlabel(f"quantile of the fitted {candidate.family}")
    if not shown:
        axes.text(0.5, 0.5, "no family to compare", ha="center", transform=axes.transAxes)
    axes.set(title="Q-Q plot", ylabel="quantile of the sample")
