"""Random streams and distributions that roll back, and work outside a simulation too."""

from speedpy.random.stream import Stream

__all__ = ["Stream"]
