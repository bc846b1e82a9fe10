"""The hold model: take the least event, and put it back a random time later."""

import importlib
import random
import shutil
import subprocess
import sys
import tempfile
from array import array
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

SIZES = (10, 100, 10**3, 10**4, 10**5, 10**6)
DELAYS: dict[str, Callable[[random.Random], float]] = {
    "exponential": lambda rng: rng.expovariate(1.0),
    "two time scales": lambda rng: rng.expovariate(0.001 if rng.random() < 0.1 else 1.0),
    "whole numbers": lambda rng: float(rng.randint(1, 10)),
}


def _compile(folder: str) -> Any:
    here = Path(__file__).parent
    shutil.copy(here / "hold_queues.pyx", folder)
    code = (
        "from Cython.Build import cythonize; from setuptools import setup;"
        f"setup(ext_modules=cythonize('hold_queues.pyx', include_path=[{str(here.parents[1])!r}]),"
        "script_args=['-q', 'build_ext', '--inplace'])"
    )
    subprocess.run([sys.executable, "-c", code], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    sys.path.insert(0, folder)
    return importlib.import_module("hold_queues")


def compare(rounds: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        queues = _compile(folder)
    names = list(queues.CONTENDERS)
    print("\nThe hold model: nanoseconds for one hold. A dash: over 20,000, so given up.\n")
    print(f"| Delays | Events | {' | '.join(names)} |\n|{'---|' * (2 + len(names))}")
    for title, draw in DELAYS.items():
        rng = random.Random(1)
        delays = array("d", [draw(rng) for _ in range(1_000_003)])
        running = names.copy()
        for size in SIZES:
            times: dict[str, list[float]] = {name: [] for name in running}
            for _ in range(rounds if size < 10**5 else 1):
                for name in running:
                    times[name].append(queues.hold(queues.CONTENDERS[name](), size, delays, 20e-6))
            running = [name for name in running if median(times[name]) < 20e-6]
            cells = [f"{median(times[n]) * 1e9:,.0f}" if n in running else "-" for n in names]
            print(f"| {title} | {size:,} | {' | '.join(cells)} |", flush=True)
