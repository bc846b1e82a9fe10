"""The exceptions speedpy raises. Each message names the cause and the fix."""

from collections.abc import Iterable


class SpeedpyError(Exception):
    """The base of speedpy's own errors."""


class UsageError(SpeedpyError, ValueError):
    """A bad option, parameter or input file. The command line exits with status 2."""


class ParameterError(SpeedpyError, ValueError):
    """An impossible parameter of a distribution, stream or resource."""


class ModelError(SpeedpyError):
    """The model broke one of the kernel's rules."""


class StateError(ModelError, TypeError):
    """A value that cannot be rolled back was stored, or one that cannot travel was sent."""


class ScheduleError(ModelError, ValueError):
    """An event that cannot be scheduled: a bad time, target or handler, or a limit passed."""


class CheckError(ModelError):
    """``mode="check"`` found behaviour that a rollback would not repeat."""


class RunError(SpeedpyError, RuntimeError):
    """The run failed for a reason outside the model: no MPI, a lost rank, a full disk."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM ended the run. Everything before the simulated ``time`` was final."""

    def __init__(self, message: str, time: float = 0.0, signal: int = 2) -> None:
        super().__init__(message)
        self.time = time
        self.signal = signal


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that points from a misspelt name to the known ones."""
    import difflib
    import itertools

    names = list(itertools.islice(known, 10_000))
    if close := difflib.get_close_matches(name, names, n=1):
        return f"Did you mean {close[0]!r}?"
    if not names:
        return "There are none."
    return f"Choose from {', '.join(names[:20])}{', ...' if len(names) > 20 else '.'}"
