"""Writing a file so that it is whole or absent, whenever the process dies."""

from __future__ import annotations

import contextlib
import os

from speedpy.checkpoint.renaming import rename

PARTIAL = ".partial"


def _temporary(path: str) -> str:
    folder, name = os.path.split(path)
    return os.path.join(folder, f".{name[:100]}.{os.getpid()}{PARTIAL}")


def try_writing(path: str) -> None:
    """Raises as ``write_whole`` would, for a folder or a name that the system refuses."""
    open(_temporary(path), "wb").close()
    os.unlink(_temporary(path))


def write_whole(path: str, data: bytes, *, replace: bool = True, sync: bool = True) -> None:
    """Without ``replace``, raises FileExistsError. ``sync`` guards against a power cut too."""
    temporary = _temporary(path)
    try:
        with open(temporary, "wb") as file:
            file.write(data)
            if sync:
                file.flush()
                os.fsync(file.fileno())
        if not replace:
            open(path, "xb").close()
        rename(temporary, path)
    except BaseException:
        with contextlib.suppress(OSError):
            os.unlink(temporary)
        raise
