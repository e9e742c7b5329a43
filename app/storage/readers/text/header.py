"""The settings that a text file states above or beside its numbers."""

import math
import re
from dataclasses import dataclass

from app.storage.readers.labels import unit_scale
from app.storage.readers.text.decoding import LONGEST_CELL, cell_value
from app.storage.readers.text.layout import Dialect, Layout, is_blank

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
        text = self.text(*keys)[:LONGEST_CELL].rpartition(":")[2]
        match = re.fullmatch(r"(.*\d)\s*(\D*)", text)
        if not match:
            return None
        scale = unit_scale(re.sub(r"(?i)sa?/s$", "Hz", match[2]), unit) if unit and match[2] else 1.0
        # A spreadsheet changes the decimal sign only in cells that it took for numbers.
        value = cell_value(match[1], "." if "." in text else self.dialect.decimal)
        return value * scale if value is not None and scale and math.isfinite(value * scale) else None


def read_header(layout: Layout) -> Header:
    rows = [_cells(line, layout.dialect) for line in layout.above if not is_blank(line)]
    beside = [[cell.strip() for cell in row[: layout.columns[0]]] for row in layout.beside]
    described = [*rows[:_MOST_ROWS], *rows[_MOST_ROWS:][-2:], *beside]
    pairs = [pair for row in described for pair in _pairs(row, layout.dialect)]
    if len(rows) > 1 and "increment" in map(str.casefold, rows[-2]):
        # Rigol puts `Start,Increment` in the row of names, and their values in the row below.
        names = [cell for cell in rows[-2] if cell.casefold() in ("start", "increment")]
        values = [cell for cell in rows[-1] if re.match(r"[-+−]?\d", cell)]
        pairs = [*zip(names, values, strict=False), *pairs]
    settings: dict[str, tuple[str, str]] = {}
    for name, value in pairs:
        settings.setdefault(re.sub(r"[\W_]", "", name).casefold(), (name.strip("#%: "), value))
    text = "\n".join(",".join(row)[:LONGEST_CELL] for row in described).casefold()
    maker = next((maker for maker, mark in _MAKERS if re.search(mark, text, re.MULTILINE)), "")
    return Header(layout.dialect, rows, settings, maker)


def _cells(line: str, dialect: Dialect) -> list[str]:
    # A tool that changes the separator may leave comments as they were.
    if line.startswith("#") and dialect.delimiter and dialect.delimiter not in line:
        dialect = Dialect(",", ".")
    return [cell.strip() for cell in dialect.cells(line)]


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
