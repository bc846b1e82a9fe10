"""A MkDocs hook. The pages are written to be read in the repository; this fits them to the site."""

import logging
import posixpath
import re
from collections.abc import Callable
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page
from pygments.formatters import HtmlFormatter

ROOT = Path(__file__).parents[2]
FENCED = re.compile(r"(^```.*?^```$)", re.M | re.S)
RELATIVE_LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")
FROM_THE_NETWORK = re.compile(r'<(?:link [^>]*href|\w+ [^>]*src)="(?:https?:)?//[^>]*>')


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Adds the README as the first page, and a listing of each source file that a page links to."""

    def add(uri: str, content: str) -> None:
        files.append(File.generated(config, uri, content=content))

    add("index.md", (ROOT / "README.md").read_text("utf-8"))
    add("code.css", HtmlFormatter(style="friendly").get_style_defs(".highlight"))
    linked = {
        _target(page, link)
        for page in files.documentation_pages()
        for link in RELATIVE_LINK.findall(FENCED.sub("", page.content_string))
    }
    for path in sorted(linked):
        if _uri(path).startswith("source/") and (ROOT / path).exists():
            add(_uri(path), _listing(path))
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    def relink(link: re.Match[str]) -> str:
        return posixpath.relpath(_uri(_target(page.file, link[0])), _folder(page.file.src_uri))

    def fit_prose(text: str) -> str:
        return re.sub(r"`[^`\n]*`", _unescape_bars, RELATIVE_LINK.sub(relink, text))

    return _by_part(markdown, fit_prose, _without_marks)


def on_post_page(output: str, page: Page, config: MkDocsConfig) -> None:
    for tag in FROM_THE_NETWORK.findall(output):
        logging.getLogger("mkdocs").warning(f"{page.file.src_uri} loads from the network: {tag}")


def _by_part(markdown: str, prose: Callable[[str], str], code: Callable[[str], str]) -> str:
    parts = FENCED.split(markdown)
    return "".join((code if place % 2 else prose)(part) for place, part in enumerate(parts))


def _without_marks(block: str) -> str:
    """The words after a block's language are for the tests. A file's name becomes its title."""
    first, _, rest = block.partition("\n")
    name = re.search(r" (?:file|from)=(\S+)", first)
    return first.split()[0] + (f' title="{name[1]}"' if name else "") + "\n" + rest


def _unescape_bars(span: re.Match[str]) -> str:
    """In a table, GitHub needs a backslash before a bar in code, and MkDocs would show it."""
    return span[0].replace(r"\|", "|")


def _folder(path: str) -> str:
    return posixpath.dirname(path) or "."


def _target(page: File, link: str) -> str:
    """Where a link leads, as a path in the repository."""
    folder = "." if page.src_uri == "index.md" else _folder(f"docs/{page.src_uri}")
    return posixpath.normpath(f"{folder}/{link}")


def _uri(path: str) -> str:
    """The site's file for a path in the repository."""
    if path == "README.md":
        return "index.md"
    return path.removeprefix("docs/") if path.startswith("docs/") else f"source/{path}.md"


def _listing(path: str) -> str:
    sources = sorted((ROOT / path).glob("*.py")) if (ROOT / path).is_dir() else [ROOT / path]
    blocks = (
        f"```{'python' if source.suffix == '.py' else 'text'} file={source.name}\n"
        f"{source.read_text('utf-8')}```\n"
        for source in sources
    )
    return "\n".join([f"# {path}\n", *blocks])
