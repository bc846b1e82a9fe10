"""With ``SPEEDPY_PURE=1`` in the environment, imports the kernel's source, not its libraries."""

import os
import sys
from importlib.machinery import FileFinder, SourceFileLoader

if os.environ.get("SPEEDPY_PURE") == "1":
    for _folder, _, _ in os.walk(os.path.dirname(__file__)):
        sys.path_importer_cache[_folder] = FileFinder(_folder, (SourceFileLoader, [".py"]))
