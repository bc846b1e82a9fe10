"""What the user has said about the data, checked once."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from speedpy.errors import UsageError
from speedpy.random.units import unit_named

Data = str | os.PathLike[str] | Iterable[Any]

_CHOICES = {
    "decimal": {"point": ".", "comma": ",", ".": ".", ",": ","},
    "dates": {"dmy": "dmy", "mdy": "mdy"},
    "clock": {"hh:mm": "hh:mm", "mm:ss": "mm:ss"},
}


@dataclass
class Options:
    """The keywords of ``fit``. ``by`` and ``counts`` name columns, or hold a sequence's own."""

    column: str | int | None = None
    by: Any = None
    counts: Any = None
    unit: str | None = None
    stamps: bool | None = None
    sheet: str | int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    dates: str | None = None
    clock: str | None = None

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (given := getattr(self, name)) is not None:
                if str(given).lower() not in choices:
                    first, second, *_ = choices
                    raise UsageError(f"--{name} must be {first} or {second}, not {given!r}.")
                setattr(self, name, choices[given.lower()])
        if self.unit is not None:
            self.unit = unit_named(self.unit, "fit: unit")

    @property
    def unweighted(self) -> bool:
        """Whether the user denies that the data are a frequency table."""
        return isinstance(self.counts, str) and self.counts == "none"
