"""Run by the release, in its own tree: writes its samples into the folder that is named."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import speedpy as sp
from tests.release import experiments, runs, surface


def record_runs(folder):
    for name, run in runs.RUNS.items():
        for time in run.saved_at:
            saved = folder / "checkpoints" / f"{name}-{time}"
            run.make(until=time, checkpoint=saved)
            # With only the latest left, a reader that fails on it has nothing to fall back on.
            for earlier in sorted(saved.glob("speedpy-0*"))[:-1]:
                shutil.rmtree(earlier)
    return {name: runs.observe(run, folder) for name, run in runs.RUNS.items()}


def record_scenarios(files):
    files.mkdir()
    for name, content in experiments.SCENARIOS.items():
        (files / name).write_bytes(content)
    return {
        name: experiments.document(experiments.from_scenario(files / name))
        for name in experiments.SCENARIOS
    }


def record_results(results, files):
    for name, experiment in experiments.EXPERIMENTS.items():
        experiment(files, experiments.STORED, out=results / name)
    command = ["-m", "speedpy", "run", "tests.release.programs.desk:build", "--seed", "3"]
    subprocess.run([sys.executable, *command, "--out", results / "single"], check=True)
    return {out.name: experiments.document(sp.load_results(out)) for out in results.iterdir()}


def insist_on_the_release():
    """An editable install would quietly supply any module that this tree lacks."""
    for name, module in sys.modules.items():
        if name.partition(".")[0] == "speedpy":
            file = Path(module.__file__).resolve()
            assert file.is_relative_to(Path.cwd() / "speedpy") and file.suffix == ".py", file


def record(folder):
    files = folder / "scenarios"
    expected = {
        "version": sp.__version__,
        "python": sys.version_info[:2],
        "names": surface.names(),
        "commands": surface.commands(),
        "runs": record_runs(folder),
        "scenarios": record_scenarios(files),
        "results": record_results(folder / "results", files),
        "extended": {
            name: experiments.document(experiment(files, experiments.EXTENDED))
            for name, experiment in experiments.EXPERIMENTS.items()
        },
    }
    insist_on_the_release()
    (folder / "expected.json").write_text(json.dumps(expected, indent=1))


if __name__ == "__main__":
    record(Path(sys.argv[1]))
