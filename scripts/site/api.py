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
    (section,) = (part["API reference"] for part in config.nav if "API reference" in part)
    for package, row in rows:
        parts = [
            f"# {row['title']}",
            f"These names are in `{package}`. For examples, see [the manual](../{row['guide']}).",
            *(_entry(f"{package}.{name}", values) for name in NAME.findall(row["names"])),
        ]
        uri = f"api/{re.sub(r'[^a-z]+', '-', row['title'].lower())}.md"
        files.append(File.generated(config, uri, content="\n\n".join(parts)))
        section.append(uri)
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
    return f"{value.__module__}.{value.__qualname__}".replace("speedpy.models.", "models.")


def _entry(name: str, values: dict[str, Any]) -> str:
    """A class shows what it inherits from private bases, and links to its public ones."""
    value = values[name]
    bases = [base for base in getattr(value, "__mro__", ())[1:] if base in values.values()]
    shown_there = {member for base in bases for member in dir(base)}
    inherited = [member for member in dir(value) if member[0] != "_" and member not in shown_there]
    options: dict[str, Any] = {"inherited_members": inherited}
    if value.__name__ == "build":  # every model has one
        options["heading"] = options["toc_label"] = name
    derives = [f"Derives from [`{base.__name__}`][{_home(base)}]." for base in bases[:1]]
    return "\n\n".join([f"::: {_home(value)}\n    options: {json.dumps(options)}", *derives])
