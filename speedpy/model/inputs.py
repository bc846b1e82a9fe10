"""Finding a model's data files by the strings in its code and parameters."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Collection


def named_files(folder: str, texts: Collection[str]) -> list[str]:
    """The paths, from ``folder``, of the files that ``texts`` name whole or piece by piece.

    The pieces are folders, a stem and an ending, as in ``Path("data") / f"{site}.csv"``.
    """
    pieces = {text.strip(os.sep + "/") for text in texts}
    names = list(dict.fromkeys(["", *texts]))
    files, seen = [], set()
    for name in names:  # it grows
        path = os.path.join(folder, name)
        if os.path.isfile(path):
            files.append(name)
        elif os.path.isdir(path) and (real := os.path.realpath(path)) not in seen:
            seen.add(real)
            with contextlib.suppress(OSError):
                names += [
                    os.path.join(name, entry)
                    for entry in sorted(os.listdir(path))
                    if not entry.endswith(".py")
                    and (entry in pieces or pieces.issuperset(os.path.splitext(entry)))
                ]
    return files
