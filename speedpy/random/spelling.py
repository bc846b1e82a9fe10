"""The words of expressions, and writing with them. Each distribution brings its own word."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from speedpy.random.distribution import Distribution


class Word(NamedTuple):
    """``parameters`` ends with "..." where those before it repeat."""

    name: str
    build: Callable[..., Distribution]
    parameters: tuple[str, ...]


class Speller:
    """Writes one expression, and keeps the ``words`` that it takes to read it back."""

    def __init__(self) -> None:
        self.words: dict[str, Word] = {}

    def text(self, value: Distribution | float | str) -> str:
        if isinstance(value, str):
            return value
        if isinstance(value, int | float):
            return repr(value).removesuffix(".0")
        text = value._spell(self)
        return f"{self.text(value._offset)} + {text}" if value._offset else text

    def call(self, word: Word, *arguments: Any) -> str:
        self.words[word.name] = word
        return f"{word.name}({', '.join(map(self.text, arguments))})"

    def pairs(self, word: Word, firsts: Iterable[Any], seconds: Iterable[Any]) -> str:
        pairs = zip(firsts, seconds, strict=True)
        return self.call(word, *[item for pair in pairs for item in pair])
