"""Writing the directory: one writer at a time, each file whole, and nothing lost unasked."""

from __future__ import annotations

import contextlib
import itertools
import os
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from speedpy.checkpoint.lock import Lock
from speedpy.checkpoint.renaming import rename
from speedpy.errors import RunError, UsageError
from speedpy.experiment import tidy_tables
from speedpy.experiment.experiments import ALIKE
from speedpy.experiment.files import PARTIAL, write_whole
from speedpy.experiment.plan import Plan, Run
from speedpy.experiment.store import manifest, runs
from speedpy.kernel.plain_data import to_json
from speedpy.model.fingerprint import hash_of_file
from speedpy.run.result import Result

_TABLES = ("results.json", "summary.csv", "values.csv", "runs.csv", "differences.csv", "log.csv")


class Store:
    """It is made by the caller, and may travel to rank 0 before it is opened."""

    def __init__(
        self,
        path: str,
        plan: Plan,
        overwrite: bool,
        command: Sequence[str] | None,
        single: Run | None = None,
    ) -> None:
        self.path = path
        self._overwrite = overwrite
        self._manifest, inputs = manifest.make(plan, command)
        if single is not None:
            self._manifest["single"] = {"replication": single.replication}
            self._manifest["antithetic"] = single.mirrored
        self._inputs = {name: (file, _stamp(file)) for name, file in inputs.items()}
        self._stored: manifest.Manifest | None = None  # what the directory had, if that goes on
        self._saved = False
        self._lock = Lock(self._file(".lock"))
        self._notify: Callable[[str], object] = print

    def open(self, notify: Callable[[str], object]) -> dict[Run, Result]:
        """Returns the runs that need not be made again."""
        self._notify = notify
        try:
            os.makedirs(self.path, exist_ok=True)
            self._take_lock()
            self._stored = None if self._overwrite else self._examine()
            os.makedirs(self._file(runs.FOLDER), exist_ok=True)
            self._remove_partial_files()
            if self._stored is None:
                return {}
            self._manifest |= {key: self._stored[key] for key in ("id", "inputs", "tables")}
            stored = runs.read(self.path, self._manifest["id"], notify)
        except BaseException as error:
            self.close()
            if not isinstance(error, OSError):
                raise
            reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise UsageError(
                f"The results cannot be written to {self.path}: {reason}. Give another directory."
            ) from None
        notify(f"{self.path} holds {len(stored):,} finished run{'s' * (len(stored) != 1)}.")
        return stored

    def how_to_go_on(self) -> str:
        if self._overwrite and self._saved:
            return "repeat the command without --overwrite (overwrite=True) to go on"
        return "repeat the command to go on"

    def _file(self, name: str) -> str:
        return os.path.join(self.path, name)

    def _take_lock(self) -> None:
        warning = f"{self.path} cannot be locked: write to it from one command only."
        if not self._lock.take(lambda _: self._notify(warning)):
            raise UsageError(
                f"Another experiment is writing to {self.path}. Wait for it to end, or give "
                "another directory."
            )

    def _examine(self) -> manifest.Manifest | None:
        """The manifest of an experiment to go on with. Refuses whatever else would be lost."""
        fix = "Give another directory, or add --overwrite (overwrite=True) to start afresh."
        taken = [name for name in _TABLES if os.path.lexists(self._file(name))]
        taken += [runs.FOLDER] * bool(runs.listed(self.path))
        if not os.path.lexists(self._file(manifest.NAME)):
            if taken:
                raise UsageError(f"{self._file(taken[0])} exists already. {fix}")
            return None
        stored = manifest.read(self.path)
        if not taken:
            return None
        if reason := manifest.difference(stored, self._manifest):
            raise UsageError(f"{self.path} already holds results {reason}. {fix}")
        return stored

    def _remove_partial_files(self) -> None:
        for folder in (self.path, self._file(runs.FOLDER)):
            for name in os.listdir(folder):
                ours = folder != self.path or name[1:].startswith((manifest.NAME, *_TABLES))
                if ours and name.startswith(".") and name.endswith(PARTIAL):
                    os.unlink(os.path.join(folder, name))

    def save(self, run: Run, result: Result) -> None:
        with self._writing():
            if not self._saved:
                self._begin()
            runs.save(self.path, self._manifest["id"], run, result)

    def _begin(self) -> None:
        """Nothing is discarded until there is a new result to take its place."""
        self._saved = True
        if self._overwrite:
            for path in (*map(self._file, _TABLES), *runs.listed(self.path).values()):
                with contextlib.suppress(FileNotFoundError):
                    os.unlink(path)
        for name, (file, stamp) in self._inputs.items():
            if _stamp(file) != stamp:  # the model writes to it, so it is no input
                self._manifest["inputs"].pop(name, None)
        self._write_manifest()

    def finish(self, whole: Any) -> None:
        count = getattr(whole, "replications", 1)
        before = self._stored and self._stored["finished"]
        if before and before["replications"] > count and not self._saved:
            self._notify(f"The tables in {self.path} stay those of all its replications.")
            return
        contents = {"results.json": f"{whole.to_json()}\n".encode()}
        for name, table in tidy_tables.tables_of(whole).items():
            contents[f"{name}.csv"] = tidy_tables.to_csv(table(whole))
        self._manifest["finished"] = {
            "replications": count,
            "precision_met": getattr(whole, "precision_met", None),
            "alike": ALIKE.text in whole.notices,
            "ranks": whole.stats.ranks,
            "run_seconds": whole.stats.run_seconds,
        }
        with self._writing():
            self._write_tables(contents)

    def _write_tables(self, contents: dict[str, bytes]) -> None:
        from hashlib import sha256

        known = self._manifest["tables"]
        hashes = {name: [sha256(data).hexdigest()] for name, data in contents.items()}
        present = {name: hash_of_file(self._file(name)) for name in contents}
        for name, digest in present.items():
            if digest in known.get(name, ()):
                hashes[name].append(str(digest))
            elif digest is not None:
                self._set_aside(name)
        # Until every table is written, the manifest owns to the old ones and the new.
        self._write_manifest(tables=hashes, finished=None)
        for name, data in contents.items():
            write_whole(self._file(name), data)
        self._write_manifest(tables={name: both[:1] for name, both in hashes.items()})

    def _set_aside(self, name: str) -> None:
        stem, extension = os.path.splitext(self._file(name))
        paths = (f"{stem}.edited-{number}{extension}" for number in itertools.count(1))
        path = next(path for path in paths if not os.path.lexists(path))
        rename(self._file(name), path)
        self._notify(f"{name} had been edited, and is kept as {path}.")

    def _write_manifest(self, **changes: Any) -> None:
        text = to_json(self._manifest | changes, indent=2)
        write_whole(self._file(manifest.NAME), f"{text}\n".encode())

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise RunError(
                f"The results cannot be written to {self.path}: {error.strerror}. The runs that "
                f"are there are safe: mend that, and {self.how_to_go_on()}."
            ) from None

    def close(self) -> None:
        self._lock.release()


def _stamp(path: str) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
