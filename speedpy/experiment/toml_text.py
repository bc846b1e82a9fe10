"""Reading TOML as people type it: each mistake is named with its line and its fix."""

from __future__ import annotations

import re
from typing import Any

from speedpy.errors import UsageError

_MOST_PARTS = 32  # of a key
_MOST_DOTS = 20_000  # in all the keys
_LONGEST = 3000  # characters in a key or a number; Python cannot print a much longer number

# Each branch takes what it has scanned, closed or not, so that no text is scanned twice.
_TEXT_OR_COMMENT = re.compile(
    r'"""(?:\\.|"(?!"")|[^"\\])*+"{0,5}|"(?:\\.|[^"\\\n])*+"?'
    r"|'''(?:'(?!'')|[^'])*+'{0,5}|'[^'\n]*+'?|#[^\n]*",
    re.DOTALL,
)
_WORDS = re.compile(r"([^][{}=,\n]+)(=?)")
# In TOML, "C:\new\table.csv" is valid and holds a line feed and a tab.
_WINDOWS_PATH = re.compile(
    r'"(?:[A-Za-z]:|\.{1,2})\\(?![\\"])|"[^"]*(?<!\\)\\[bfnrt][^"]*\.\w{2,4}"'
)
_PATH_HINT = "Put a path with backslashes in single quotes, as in 'C:\\data\\times.csv'."
_HINTS = (
    (r"^\s*```", "It is a fence of Markdown: delete this line and the closing one."),
    (r"[“”„‘’«»]", 'It has curly quotes: type straight ones ("), or use a plain text editor.'),
    (r"[\u00a0\u2000-\u200b\u202f\u3000]", "It has a special space: type the line again."),
    (r"[−–—]", "It has a dash in place of a minus sign (-)."),
    (r'"[^"]*\\', _PATH_HINT),
    (r"=\s*[-+]?\d+,\d", "Write decimals with a point, and lists in brackets."),
    (r"=\s*[-+]?\.\d", "Write a 0 before the point."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*[^\"'\[{#]*[A-Za-z(]", 'Put text and distributions in quotes, as in "EXPO(5)".'),
    (r"^[^=\[]*$", "Each line is `name = value`, and a comment begins with #."),
)


def parse_toml(text: str, file: str) -> dict[str, Any]:
    import tomllib

    lines = text.split("\n")
    _check_sizes(text, lines, file)
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise UsageError(f"{file} is nested too deeply to be a scenario.") from None
    except ValueError as error:
        place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)$", str(error))
        if place is None:
            raise UsageError(f"{file} is not valid TOML: {error}.") from None
        number = int(place[1] or len(text.rstrip().split("\n")))
        line = lines[number - 1]
        hint = next((hint for sign, hint in _HINTS if re.search(sign, line[:1000])), "")
        if "overwrite" in str(error):
            hint = "This key is given twice. Keep one."
        raise _at_line(file, number, line, f"{str(error)[: place.start()]}. {hint}") from None
    for number, line in enumerate(lines, 1):
        code = re.sub(r"""("(?:\\.|[^"\\])*")|'[^']*'|#.*""", r"\1", line[:1000])
        if _WINDOWS_PATH.search(code):
            problem = f"In double quotes, a backslash makes a control character. {_PATH_HINT}"
            raise _at_line(file, number, line, problem)
    return document


def _check_sizes(text: str, lines: list[str], file: str) -> None:
    """tomllib's time and memory go by the square of a key's parts, and each dot costs a table."""
    code = _TEXT_OR_COMMENT.sub(lambda found: "_" + "\n" * found[0].count("\n"), text)
    total = 0
    for number, line in enumerate(code.split("\n"), 1):
        for words, is_assigned in _WORDS.findall(line):
            dots = words.count(".")
            total += dots if is_assigned or dots > 1 else 0  # a lone dot may be a number's
            if dots >= _MOST_PARTS or total > _MOST_DOTS:
                problem = (
                    f"The keys are nested too deeply. A key has {_MOST_PARTS} parts at most, and "
                    f"all have {_MOST_DOTS:,} dots. Keep large data in a file of its own."
                )
                raise _at_line(file, number, lines[number - 1], problem)
            if len(words.strip()) > _LONGEST:
                problem = f"A key or a number has {_LONGEST:,} characters at most."
                raise _at_line(file, number, lines[number - 1], problem)


def _at_line(file: str, number: int, line: str, problem: str) -> UsageError:
    shown = "".join(c if c.isprintable() else " " for c in line.strip()[:100])
    return UsageError(f"{file}, line {number}: {problem.strip()}\n    {shown}")
