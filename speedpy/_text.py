"""Users' text: read from files however they were saved, and shown without driving a terminal."""

from __future__ import annotations

import codecs
import os
import re
import warnings
from collections.abc import Callable

from speedpy.errors import UsageError

DEFAULT_LIMIT = 64 * 2**20

# UTF-32 goes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# All control characters but the tab; line separators; changes of direction; lone surrogates.
_CONTROLS = re.compile(r"[\x00-\x08\n-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def escaped(text: str) -> str:
    """The text on one line, with control characters spelt as in Python: ``\\n``, ``\\x1b``."""
    return text if text.isprintable() else _CONTROLS.sub(lambda c: ascii(c[0])[1:-1], text)


def read_text(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    limit: int = DEFAULT_LIMIT,
    notify: Callable[[str], object] = warnings.warn,
) -> str:
    """The text of a file, however an editor or a spreadsheet saved it.

    UTF-8 and UTF-16 are recognised, and every line ends in a plain line feed. A file that cannot
    be read is a ``UsageError``.

    Args:
        path: The file.
        encoding: For a file without a byte-order mark. Without it, what is neither UTF-8 nor
            UTF-16 is read as Windows-1252.
        limit: The most bytes that the file may have; 64 MiB by default.
        notify: Is called with a warning's text if Windows-1252 had to be guessed.
    """
    return decode(read_bytes(path, limit=limit), os.fspath(path), encoding=encoding, notify=notify)


def read_bytes(path: str | os.PathLike[str], *, limit: int = DEFAULT_LIMIT) -> bytes:
    """The content of a file or a pipe, or a UsageError that says why it cannot be had."""
    name = os.fspath(path)
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise UsageError(f"Cannot read {name}: {error.strerror or error}.") from None
    if len(data) > limit:
        size = f"{limit >> 20} MiB" if limit % 2**20 == 0 else f"{limit:,} bytes"
        raise UsageError(f"{name} is larger than the limit of {size}.")
    return data


def decode(
    data: bytes,
    name: str,
    *,
    encoding: str | None = None,
    notify: Callable[[str], object] = warnings.warn,
) -> str:
    """Text without a byte-order mark, each line ending in ``\\n``.

    A byte-order mark decides the encoding; then ``encoding``; then the zero bytes of UTF-16; then
    UTF-8. Nothing in a file tells one code page from another, so what is left is read as
    Windows-1252 and ``notify`` is told of the guess.
    """
    chosen = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    chosen = chosen or encoding or _unmarked_utf16(data)
    guess = None
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise UsageError(
            f"{encoding!r} is not a text encoding. Try utf-8, utf-16, cp1252 or cp1250."
        ) from None
    except UnicodeError as error:
        if chosen:
            raise UsageError(f"{name} is not {chosen} text ({error}). Save it as UTF-8.") from None
        text = data.decode("cp1252", errors="replace")
        guess = f"{name} is not UTF-8, so it was read as Windows-1252 (Western European)."
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise UsageError(
            f"{name} is not a text file: line {line} holds a zero byte. Save it as UTF-8 text."
        )
    if guess:
        notify(guess)
    # Ctrl-Z ends files written by DOS tools such as `copy`.
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits, separators and line ends have a zero high byte, and no other text holds zeros."""
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if len(data) % 2 or max(even, odd) <= 4 * min(even, odd) or max(even, odd) * 16 < len(head):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
