"""Moves checkpoints between Pythons, for scripts/test-pythons.

Each Python runs ``save FOLDER``, and then each runs ``resume FOLDER``.
"""

import io
import json
import shutil
import sys
import tempfile
from contextlib import redirect_stderr, redirect_stdout
from hashlib import sha256
from pathlib import Path

import speedpy as sp
from speedpy.models import airspace
from tests.hosting import clinics
from tests.pythons import lookalikes
from tests.release import runs, samples
from tests.release.runs import Run

PYTHON = "{}.{}".format(*sys.version_info)
RUNS = runs.RUNS | {
    "lookalikes": Run(lookalikes.build, 9.5, (4.5,)),
    "clinics": Run(clinics.build, 40, (12.5,)),
    "airspace": Run(airspace.build, 900, (500,), {"params": {"size": 12}}),
}


def outcome(result):
    """The digest; but that covers the log, and from 3.12 an OrderedDict is printed otherwise."""
    seen = runs.describe(result)
    log = [line for line in seen["log"] if "OrderedDict(" not in line]
    if log == seen["log"]:
        return result.digest
    return sha256(json.dumps([log, seen["reports"], seen["end"]]).encode()).hexdigest()[:32]


def save(folder):
    digests = {}
    for name, run in RUNS.items():
        digests[name] = outcome(run.make())
        run.make(until=run.saved_at[len(run.saved_at) // 2], checkpoint=folder / PYTHON / name)
    (folder / PYTHON / "digests.json").write_text(json.dumps(digests))
    return []


def go_on(run, saved):
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(saved, Path(scratch, "copy"))
        try:
            return outcome(sp.resume(copy, until=run.until, build=run.build))
        except sp.SpeedpyError as error:
            return str(error)


def resume(folder):
    own = json.loads((folder / PYTHON / "digests.json").read_text())
    faults = []
    for other in sorted(folder.iterdir()):
        theirs = json.loads((other / "digests.json").read_text())
        for name, run in RUNS.items():
            resumed = go_on(run, other / name)
            if not own[name] == theirs[name] == resumed:
                faults.append(
                    f"{name}: {theirs[name]} on {other.name}, {own[name]} on {PYTHON}, "
                    f"and moved from the one to the other: {resumed}"
                )
    with tempfile.TemporaryDirectory() as released:
        samples.unpack(released)
        for name, run in runs.RUNS.items():
            for time in run.saved_at:
                resumed = go_on(run, Path(released, "checkpoints", f"{name}-{time}"))
                if resumed != own[name]:
                    faults.append(f"{name}: {own[name]}, and from the release's {time}: {resumed}")
    return faults


def main(step, folder):
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):  # what the models print
        faults = {"save": save, "resume": resume}[step](folder)
    if step == "resume":
        others = ", ".join(sorted(other.name for other in folder.iterdir()))
        print(
            f"Python {PYTHON}, with checkpoints of {others} and the release: {len(faults)} faults"
        )
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
