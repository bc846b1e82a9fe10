"""Finds the mpiexec of the MPI that mpi4py will load, and the way to start local ranks with it."""

from __future__ import annotations

import functools
import glob
import os
import shlex
import shutil
import site
import subprocess
import sys

from speedpy.errors import RunError

INSTALL_MPI = (
    'Install MPI with `pip install ".[mpich]"` in the speedpy checkout, or load your cluster\'s '
    "MPI module (such as `module load openmpi`). A sequential run needs no MPI."
)

# What a surrounding job leaves in the environment would make the new ranks try to join that job.
_INHERITED = (
    *("PMI_", "PMIX_RANK", "PMIX_NAMESPACE", "PMIX_SERVER_", "HYDI_", "MPI_LOCAL", "PRTE_LAUNCHED"),
    *("OMPI_COMM_WORLD_", "OMPI_UNIVERSE_", "OMPI_MCA_ess", "OMPI_MCA_orte_", "SPEEDPY_RANK_CLAIM"),
    *("PALS_", "I_MPI_PMI"),
)


def command(ranks: int) -> list[str]:
    """The words before the program in a command that starts ``ranks`` ranks on this machine."""
    words = _find()
    version = _version(words[0])
    if "HYDRA" in version or "Intel(R) MPI" in version:
        # Inside a batch allocation it would otherwise spread the ranks over the nodes.
        words += ["-launcher", "fork", "-hosts", "localhost"]
    elif "Open MPI" in version or "OpenRTE" in version:
        # Its default binding would put the ranks of simultaneous runs on the same cores.
        words += ["--host", f"localhost:{ranks}", "--oversubscribe", "--bind-to", "none"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            words.append("--allow-run-as-root")
    return [*words, "-n", str(ranks)]


def environment() -> dict[str, str]:
    """The ranks' environment. BLAS keeps its threads: their number can change a sum's last bits."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(_INHERITED)}
    # Intel's binding, like Open MPI's, would put simultaneous runs on the same cores.
    defaults = {"I_MPI_PIN": "0"}
    if (level := chosen_thread_level()) is not None:
        defaults["MPI4PY_RC_THREAD_LEVEL"] = level
    return defaults | kept


def chosen_thread_level() -> str | None:
    """What the program has set ``mpi4py.rc.thread_level`` to, if it has."""
    options = sys.modules.get("mpi4py.rc")
    return None if options is None else vars(options).get("thread_level")


def _find() -> list[str]:
    if chosen := os.environ.get("SPEEDPY_MPIEXEC", "").strip():
        try:
            words = [chosen] if shutil.which(chosen) else shlex.split(chosen)
        except ValueError:
            words = [chosen]
        if not shutil.which(words[0]):
            raise RunError(
                f"SPEEDPY_MPIEXEC names {words[0]!r}, which is not a program. Correct or unset it."
            )
        return words
    # mpi4py looks for its library in this order, and then leaves it to the system's loader.
    if library := os.environ.get("MPI4PY_LIBMPI", "").split(os.pathsep)[0]:
        folder = library if os.path.isdir(library) else os.path.dirname(library)
        prefixes = [os.path.dirname(folder.rstrip("/"))]
    else:
        user = site.USER_BASE if site.ENABLE_USER_SITE else None
        base = sys.base_exec_prefix if sys.base_exec_prefix in site.PREFIXES else None
        venv = sys.exec_prefix if sys.exec_prefix != sys.base_exec_prefix else None
        prefixes = [prefix for prefix in (venv, user, base) if prefix and prefix != "/usr"]
    folders = [f"{p}/bin" for p in prefixes if p and glob.glob(f"{glob.escape(p)}/lib*/libmpi.*")]
    for path in (*folders, None):
        for name in ("mpiexec", "mpirun"):
            if program := shutil.which(name, path=path):
                return [program]
    raise RunError(f"Running on several ranks needs MPI, and no mpiexec was found. {INSTALL_MPI}")


@functools.cache
def _version(program: str) -> str:
    try:
        answer = subprocess.run(
            [program, "--version"], stdin=subprocess.DEVNULL, capture_output=True, timeout=30
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise RunError(f"{program} does not run: {error}. {INSTALL_MPI}") from None
    return (answer.stdout + answer.stderr).decode(errors="replace")
