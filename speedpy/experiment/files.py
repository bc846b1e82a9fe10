"""Writing a file so that it is whole or absent, whenever the process dies."""

from __future__ import annotations

import contextlib
import os

PARTIAL = ".partial"


def write_whole(path: str, data: bytes, *, replace: bool = True, sync: bool = True) -> None:
    """Without ``replace``, raises FileExistsError. ``sync`` guards against a power cut too."""
    folder, name = os.path.split(path)
    temporary = os.path.join(folder, f".{name[:100]}.{os.getpid()}{PARTIAL}")
    try:
        with open(temporary, "wb") as file:
            file.write(data)
            if sync:
                file.flush()
                os.fsync(file.fileno())
        if not replace:
            open(path, "xb").close()
        os.replace(temporary, path)
    except BaseException:
        with contextlib.suppress(OSError):
            os.unlink(temporary)
        raise
