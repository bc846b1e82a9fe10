"""``speedpy diff``. As with diff, the status is 0 for equal traces and 1 for different ones."""

from __future__ import annotations

import argparse
import codecs
import io
import json
from collections.abc import Iterator
from functools import partial
from itertools import zip_longest
from typing import Any, NamedTuple

from speedpy.errors import UsageError

_LONGEST_LINE = 2**28
_MOST_SHOWN = 300


class _Line(NamedTuple):
    path: str
    number: int
    text: str

    def event(self) -> dict[str, Any]:
        try:
            event = json.loads(self.text)
        except (ValueError, RecursionError):
            event = None
        if not isinstance(event, dict) or not {"time", "object", "handler"} <= event.keys():
            raise UsageError(
                f"{self.path}, line {self.number}: this is not a whole event of a trace. "
                "Write traces with `speedpy run MODEL --trace FILE`."
            )
        return event


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("a", metavar="A", help="a trace, from `speedpy run --trace`")
    parser.add_argument("b", metavar="B", help="another")


def execute(args: argparse.Namespace) -> int:
    count = 0
    common: _Line | None = None
    for a, b in zip_longest(_lines(args.a), _lines(args.b)):
        if a is None or b is None or (a.text != b.text and _differing(a, b)):
            print(_explain(count + 1, common, [(args.a, a), (args.b, b)]))
            return 1
        if common is None:
            a.event()  # two copies of something else are not equal traces
        count += 1
        common = a
    print(f"The traces are the same: {count:,} events.")
    return 0


def _lines(path: str) -> Iterator[_Line]:
    try:
        with open(path, "rb") as raw:
            start = raw.peek(2)[:2]
            encoding = "utf-8-sig"
            if start in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
                encoding = "utf-16"
            elif b"\0" in start:
                encoding = "utf-16-le" if start[0] else "utf-16-be"
            file = io.TextIOWrapper(raw, encoding, errors="replace")
            for number, line in enumerate(iter(partial(file.readline, _LONGEST_LINE), ""), 1):
                if text := line.strip("\x1a \t\r\n"):
                    yield _Line(path, number, text)
    except OSError as error:
        raise UsageError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def _differing(a: _Line, b: _Line) -> list[str]:
    """Compares as JSON text, since Python holds 1, 1.0 and True to be equal."""
    one, other = a.event(), b.event()
    return [key for key in one | other if json.dumps(one.get(key)) != json.dumps(other.get(key))]


def _explain(count: int, common: _Line | None, sides: list[tuple[str, _Line | None]]) -> str:
    lines = [f"The traces part at event {count:,}."]
    if common is not None:
        lines.append(f"last in both: {_describe(common)}")
    lines += [f"{path}: {_describe(line) if line else 'ends here'}" for path, line in sides]
    (_, a), (_, b) = sides
    for key in _differing(a, b) if a and b else ():
        assert a and b
        values = [_short(json.dumps(line.event().get(key))) for line in (a, b)]
        lines.append(f"  {key}: {values[0]} against {values[1]}")
    return "\n".join(line if line.isprintable() else ascii(line) for line in lines)


def _describe(line: _Line) -> str:
    event = line.event()
    args = _short(json.dumps(event.get("args", []))[1:-1])
    call = f"{event['object']}.{event['handler']}({args})"
    return f"time {event['time']}, {call}, sent by {event.get('sender')} (line {line.number:,})"


def _short(text: str) -> str:
    return text if len(text) <= _MOST_SHOWN else f"{text[:_MOST_SHOWN]}..."
