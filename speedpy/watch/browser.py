"""Opening the live page, in the process that asked for the run."""

from __future__ import annotations

import os
import sys
import threading
import webbrowser


def open_page(url: str) -> None:
    """With no display it does nothing, or a text browser would take the terminal."""
    if sys.platform != "linux" or any(map(os.getenv, ("BROWSER", "DISPLAY", "WAYLAND_DISPLAY"))):
        # With some browsers the call lasts until they are closed.
        opener = threading.Thread(target=webbrowser.open, args=(url,), daemon=True)
        opener.start()
        opener.join(0.3)
