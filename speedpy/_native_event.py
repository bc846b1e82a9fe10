"""Like _native.py, for what needs to know the layout of an event."""


def prefetch_target(event: object, step: int) -> None:
    """Hints at what an event will read: its actor, then object and stream, then attributes."""
