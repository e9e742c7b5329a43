"""Reads the numbers of a text file, at the speed of `numpy.loadtxt` where the rows are plain."""

import math
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from app.storage.faults import FileFaultError
from app.storage.readers.text.layout import Dialect, Layout, is_blank
from reconstruction.arrays import Floats

_TAIL_BYTES = 1 << 16
_UNPACKED_BY_NUMPY = (".gz", ".bz2", ".xz", ".lzma")
_LONGEST_FOOTER = 20
_BLOCK_CHARACTERS = 1 << 17


class _Stray(NamedTuple):
    """A cell of text among the numbers."""

    row: int
    cell: str


def read_table(path: Path, layout: Layout) -> tuple[Floats, tuple[str, ...]]:
    """The numbers as column × row, with NaN for empty cells, and warnings."""
    _check_last_row(path, layout)
    if layout.dialect.decimal == "." and path.suffix not in _UNPACKED_BY_NUMPY:
        table = _load(path.absolute(), layout, len(layout.above))
        if table is not None:
            return table.T, ()
    parts: list[Floats] = []
    footer: list[_Stray] = []
    row = len(layout.above) + 1
    for block in _blocks(path, layout):
        # A point among decimal commas may group thousands, which only the slow way understands.
        has_commas = layout.dialect.decimal == ","
        is_plain = not (footer or (has_commas and ("." in block or layout.dialect.delimiter == ",")))
        lines = (block.replace(",", ".") if has_commas and is_plain else block).split("\n")
        part = _load(lines, layout, 0) if is_plain else None
        parts.append(_read_cells(block.split("\n"), row, layout, footer) if part is None else part)
        row += len(lines) - 1
    left_out = (f"The text from row {footer[0].row} on is no samples, and was left out.",) if footer else ()
    return np.concatenate(parts).T, left_out


def _blocks(path: Path, layout: Layout) -> Iterator[str]:
    """Whole lines, a few thousand at a time, so that one odd cell slows only its own block."""
    with path.open(encoding=layout.encoding, errors="replace") as file:
        for _ in layout.above:
            file.readline()
        while block := file.read(_BLOCK_CHARACTERS):
            yield block + file.readline()


def no_number(row: int, cell: str) -> FileFaultError:
    found = f"holds {cell.strip()[:40]!r}" if cell.strip() else "has a gap"
    return FileFaultError(f"Row {row} {found} where a number belongs. Correct it, or save the record again.")


def _load(source: Path | list[str], layout: Layout, skipped: int) -> Floats | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            table = np.loadtxt(
                source,
                delimiter=layout.dialect.delimiter,
                comments=None,
                skiprows=skipped,
                usecols=layout.columns,
                encoding=layout.encoding,
                quotechar='"',
                ndmin=2,
            )
    except ValueError:
        return None
    return table.reshape(-1, len(layout.columns))


def _read_cells(lines: list[str], first_row: int, layout: Layout, footer: list[_Stray]) -> Floats:
    """The slow way. Rows of text go into `footer`, and are refused if samples follow them."""
    values: list[float] = []
    for number, line in enumerate(lines, first_row):
        if is_blank(line):
            continue
        cells = layout.dialect.cells(line)
        cells += [""] * (layout.columns[-1] + 1 - len(cells))
        row = [_value(cells[place], layout.dialect) for place in layout.columns]
        numbers = [value for value in row if value is not None]
        if len(numbers) < len(row):
            footer.append(_Stray(number, cells[layout.columns[row.index(None)]]))
        if not footer:
            values += numbers
        elif (row[0] is not None and math.isfinite(row[0])) or len(footer) > _LONGEST_FOOTER:
            raise no_number(*footer[0])
    return np.array(values).reshape(-1, len(layout.columns))


def _value(cell: str, dialect: Dialect) -> float | None:
    if dialect.decimal == "." and "_" not in cell:
        try:
            return float(cell)
        except ValueError:
            pass
    return dialect.value(cell)


def _check_last_row(path: Path, layout: Layout) -> None:
    """A last row with no line end is whole only if it is written like the rows before it."""
    with path.open("rb") as file:
        mark = file.read(4) if layout.encoding in ("utf-16", "utf-32") else b""
        start = max(0, path.stat().st_size - _TAIL_BYTES) // 4 * 4
        file.seek(start)
        tail = ((mark if start else b"") + file.read()).decode(layout.encoding, errors="replace")
    *before, last = re.split(r"\r\n?|\n", tail)
    rows = [layout.dialect.cells(line) for line in before[1:][-30:] if not is_blank(line)]
    if is_blank(last) or not rows or (last[0].isalpha() and layout.columns[0] == 0):
        return
    place, cells = layout.columns[-1], layout.dialect.cells(last)
    value = layout.dialect.value(cells[place]) if place < len(cells) else None
    above = [row[place] for row in rows if place < len(row)]
    forms = set(map(_form, above))
    # Only a fixed number of digits keeps zeros at the end.
    is_fixed = (
        len(above) > 10 and len(forms) == 1 and any(re.search(r"0(?:[eE]|\W*$)", cell) for cell in above)
    )
    is_short = (
        is_fixed and value is not None and math.isfinite(value) and len(_form(cells[place])) < len(*forms)
    )
    if value is None or is_short or (math.isnan(value) and "" not in forms):
        raise FileFaultError("The file is cut off in its last row. Copy it again, or delete that row.")


def _form(cell: str) -> str:
    """How a number is written after its whole part, such as `.000e+00`."""
    return re.sub(r"\d", "0", re.sub(r"^[-+]?\d+", "0", cell.strip())).replace("-", "+")
