"""Compiles each module that has a ``.pxd`` beside it, but for the inline twins in native/."""

import gc
import os
import shlex
import subprocess
import sys
import sysconfig
from pathlib import Path

from setuptools import Extension, find_packages, setup

# Fused multiply-adds would round differently from the interpreter and change digests.
FLAGS = ["-O2", "-g0", "-pipe", "-fno-plt", "-ffp-contract=off"]
MACROS = [
    ("CYTHON_CLINE_IN_TRACEBACK", "0"),
    # Code that runs once, as a module is imported, is not worth the time to optimise it.
    ("CYTHON_SMALL_CODE", '__attribute__((optimize("O0")))'),
]
# Cython's own helpers are compiled once, into this module, and not into each of ours.
SHARED = "speedpy.native._cython"
# A .pxd that starts with this line keeps its module's classes from the cyclic garbage collector,
# which makes them smaller and quicker, and recycles the instances of those that have no base.
# Cython has no way to say so for a class in a .py file.
NO_GC = "# setup.py: no_gc"
DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,  # annotations are for mypy; C types are in the .pxd
    "auto_pickle": False,
    "binding": False,
    "emit_code_comments": False,
    "embedsignature": True,
    "embedsignature.format": "clinic",
}


def has_compiler() -> bool:
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")
    command = [*compiler, "-I", sysconfig.get_path("include"), "-fsyntax-only", "-x", "c", "-"]
    try:
        probe = subprocess.run(command, input=b"#include <Python.h>", capture_output=True)
    except OSError:
        return False
    return probe.returncode == 0


def extensions() -> list[Extension]:
    """Every hot module or none: compiled and interpreted ones do not mix."""
    if os.environ.get("SPEEDPY_PURE") == "1":
        return []
    if not has_compiler():
        print("speedpy: no working C compiler; installing the interpreted kernel.", file=sys.stderr)
        return []
    from Cython.Build import cythonize
    from Cython.Compiler.Options import get_directive_defaults

    get_directive_defaults().update(no_gc=False, freelist=0)
    gc.disable()  # it would take a quarter of Cython's time

    sources = sorted(pxd for pxd in Path("speedpy").rglob("*.pxd") if pxd.parent.name != "native")
    compiled: list[Extension] = []
    for no_gc in (False, True):
        modules = [
            Extension(
                ".".join(pxd.with_suffix("").parts),
                [str(pxd.with_suffix(".py"))],
                extra_compile_args=FLAGS,
                define_macros=MACROS,
            )
            for pxd in sources
            if pxd.read_text().startswith(NO_GC) == no_gc
        ]
        if not no_gc:
            modules.append(Extension(SHARED, [], extra_compile_args=FLAGS, define_macros=MACROS))
        compiled += cythonize(
            modules,
            build_dir="build/cython",
            compiler_directives={**DIRECTIVES, "no_gc": no_gc, "freelist": 4096 * no_gc},
            shared_utility_qualified_name=SHARED,
            shared_utility_features_disabled=["MemoryView"],
            quiet=True,
            nthreads=os.cpu_count() or 1,
        )
    # The long ones go first, so that no core is left waiting at the end.
    return sorted(compiled, key=lambda module: -os.path.getsize(module.sources[0]))


def drop_stale_copies() -> None:
    """What an earlier build left of a module that has gone would be installed, and hide others."""
    for copy in list(Path("build").glob("lib*/speedpy/**/*.*")):
        source = Path(*copy.parts[3 if copy.parts[3] == "models" else 2 :])
        if copy.suffix == ".so":
            source = source.with_name(f"{source.name.partition('.')[0]}.pxd")
        if not source.exists() and not copy.name.startswith("_cython."):
            copy.unlink(missing_ok=True)


if __name__ == "__main__":
    drop_stale_copies()
    setup(
        packages=[
            *find_packages(include=["speedpy", "speedpy.*"]),
            *(f"speedpy.{name}" for name in find_packages(include=["models", "models.*"])),
        ],
        package_dir={"speedpy": "speedpy", "speedpy.models": "models"},
        package_data={"": ["py.typed", "*.pyi", "*.css", "*.html", "*.toml", "assets/*"]},
        ext_modules=extensions(),
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
