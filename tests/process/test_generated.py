"""Generated programs do the same as processes and as native generators."""

import importlib.util
import os
import sys

import pytest

from tests.process import programs
from tests.process.subjects import assert_means_the_same

# For a longer search: SPEEDPY_PROGRAMS=1000:3000 pytest tests/process/test_generated.py
FIRST, LAST = map(int, os.environ.get("SPEEDPY_PROGRAMS", "0:60").split(":"))


@pytest.mark.parametrize("first", range(FIRST, LAST, 20))
def test_generated_programs_mean_the_same(first, tmp_path, monkeypatch):
    seeds, pauses = range(first, first + 20), 0
    for seed in seeds:
        path = tmp_path / f"generated_{seed}.py"
        path.write_text(programs.module([seed]))
        spec = importlib.util.spec_from_file_location(path.stem, path)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, path.stem, module)
        spec.loader.exec_module(module)
        try:
            trace = assert_means_the_same(getattr(module, f"program_{seed}"))
        except Exception as error:
            error.add_note(f"in {path}")
            raise
        pauses += sum(line.startswith("'pause'") for line in trace)
    assert pauses > 3 * len(seeds)
