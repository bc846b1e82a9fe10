"""What shows a result. A result offers these as methods, yet knows nothing of pages or tables."""

from importlib import import_module
from typing import Any

_PRESENTERS = {
    "page": "speedpy.report.page:write_report",
    "fragment": "speedpy.report.page:fragment",
    "frame": "speedpy.experiment.tidy_tables:frame",
}


def presenter(name: str) -> Any:
    module, _, function = _PRESENTERS[name].partition(":")
    return getattr(import_module(module), function)
