"""The release's samples: made anew from git history, or unpacked from the stored archive.

To renew the archive after adding to the programs: ``python -m tests.release.samples``.
"""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

RELEASE = "755dfa4"
HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
ARCHIVE = HERE / "samples.tar.xz"


class Samples:
    def __init__(self, folder):
        self.folder = folder
        self.expected = json.loads((folder / "expected.json").read_text())

    def copy(self, path, into):
        """For a test that writes to a sample."""
        return shutil.copytree(self.folder / path, into / "copy")


def has_history():
    command = ["git", "cat-file", "-e", f"{RELEASE}^{{commit}}"]
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        return False
    return subprocess.run(command, cwd=ROOT, capture_output=True).returncode == 0


def make(folder):
    """Has the release record its samples. Its tree is then removed, so nothing can import it."""
    command = ["git", "archive", RELEASE, "speedpy", "models"]
    source = io.BytesIO(subprocess.check_output(command, cwd=ROOT))
    with tempfile.TemporaryDirectory(prefix="speedpy-release-") as name:
        tree = Path(name).resolve()
        with tarfile.open(fileobj=source) as archive:
            archive.extractall(tree, filter="data")
        (tree / "models").rename(tree / "speedpy/models")
        shutil.copytree(HERE, tree / "tests/release", ignore=shutil.ignore_patterns("__pycache__"))
        (tree / "tests/__init__.py").touch()
        (tree / "samples").mkdir()
        env = os.environ | {"PYTHONPATH": str(tree), "SPEEDPY_PURE": "1"}
        command = [sys.executable, "-m", "tests.release.record", tree / "samples"]
        done = subprocess.run(command, cwd=tree, env=env, capture_output=True, text=True)
        assert done.returncode == 0, f"The release could not record its samples:\n{done.stderr}"
        shutil.move(tree / "samples", folder)


def unpack(folder):
    with tarfile.open(ARCHIVE) as archive:
        archive.extractall(folder, filter="data")


def renew():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name, "samples")
        make(folder)
        with tarfile.open(ARCHIVE, "w:xz") as archive:
            archive.add(folder, ".", filter=_anonymous)


def _anonymous(member):
    return member.replace(mtime=0, uid=0, gid=0, uname="", gname="", deep=False)


if __name__ == "__main__":
    renew()
