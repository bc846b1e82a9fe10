"""Giving a finished file or folder its name."""

from __future__ import annotations

import os
import sys
import time

# Windows renames nothing that is open, and its virus scanner and indexer open each new file.
_PATIENCE_SECONDS = 2.0 if sys.platform == "win32" else 0.0


def rename(source: str, target: str) -> None:
    """Replaces a file that has the name."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            return os.replace(source, target)
        except PermissionError as error:
            if time.monotonic() < deadline:
                time.sleep(0.05)
                continue
            if _PATIENCE_SECONDS:
                name = os.path.basename(target if os.path.exists(target) else source)
                error.strerror = f"{name} is read-only, or another program has it open"
            raise
