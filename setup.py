"""Compiles each module that has a ``.pxd`` beside it; pyproject.toml holds the rest."""

import os
import sys
import tempfile
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

# Fused multiply-adds would round differently from the interpreter and change digests.
FLAGS = ["-O2", "-g0", "-fno-plt", "-ffp-contract=off"]
# A .pxd that starts with this line keeps its module's classes from the cyclic garbage collector,
# which makes them smaller and quicker, and recycles the instances of those that have no base.
# Cython has no way to say so for a class in a .py file.
NO_GC = "# setup.py: no_gc"
DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,  # annotations are for mypy; C types are in the .pxd
    "auto_pickle": False,
    "binding": False,
    "embedsignature": True,
    "embedsignature.format": "clinic",
}


def extensions() -> list[Extension]:
    if os.environ.get("SPEEDPY_PURE") == "1":
        return []
    from Cython.Build import cythonize
    from Cython.Compiler.Options import get_directive_defaults

    get_directive_defaults().update(no_gc=False, freelist=0)

    sources = sorted(Path("speedpy").glob("*/**/*.pxd"))
    compiled: list[Extension] = []
    for no_gc in (False, True):
        modules = [
            Extension(
                ".".join(pxd.with_suffix("").parts),
                [str(pxd.with_suffix(".py"))],
                extra_compile_args=FLAGS,
                define_macros=[("CYTHON_CLINE_IN_TRACEBACK", "0")],
            )
            for pxd in sources
            if pxd.read_text().startswith(NO_GC) == no_gc
        ]
        compiled += cythonize(
            modules,
            build_dir="build/cython",
            compiler_directives={**DIRECTIVES, "no_gc": no_gc, "freelist": 4096 * no_gc},
            quiet=True,
        )
    return compiled


class BuildIfPossible(build_ext):
    """Compiles every module or, without a compiler, none: the two kinds do not mix."""

    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()

    def build_extensions(self) -> None:
        if self._has_compiler():
            super().build_extensions()
            return
        print("speedpy: no working C compiler; installing the interpreted kernel.", file=sys.stderr)
        self.extensions.clear()

    def _has_compiler(self) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            probe = Path(folder, "probe.c")
            probe.write_text("#include <Python.h>\n")
            try:
                self.compiler.compile([str(probe)], output_dir=folder)
            except (CCompilerError, ExecError, PlatformError, OSError):
                return False
        return True


setup(
    packages=[
        *find_packages(include=["speedpy", "speedpy.*"]),
        *(f"speedpy.{name}" for name in find_packages(include=["models", "models.*"])),
    ],
    package_dir={"speedpy": "speedpy", "speedpy.models": "models"},
    package_data={"": ["py.typed", "*.pyi", "*.css", "*.html", "*.toml"]},
    ext_modules=extensions(),
    cmdclass={"build_ext": BuildIfPossible},
)
