"""Reads the Markdown pages: their examples, commands, links and anchors."""

import re
import shlex
from itertools import pairwise, takewhile
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt

#: A block with no language counts as shell, so that no command escapes the tests by lacking one.
SHELLS = ("sh", "bash", "shell", "console", "")
MARKS = 'the marks are file=NAME, from=PATH and not-run="reason"'


class Block(NamedTuple):
    """A fenced block. Its first line may have the ``MARKS``."""

    language: str
    marks: dict[str, str]
    code: str
    output: str | None  # the text block right after it
    line: int

    def shows(self, printed):
        """Whether its output, if it has any, is this. A line of ``...`` stands for any lines."""
        parts = map(re.escape, re.split(r"(?m)^\.\.\.\n", self.output or ""))
        return self.output is None or bool(re.fullmatch(r"(?:.*\n)+".join(parts), printed))


def _tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text())


def _inline(page):
    return [child for token in _tokens(page) for child in token.children or ()]


def blocks(page):
    found = []
    for token, after in pairwise([*_tokens(page), None]):
        if token.type == "fence":
            language, *words = shlex.split(token.info) or [""]
            marks = {name: value for name, _, value in (word.partition("=") for word in words)}
            line = token.map[0] + 1
            sound = marks.keys() <= {"file", "from", "not-run"} and all(marks.values())
            assert sound, f"{page.name}:{line}: {MARKS}"
            shown = after is not None and after.type == "fence" and after.info == "text"
            output = after.content if shown else None
            language = "sh" if language in SHELLS else language
            found.append(Block(language, marks, token.content, output, line))
    return found


def misquotations(page, root):
    """The lines of the blocks that are not, word for word, in the file that they are from."""
    quoted = [block for block in blocks(page) if "from" in block.marks]
    return [b.line for b in quoted if f"\n{b.code}" not in (root / b.marks["from"]).read_text()]


def speedpy_commands(page):
    """The words after ``speedpy`` in each shell example, run or not, and in each code span."""
    scripts = [block.code for block in blocks(page) if block.language == "sh"]
    spans = [token.content for token in _inline(page) if token.type == "code_inline"]
    # A span of two words, such as `speedpy run`, only names a command.
    scripts += [span for span in spans if re.search(r"(^|[ /])speedpy \S+ \S", span)]
    commands = []
    for line in "\n".join(scripts).replace("\\\n", " ").splitlines():
        lexer = shlex.shlex(line, posix=True, punctuation_chars=True)
        lexer.whitespace_split = True
        words = list(lexer)
        for place, word in enumerate(words):
            if word.rpartition("/")[2] == "speedpy":
                commands.append([*takewhile(lambda w: w.strip("();<>|&"), words[place + 1 :])])
    return [words for words in commands if words]


def names_in_tables(page):
    """Each code span in a table, after the package that the heading above it names."""
    names, package = [], ""
    for opening, content in pairwise(_tokens(page)):
        spans = [token.content for token in content.children or () if token.type == "code_inline"]
        if opening.type == "heading_open":
            package = "".join(spans)
        elif opening.type == "td_open":
            names += [f"{package}.{span}" for span in spans]
    return names


def anchors(page):
    """As GitHub makes them from the headings."""
    found = set()
    for opening, title in pairwise(_tokens(page)):
        if opening.type == "heading_open":
            text = "".join(t.content for t in title.children if t.type in ("text", "code_inline"))
            anchor = slug = re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-")
            repeats = 0
            while anchor in found:
                repeats += 1
                anchor = f"{slug}-{repeats}"
            found.add(anchor)
    return found


def broken_links(page):
    """The relative links and pictures that lead to no file, or to no heading in it."""
    broken = []
    for token in _inline(page):
        link = token.attrs.get("href") or token.attrs.get("src")
        if link is None or (parts := urlsplit(link)).scheme:
            continue
        target = page.parent / unquote(parts.path) if parts.path else page
        anchor = unquote(parts.fragment)
        if not target.exists() or (
            anchor and not (target.suffix == ".md" and anchor in anchors(target))
        ):
            broken.append(link)
    return broken
