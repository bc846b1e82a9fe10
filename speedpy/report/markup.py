"""HTML built so that text cannot become markup: only a ``Markup`` goes in unescaped."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence
from typing import Any

from speedpy.report.wording import cell

_LONG = 25


class Markup(str):
    __slots__ = ()


def join(parts: Iterable[Any]) -> Markup:
    return Markup("".join([p if isinstance(p, Markup) else html.escape(str(p)) for p in parts]))


def tag(name: str, /, *content: Any, **attributes: Any) -> Markup:
    """``class_`` gives ``class``, and ``text_anchor`` gives ``text-anchor``."""
    pairs = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_attribute(value)}"'
        for key, value in attributes.items()
    )
    return Markup(f"<{name}{pairs}>{join(content)}</{name}>")


def _attribute(value: Any) -> str:
    return f"{round(value, 1):g}" if isinstance(value, float) else html.escape(str(value))


def table(header: Sequence[Any], rows: Iterable[Sequence[Any]], **attributes: Any) -> Markup:
    """The first cell of each row is its heading."""

    def shown(value: Any, first: bool = False) -> Any:
        return value if isinstance(value, Markup) else shortened(cell(value, first), 200)

    head = tag("thead", tag("tr", *(tag("th", shown(name, True)) for name in header)))
    body = [
        tag("tr", tag("th", shown(name, True), scope="row"), *(tag("td", shown(v)) for v in rest))
        for name, *rest in rows
    ]
    whole = tag("table", head, tag("tbody", *body), **attributes)
    if len(body) <= _LONG:
        return tag("div", whole, class_="scroll")
    # A long table scrolls by itself, or it would bury the charts.
    return join([tag("div", whole, class_="scroll long", tabindex=0), note(f"{len(body):,} rows")])


def note(text: str) -> Markup:
    return tag("p", text, class_="note")


def left_out(count: int, what: str, where: str = "The JSON has them all.") -> Markup:
    return note(f"{count:,} more {what} are not shown. {where}") if count > 0 else Markup()


def section(title: str, *content: Markup) -> Markup:
    return tag("section", tag("h2", title), *content) if any(content) else Markup()


def grid(figures: Sequence[Markup]) -> Markup:
    return tag("div", *figures, class_="grid") if figures else Markup()


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"
