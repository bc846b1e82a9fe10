"""What a page is made of: sections of notes, tables and charts. They hold data, never markup."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from speedpy.report.templates import ENVIRONMENT


class Block:
    """A dataclass that is shown by the macro of the same name in ``template``."""

    template: ClassVar[str] = "blocks.html"

    def __html__(self) -> str:
        """Jinja2 calls this in place of escaping the object."""
        macro = getattr(ENVIRONMENT.get_template(self.template).module, type(self).__name__)
        return str(macro(**vars(self)))


#: None stands for a block that has nothing to show.
Blocks = Sequence[Block | None]


class Section:
    """The page leaves out a section that has no blocks."""

    def __init__(self, title: str, *blocks: Block | None) -> None:
        self.title = title
        self.blocks = [block for block in blocks if block is not None]


@dataclass
class Note(Block):
    text: str
    strong: bool = False


@dataclass
class Facts(Block):
    pairs: Mapping[str, str]


@dataclass
class Items(Block):
    texts: Sequence[str]


@dataclass
class Table(Block):
    """The first cell of each row is its heading. A cell is a block, or a value for ``cell()``."""

    header: Sequence[Any]
    rows: Sequence[Sequence[Any]]
    kind: str = ""


@dataclass
class Verbatim(Block):
    """A cell that is neither shortened nor formatted."""

    text: str
    bold: bool = False


@dataclass
class Folded(Block):
    """Shown when the reader clicks on the title."""

    title: str
    blocks: Blocks


@dataclass
class Grid(Block):
    figures: Sequence[Block]


@dataclass
class Legend(Block):
    """Each entry is a name and its classes in the style sheet."""

    entries: Sequence[tuple[str, str]]


@dataclass
class Player(Block):
    """The one block with markup, which speedpy.watch has made."""

    markup: str


def grid(figures: Sequence[Block]) -> Grid | None:
    return Grid(figures) if figures else None


def left_out(count: int, what: str, where: str = "The JSON has them all.") -> Note | None:
    return Note(f"{count:,} more {what} are not shown. {where}") if count > 0 else None
