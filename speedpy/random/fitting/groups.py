"""A result for each group of the data."""

from __future__ import annotations

import os
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from speedpy._text import escaped
from speedpy.errors import UsageError
from speedpy.random.fitting.observations import Sample

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Result(Protocol):
    @property
    def expression(self) -> str: ...
    def to_dict(self) -> dict[str, Any]: ...


R = TypeVar("R", bound=_Result, covariant=True)


class TooSmall(UsageError):
    """Fatal for a whole sample, but only a note for one of its groups."""


class Groups(Mapping[str, R]):
    """From each group's name to its result. ``notes`` are about the data as a whole."""

    def __init__(self, source: str, results: dict[str, R], notes: Iterable[str]) -> None:
        self.source = source
        self.notes = tuple(notes)
        self._results = results

    def __getitem__(self, name: str) -> R:
        return self._results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """The groups' pictures, one below the other; saved if given a path."""
        from speedpy.random.fitting.plot import plot

        return plot(list(self.values()), path)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as ``speedpy fit --by NAME --json`` prints it."""
        groups = {name: result.to_dict() for name, result in self.items()}
        return {"source": self.source, "groups": groups, "notes": list(self.notes)}

    def __repr__(self) -> str:
        return str(self)

    def __str__(self) -> str:
        width = max(len(escaped(name)) for name in self)
        lines = [f"{self.source}, by group:", *bullets(self.notes)]
        lines += [f"{escaped(name):<{width}}  {each.expression}" for name, each in self.items()]
        return "\n\n".join([*map(str, self.values()), "\n".join(lines)])


def each_group(
    whole: Sample, samples: dict[str, Sample], analyse: Callable[[Sample], R]
) -> Groups[R]:
    results, notes = {}, list(whole.notes)
    for name, sample in samples.items():
        try:
            results[name] = analyse(sample)
        except TooSmall as error:
            notes.append(str(error))
    if not results:
        raise UsageError(f"No group of {whole.source} is large enough. {' '.join(notes[-1:])}")
    return Groups(whole.source, results, notes)


def bullets(notes: Iterable[str]) -> list[str]:
    wrapper = textwrap.TextWrapper(
        100, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
    )
    return [line for note in notes for line in wrapper.wrap(note)]
