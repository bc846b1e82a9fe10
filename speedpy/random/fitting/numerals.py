"""Numbers as people and spreadsheets write them: 1,234.5, 1.234,5, (12), −3, $5, 12 min."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

_SYMBOLS = r"(?:[A-Z]{0,2}\$|[€£¥₹])"
_QUANTITY = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{_SYMBOLS}?) ?(?P<late>-?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,]|[ '_](?=[0-9]))*)(?P<exponent>(?:[eE][-+]?[0-9]+)?)"
    rf"(?P<trailing>-?) ?(?P<after>%|{_SYMBOLS}|°?[^\W\d_]{{1,8}}(?:/[^\W\d_]{{1,4}})?\.?|)"
)
_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")
_SPELLINGS = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}([{group} '_])(?:[0-9]{{2,3}}\1)*[0-9]{{3}})"
        rf"(?:[{mark}][0-9]*)?"
    )
    for mark, group in (".,", ",.")
}
_PUNCTUATION = str.maketrans({"−": "-", "–": "-", "’": "'", "\u200b": None, "\ufeff": None})
# Plain forms would make 103 of 10³, and 121 of 12 with a footnote.
_RAISED = re.compile("(?<=[0-9.,])(?=[⁰¹²³⁴⁵⁶⁷⁸⁹⁻₀-₉])")
_MISSING = re.compile(
    r"n/?a|n\.a\.?|na[nt]|<na>|null|none|nil|missing|\\n|[-—.?]+|#n/a", re.IGNORECASE
)
_NUMBER_LIKE = re.compile(r"[^\w#]{0,4}(?:[0-9]|inf(?:inity)?$|∞)", re.IGNORECASE)


class Numeral(NamedTuple):
    """The value with a decimal point and with a decimal comma; None where it cannot be read so."""

    point: float | None
    comma: float | None
    unit: str = ""


def tidy(text: str) -> str:
    """Without padding, and with the plain forms of typographic digits, spaces and signs."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _RAISED.sub("^", text)).translate(_PUNCTUATION)
    return text.strip()


def is_missing(text: str) -> bool:
    return _MISSING.fullmatch(text) is not None


def resembles_number(text: str) -> bool:
    """True of "<5", "1:3" and "1.2.3": to skip such a cell would bias the sample."""
    return _NUMBER_LIKE.match(text) is not None


def read_numeral(cell: str | float) -> Numeral | None:
    if not isinstance(cell, str):
        return Numeral(cell, cell)
    if len(cell) > 400:
        return None
    if _PLAIN.fullmatch(cell):  # the common case, quickly
        grouped = "." not in cell or _THOUSANDS.fullmatch(cell)
        return Numeral(float(cell), float(cell.replace(".", "")) if grouped else None)
    # Spreadsheets keep a number as text by writing ="12" or '12; accountants write (12) for -12.
    if cell.startswith('="') and cell.endswith('"'):
        cell = cell[2:-1]
    cell = cell.removeprefix("'")
    if cell.startswith("(") and cell.endswith(")"):
        cell = "-" + cell[1:-1]
    match = _QUANTITY.fullmatch(cell)
    if match is None or len(sign := match["sign"] + match["late"] + match["trailing"]) > 1:
        return None
    point, comma = (
        float(sign + re.sub(rf"[^0-9{mark}]", "", match["digits"]).replace(",", ".") + exponent)
        if _SPELLINGS[mark].fullmatch(match["digits"])
        else None
        for mark, exponent in ((".", match["exponent"]), (",", match["exponent"]))
    )
    if point is None and comma is None:
        return None
    return Numeral(point, comma, match["before"] + match["after"])
