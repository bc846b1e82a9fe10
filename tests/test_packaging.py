"""What users install: the public names, their types, a wheel, and an install from git."""

import ast
import json
import os
import shutil
import subprocess
import sys

import pytest

import speedpy as sp
from speedpy.models import shuttle
from tests.support import ROOT


def test_the_stub_lists_the_public_names():
    tree = ast.parse((ROOT / "speedpy/__init__.pyi").read_text())
    imports = [node for node in tree.body if isinstance(node, ast.ImportFrom)]
    assert {alias.name for node in imports for alias in node.names} == {*sp.__all__, "random"}
    assert all(getattr(sp, name) for name in sp.__all__)


def test_mypy_checks_an_events_arguments(tmp_path):
    (tmp_path / "model.py").write_text(
        "import speedpy as sp\n"
        "class A(sp.SimObject):\n"
        "    def land(self, plane: str) -> None:\n"
        "        self.schedule(1.0, self, A.land, 'right')\n"
        "        self.schedule(1.0, self, A.land, 7)\n"
    )
    command = [
        sys.executable,
        "-m",
        "mypy",
        "--strict",
        "--follow-imports=silent",
        tmp_path / "model.py",
    ]
    out = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=200).stdout
    assert "model.py:5: error" in out and "Found 1 error" in out


def pip(*words, **env):
    command = [sys.executable, "-m", "pip", *words, "--no-deps", "--no-build-isolation", "-v"]
    done = subprocess.run(command, capture_output=True, text=True, env={**os.environ, **env})
    assert done.returncode == 0, done.stderr
    return done.stderr + done.stdout


def run_installed(site, compiled):
    assert (site / "speedpy/models/shuttle/__init__.py").exists()
    assert (site / "speedpy/py.typed").exists()
    assets = "speedpy/watch/assets"
    assert set(os.listdir(site / assets)) == set(os.listdir(ROOT / assets))
    assert bool(list(site.glob("speedpy/kernel/engine.*.so"))) == compiled
    options = {"cwd": site.parent, "env": {**os.environ, "PYTHONPATH": str(site)}, "timeout": 120}
    where = [sys.executable, "-c", "import speedpy; print(speedpy.__file__)"]
    assert subprocess.check_output(where, text=True, **options).startswith(str(site))
    command = [site / "bin/speedpy", "run", "shuttle", "--ranks", "2", "--json"]
    result = json.loads(subprocess.check_output(command, **options))
    assert (result["digest"], result["stats"]["ranks"]) == (sp.run(shuttle.build).digest, 2)


@pytest.fixture
def source(tmp_path):
    """A copy with the files' times, so that what scripts/setup compiled is not compiled again."""
    skipped = shutil.ignore_patterns(".*", "*.egg-info", "__pycache__", "tests", "docs", "pythons")
    return shutil.copytree(ROOT, tmp_path / "source", ignore=skipped)


@pytest.mark.timeout(900)
def test_a_wheel_runs_outside_the_checkout(source, tmp_path):
    pip("wheel", source, "--wheel-dir", tmp_path, SPEEDPY_PURE="0")
    pip("install", *tmp_path.glob("*.whl"), "--target", tmp_path / "site")
    run_installed(tmp_path / "site", compiled=True)


def test_an_install_from_git_runs_even_with_no_compiler(source, tmp_path):
    shutil.copy(ROOT / ".gitignore", source)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in (["init"], ["add", "."], [*identity, "commit", "-m", "test"]):
        subprocess.run(["git", *words], cwd=source, check=True, capture_output=True)
    url = f"git+file://{source}"
    output = pip("install", url, "--target", tmp_path / "site", CC="false", SPEEDPY_PURE="0")
    assert "no working C compiler" in output
    run_installed(tmp_path / "site", compiled=False)
