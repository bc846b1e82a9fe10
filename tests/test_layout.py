"""No files import each other in a circle, and no folder imports another's underscore names.

The order of the folders is import-linter's to hold; pyproject.toml has it.
"""

import ast
import graphlib
import importlib.util
import re

import grimp
import pytest

from tests.support import ROOT


def module_of(path, root):
    return ".".join(path.relative_to(root.parent).with_suffix("").parts).removesuffix(".__init__")


def is_module(name, root):
    path = root.parent.joinpath(*name.split("."))
    return path.is_dir() or path.with_suffix(".py").exists()


def imports_in(path, root):
    """The full dotted name of all that a .py file imports or a .pxd file cimports."""
    source = path.read_text()
    if path.suffix == ".pxd":
        statements = re.findall(r"^(?:from \S+ )?cimport (?:\([^)]*\)|.*)", source, re.M)
        source = "\n".join(statements).replace("cimport ", "import ")
    package = module_of(path.with_name("__init__.py"), root)
    tree = ast.parse(source)
    bound = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield alias.name
                top = alias.name.partition(".")[0]
                bound[alias.asname or top] = alias.name if alias.asname else top
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield f"{base}.{alias.name}"
                bound[alias.asname or alias.name] = f"{base}.{alias.name}"
    for node in ast.walk(tree):  # `module._name` is an import in all but form
        if isinstance(node, ast.Attribute):
            first, *between = ast.unparse(node.value).split(".")
            if first in bound and is_module(owner := ".".join([bound[first], *between]), root):
                yield f"{owner}.{node.attr}"


def circle(root, monkeypatch):
    """The modules of one circle, if there is any. An import inside a function counts."""
    monkeypatch.syspath_prepend(root.parent)
    graph = grimp.build_graph(root.name, exclude_type_checking_imports=True, cache_dir=None)
    assert module_of(max(root.rglob("*.py")), root) in graph.modules
    needs = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    for path in root.rglob("*.pxd"):
        for name in imports_in(path, root):
            needs[module_of(path, root)] |= {name if name in needs else name.rpartition(".")[0]}
    try:
        graphlib.TopologicalSorter(needs).prepare()
    except graphlib.CycleError as error:
        return sorted(set(error.args[1]))
    return []


def trespasses(root):
    """A folder is one right under the package, with its sub-folders.

    The underscore files at the top, such as _text.py, are hidden from users but open to folders.
    """

    def folder_of(name):
        folder = ".".join(name.split(".")[:2])
        return folder if root.parent.joinpath(*folder.split(".")).is_dir() else root.name

    found = []
    for path in sorted([*root.rglob("*.py"), *root.rglob("*.pxd")]):
        importer = module_of(path, root)
        for name in imports_in(path, root):
            package, *parts = name.split(".")
            if package == root.name and parts and folder_of(name) != folder_of(importer):
                inside = parts[is_module(f"{package}.{parts[0]}", root) :]
                if any(part.startswith("_") and not part.endswith("__") for part in inside):
                    found.append(f"{importer} imports {name}")
    return found


def test_no_files_import_each_other_in_a_circle(monkeypatch):
    assert circle(ROOT / "speedpy", monkeypatch) == []


def test_no_folder_imports_an_underscore_name_from_another():
    assert trespasses(ROOT / "speedpy") == []


@pytest.fixture
def planted(tmp_path):
    """A package in which high/b.py imports low/a.py, with one file more or other."""

    def plant(name, text):
        root = tmp_path / "planted"
        for folder in ("", "low", "high"):
            (root / folder).mkdir()
            (root / folder / "__init__.py").touch()
        for empty in ("_shared.py", "low/a.py", "low/_own.py"):
            (root / empty).touch()
        (root / "high/b.py").write_text("from planted.low import a")
        (root / name).write_text(text)
        return root

    return plant


@pytest.mark.parametrize(
    ("name", "text", "is_circle"),
    [
        ("low/a.py", "import planted.high.b", True),
        ("low/a.py", "def f():\n    from ..high.b import g", True),
        ("low/a.pxd", "from planted.high.b cimport (\n    B,\n)\ncdef B b", True),
        ("low/a.pxd", "cimport cython\ncimport planted.high.b as b", True),
        (
            "low/a.py",
            "from typing import TYPE_CHECKING\nif TYPE_CHECKING:\n import planted.high.b",
            False,
        ),
    ],
)
def test_a_planted_circle_is_found(planted, monkeypatch, name, text, is_circle):
    expected = ["planted.high.b", "planted.low.a"] if is_circle else []
    assert circle(planted(name, text), monkeypatch) == expected


@pytest.mark.parametrize(
    ("name", "text", "taken"),
    [
        ("high/b.py", "from planted.low.a import _x as x", "low.a._x"),
        ("high/b.py", "def f():\n    from ..low.a import _x", "low.a._x"),
        ("high/b.py", "from planted.low import a\na._x()", "low.a._x"),
        ("high/b.py", "import planted.low.a\nplanted.low.a._x", "low.a._x"),
        ("high/b.py", "from planted.low._own import x", "low._own.x"),
        ("high/b.py", "from planted._shared import _x", "_shared._x"),
        ("high/b.pxd", "from planted.low.a cimport _X", "low.a._X"),
        ("high/b.py", "from planted._shared import x\nfrom os import _exit", None),
        ("low/c.py", "from planted.low.a import _x", None),
    ],
)
def test_a_planted_underscore_name_is_found(planted, name, text, taken):
    expected = [f"planted.high.b imports planted.{taken}"] if taken else []
    assert trespasses(planted(name, text)) == expected
