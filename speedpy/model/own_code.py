"""Which code is the model's own, and which is a library's."""

from __future__ import annotations

import functools
import os
import sys
from collections.abc import Iterable, Mapping
from pathlib import PurePath
from types import FunctionType, ModuleType
from typing import Any

_STANDARD = tuple(  # Windows keeps the compiled modules apart
    folder + os.sep
    for folder in (os.path.dirname(os.__file__), os.path.join(sys.base_exec_prefix, "DLLs"))
)
_BUNDLED = "speedpy.models."


def is_installed(file: str) -> bool:
    """Whether it is part of Python, or of a package that was installed into it."""
    return is_standard(file) or _is_among_packages(file)


def is_standard(file: str) -> bool:
    return file.startswith(("<frozen", *_STANDARD)) and not _is_among_packages(file)


def _is_among_packages(file: str) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(PurePath(file).parts)


def _package(module: str) -> str:
    return ".".join(module.split(".")[: 3 if module.startswith(_BUNDLED) else 1])


class OwnCode:
    """Whatever is not installed; and the packages that define the ``roots``, installed or not.

    The roots are the model's build function and its objects' classes. If one of those hosts, SimPy
    and the packages that use it are the model's too.
    """

    def __init__(self, roots: Iterable[Any] = ()) -> None:
        self._packages = {"__main__"}
        self.hosts = False
        for root in roots:
            self.hosts |= hasattr(root, "_sp_hosts")
            while isinstance(root, functools.partial):
                root = root.func
            bases = [base.__module__ for base in getattr(root, "__mro__", ())]
            self._packages.add(_package(str(getattr(root, "__module__", ""))))
            self._packages.update(_package(base) for base in bases if base.startswith(_BUNDLED))
        self._packages.discard("speedpy")
        self._users: dict[str, bool] = {}  # by package, whether it uses SimPy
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
        if is_ours or not isinstance(file, str):
            return False
        return not is_installed(file) or (self.hosts and self._uses_simpy(_package(module)))

    def _uses_simpy(self, package: str) -> bool:
        if package not in self._users:
            loaded = [
                each for name, each in sys.modules.copy().items() if _package(name) == package
            ]
            self._users[package] = any(uses(getattr(m, "__dict__", {}), "simpy") for m in loaded)
        return self._users[package]


def uses(scope: Mapping[str, Any], package: str) -> bool:
    """Whether a module with these globals has imported from the package, or derived from it."""
    for value in list(scope.values()):
        if issubclass(type(value), ModuleType):
            homes = [vars(value).get("__name__")]
        elif issubclass(type(value), type):
            homes = [vars(base).get("__module__") for base in value.__mro__]
        else:
            homes = [value.__module__] if type(value) is FunctionType else []
        if any(str(home).partition(".")[0] == package for home in homes):
            return True
    return False
