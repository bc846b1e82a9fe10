"""Lines for the user's terminal, which only one process of an mpiexec job may write."""

import sys

from speedpy.kernel.notices import printable
from speedpy.transport.world import world_rank


def notify(text: str) -> None:
    if sys.stderr is not None and not world_rank():
        print(printable(text), file=sys.stderr, flush=True)
