"""Which code is the model's own, and which is a library's."""

from __future__ import annotations

import functools
import os
import sys
from collections.abc import Iterable
from pathlib import PurePath
from typing import Any

_STANDARD = os.path.dirname(os.__file__) + os.sep
_BUNDLED = "speedpy.models."


def is_installed(file: str) -> bool:
    """Whether it is part of Python, or of a package that was installed into it."""
    return is_standard(file) or _is_among_packages(file)


def is_standard(file: str) -> bool:
    return file.startswith(("<frozen", _STANDARD)) and not _is_among_packages(file)


def _is_among_packages(file: str) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(PurePath(file).parts)


def _package(module: str) -> str:
    return ".".join(module.split(".")[: 3 if module.startswith(_BUNDLED) else 1])


class OwnCode:
    """Whatever is not installed; and the packages that define the ``roots``, installed or not.

    The roots are the model's build function and its objects' classes.
    """

    def __init__(self, roots: Iterable[Any] = ()) -> None:
        self._packages = {"__main__"}
        for root in roots:
            while isinstance(root, functools.partial):
                root = root.func
            bases = [base.__module__ for base in getattr(root, "__mro__", ())]
            self._packages.add(_package(str(getattr(root, "__module__", ""))))
            self._packages.update(_package(base) for base in bases if base.startswith(_BUNDLED))
        self._packages.discard("speedpy")
        self._verdicts: dict[Any, bool] = {}

    def has(self, module: Any, file: str | None = None) -> bool:
        """``module`` is a name. Give the ``file`` of one that may not have been imported."""
        if file is not None:
            return self._judge(str(module), file)
        if module not in self._verdicts:
            file = getattr(sys.modules.get(module), "__file__", None)
            self._verdicts[module] = self._judge(str(module), file)
        return self._verdicts[module]

    def _judge(self, module: str, file: Any) -> bool:
        if _package(module) in self._packages:
            return True
        is_ours = module.partition(".")[0] == "speedpy"
        return isinstance(file, str) and not is_ours and not is_installed(file)
