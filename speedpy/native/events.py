"""Like primitives.py, for what needs to know the layout of an event."""

from typing import Any


def prefetch_targets(events: list[Any], count: int) -> None:
    """Hints at what the first events will read: their actors, objects, streams and attributes."""


def prefetch_fossils(events: list[Any], place: int) -> int:
    """Hints at what committing the events after ``place`` will read. Gives one's changes, or 0."""
    return 0


def prefetch_days(ring: list[Any], today: int, last: int) -> None:
    """Hints at the first three events of the coming days, a link further for a nearer day."""
