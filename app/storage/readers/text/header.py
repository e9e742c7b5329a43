"""The settings that a text file states above or beside its numbers."""

import math
import re
from dataclasses import dataclass

from app.errors import EchobenchError
from app.storage.readers.text.layout import Dialect, Layout
from app.units import parse_quantity

_MOST_ROWS = 200
_MAKERS = (
    ("LeCroy", r"lecroy|segmentsize"),
    ("Rigol", r"start\W+increment|tinc\s*=|\bch\dv\b|x\(ch\d\)|^\W*x?\W+ch\d.*\n\W*second"),
    ("Keysight", r"^\W*x-axis\b|xorg"),
    ("Siglent", r"analog:\d|^\W*source\W+c.*\n\W*second"),
    ("Tektronix", r"record length"),
    ("R&S", r"^\W*in s\b"),
    ("PicoScope", r"^\W*\([^\s)]*s\)\W+\("),
)


@dataclass(frozen=True)
class Header:
    dialect: Dialect
    rows: list[list[str]]
    """The cells of the lines above the numbers that are not blank."""
    settings: dict[str, tuple[str, str]]
    """Each name and value as written, under the name without case or punctuation."""
    maker: str

    def text(self, *keys: str) -> str:
        return next((self.settings[key][1] for key in keys if key in self.settings), "")

    def number(self, *keys: str, unit: str = "") -> float | None:
        """Such as `2.5e+03`, `CH1:0.000002` or `30 MHz`."""
        text = self.text(*keys).rpartition(":")[2]
        # A spreadsheet changes the decimal sign only in cells that it took for numbers.
        value = self.dialect.value(text) if "." not in text else Dialect(None, ".").value(text)
        if value is None and unit:
            try:
                value = parse_quantity(re.sub(r"Sa?/s$", "Hz", text.replace(",", ".")), unit)
            except EchobenchError:
                return None
        return value if value is not None and math.isfinite(value) else None


def read_header(layout: Layout) -> Header:
    rows = [[cell.strip() for cell in layout.dialect.cells(line)] for line in layout.above]
    rows = [row for row in rows if any(row)]
    beside = [[cell.strip() for cell in row[: layout.columns[0]]] for row in layout.beside]
    described = [*rows[:_MOST_ROWS], *rows[_MOST_ROWS:][-2:], *beside]
    pairs = [pair for row in described for pair in _pairs(row, layout.dialect)]
    for names, values in zip(rows[-2:-1], rows[-1:], strict=False):
        # Rigol puts `Start,Increment` in the row of names, and their values in the row below.
        if "increment" in map(str.casefold, names):
            pairs = [
                *list(zip(filter(None, names[::-1]), filter(None, values[::-1]), strict=False))[:2],
                *pairs,
            ]
    settings: dict[str, tuple[str, str]] = {}
    for name, value in pairs:
        settings.setdefault(re.sub(r"[\W_]", "", name).casefold(), (name.strip("#%: "), value))
    text = "\n".join(",".join(row) for row in described).casefold()
    maker = next((maker for maker, mark in _MAKERS if re.search(mark, text, re.MULTILINE)), "")
    return Header(layout.dialect, rows, settings, maker)


def _pairs(row: list[str], dialect: Dialect) -> list[tuple[str, str]]:
    """`name,value`, `name = value` and `name: value`, and LeCroy's two settings in one row."""
    if len(row) >= 4 and row[2].casefold() == "segmentsize":
        return [(row[0], row[1]), (row[2], row[3])]
    cells = [" ".join(row)] if dialect.delimiter is None else row
    assigned = [re.fullmatch(r"([^\d=:][^=:]{0,60}?)\s*[=:]\s*(\S.*)", cell) for cell in cells[:16]]
    pairs = [(match[1], match[2]) for match in assigned if match]
    if len(row) > 1 and row[0] and row[1] and not (assigned and assigned[0]):
        if dialect.delimiter is None:
            return [(" ".join(row[:-1]), row[-1])]
        return [(row[0], row[1]), *pairs]
    return pairs
