"""Lines for the user's terminal."""

import sys

from speedpy.kernel.notices import printable
from speedpy.transport.world import world_rank


def say(text: str) -> None:
    """For what only this process knows."""
    if sys.stderr is not None:
        print(printable(text), file=sys.stderr, flush=True)


def notify(text: str) -> None:
    """For what all ranks of a job come upon: the first says it."""
    if not world_rank():
        say(text)
