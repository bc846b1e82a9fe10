"""A MkDocs hook. Each row of the tables in docs/api.md becomes a page of docstrings."""

import inspect
import json
import pkgutil
import re
from collections.abc import Iterator
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

INDEX = "api.md"
PACKAGE = re.compile(r"## `([\w.]+)`")
ROW = re.compile(r"\| \[(?P<title>[^]]+)\]\((?P<guide>[^)]+)\) \| (?P<names>`.*`) \|")
NAME = re.compile(r"`([\w.]+)`")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    index = files.src_uris[INDEX].content_string
    rows = [(package, row) for _, package, row in _lines(index) if row]
    values = {
        f"{package}.{name}": _value(package, name)
        for package, row in rows
        for name in NAME.findall(row["names"])
    }
    for package, row in rows:
        parts = [
            f"# {row['title']}",
            f"Part of the [API reference](../{INDEX}). "
            f"For examples, see [the manual](../{row['guide']}).",
            *(_entry(f"{package}.{name}", values) for name in NAME.findall(row["names"])),
        ]
        uri = f"api/{re.sub(r'[^a-z]+', '-', row['title'].lower())}.md"
        files.append(File.generated(config, uri, content="\n\n".join(parts)))
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    """Makes each name in the index a link to its docstring."""
    if page.file.src_uri != INDEX:
        return markdown
    lines = []
    for line, package, row in _lines(markdown):
        for name in NAME.findall(row["names"]) if row else ():
            line = line.replace(f"`{name}`", f"[`{name}`][{_home(_value(package, name))}]")
        lines.append(line)
    return "\n".join(lines)


def _lines(index: str) -> Iterator[tuple[str, str, re.Match[str] | None]]:
    """Each line, the package whose heading it is under, and its cells if it is a row of names."""
    package = ""
    for line in index.splitlines():
        if heading := PACKAGE.fullmatch(line):
            package = heading[1]
        yield line, package, ROW.fullmatch(line)


def _value(package: str, name: str) -> Any:
    module, _, last = f"{package}.{name}".rpartition(".")
    value = pkgutil.resolve_name(f"{module}:{last}")
    return value.__call__ if inspect.ismodule(value) else value  # sp.process is a package too


def _home(value: Any) -> str:
    """Where its source is. The public names are imported lazily, which mkdocstrings cannot see."""
    return f"{value.__module__}.{value.__qualname__}".removeprefix("speedpy." * _is_bundled(value))


def _is_bundled(value: Any) -> bool:
    return bool(value.__module__.startswith("speedpy.models."))


def _entry(name: str, values: dict[str, Any]) -> str:
    """A class shows what it inherits from private bases, and links to its public ones."""
    value = values[name]
    bases = [base for base in getattr(value, "__mro__", ())[1:] if base in values.values()]
    shown_there = {member for base in bases for member in dir(base)}
    short = name.replace("speedpy.", "sp.") if name.count(".") == 1 else name.split(".", 2)[2]
    options = {
        "heading": short,
        "toc_label": short,
        "inherited_members": sorted(set(dir(value)) - shown_there),
    }
    entry = f"::: {_home(value)}\n    options: {json.dumps(options)}"
    if bases:
        entry += f"\n\nDerives from [`{bases[0].__name__}`][{_home(bases[0])}]."
    return entry
