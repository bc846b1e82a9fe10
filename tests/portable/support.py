"""Programs in a Python that has no MPI, and none of what Windows lacks; see bare/."""

import os
from pathlib import Path

from tests.transport.support import ROOT, started

BARE = {
    "PYTHONPATH": f"{Path(__file__).with_name('bare')}{os.pathsep}{ROOT}",
    "PYTHONIOENCODING": "cp1252",
    "PYTHONWARNDEFAULTENCODING": "1",
    "SPEEDPY_MPIEXEC": "",
}


def bare(command, folder, **env):
    return started(command, folder, **BARE, **env)
