"""A matplotlib renderer that collects paths and texts for ``charts.html``.

matplotlib's own SVG does not suit a page. Its colours are fixed, so it has no dark mode; its ids
repeat from chart to chart; it is several times the size; it writes real text only under a global
setting; and it warns of each glyph that its font lacks, though the browser picks the font.
"""

from __future__ import annotations

import math
import unicodedata
from typing import Any, NamedTuple

from matplotlib.backend_bases import RendererBase
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Transform

FONT_SIZE = 11  # as in page.css
_LETTER = 6.4  # the width of most letters, at most
_ANCHORS = {"left": ("start", 0.0), "center": ("middle", 0.5), "right": ("end", 1.0)}
_COMMANDS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}


class Label(NamedTuple):
    x: float
    y: float
    angle: float
    anchor: str
    text: str


def text_width(text: str) -> float:
    """An estimate, because the font is the reader's."""
    return sum(FONT_SIZE if unicodedata.east_asian_width(c) in "WF" else _LETTER for c in text)


class Renderer(RendererBase):
    """Keeps only geometry, and does not clip. An artist's ``gid`` gives its classes in page.css."""

    def __init__(self, width: int, height: int) -> None:
        super().__init__()
        self.paths: list[tuple[str, str]] = []
        self.labels: list[Label] = []
        self.flip = Affine2D().scale(1, -1).translate(0, height)
        self._size = width, height
        self._kinds = [""]

    def open_group(self, s: str, gid: str | None = None) -> None:
        self._kinds.append(gid or self._kinds[-1])

    def close_group(self, s: str) -> None:
        self._kinds.pop()

    def draw_path(self, gc: Any, path: Path, transform: Transform, rgbFace: Any = None) -> None:
        commands, last = [], ["", ""]
        for points, code in path.iter_segments(transform + self.flip, simplify=False):
            numbers = [f"{round(number, 1):g}" for number in points.tolist()]
            if code == Path.CLOSEPOLY:
                commands.append("Z")
            elif code == Path.LINETO and numbers[1] == last[1]:
                commands.append(f"H{numbers[0]}")
            elif code == Path.LINETO and numbers[0] == last[0]:
                commands.append(f"V{numbers[1]}")
            else:
                commands.append(_COMMANDS[code] + " ".join(numbers))
            last = numbers[-2:]
        if len(commands) == 1:
            commands.append("h0")  # which shows a curve of one point as a dot
        self.paths.append((self._kinds[-1] + " filled" * (rgbFace is not None), "".join(commands)))

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: Any,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        # matplotlib gives the left end. The end that is aligned stays right in any font.
        side = mtext.get_horizontalalignment() if mtext and not angle else "center"
        anchor, share = _ANCHORS[side]
        shift, turn = share * text_width(s), math.radians(angle)
        x, y = x + shift * math.cos(turn), y - shift * math.sin(turn)
        self.labels.append(Label(x, y, angle, anchor, s))

    def get_text_width_height_descent(
        self, s: str, prop: Any, ismath: Any
    ) -> tuple[float, float, float]:
        return text_width(s), FONT_SIZE, 0.2 * FONT_SIZE

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self._size
