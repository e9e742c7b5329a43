"""From a text file's bytes to characters, and from a cell's characters to a number."""

import codecs
import math
import re
import unicodedata
from collections.abc import Iterator

LONGEST_CELL = 200
"""Longer cells are no numbers or titles, and patterns could take minutes over them."""
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("utf-8", "cp1251", "cp932", "gbk", "cp437")
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[,' ]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[.' ]\d{3})+(?:,\d*)?"),
}
_PLAIN_SIGNS = str.maketrans("−–’D", "--'e", "\u200b\ufeff\x1a")
_INFINITIES = ("∞", "inf", "infinity", "1.#inf", "1,#inf")
_GAPS = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "---")


def encoding_of(head: bytes) -> str:
    """Latin-1 stands in for every code page, since digits are the same in all. See `readings`."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "latin-1"
    return "utf-8"


def is_text(head: bytes) -> bool:
    # Some LeCroy models leave stray bytes after their name, so a few controls are borne.
    text = head.decode(encoding_of(head), errors="replace").rstrip("\0")
    return bool(text) and len(_CONTROLS.findall(text)) <= 8 + len(text) // 200


def readings(text: str) -> Iterator[str]:
    """`text`, then what it would say had its bytes been in another code page."""
    yield text
    if not text.isascii() and max(text) <= "\xff":
        yield from (
            text.encode("latin-1").decode(page, errors="replace").replace("\ufffd", "#")
            for page in _CODE_PAGES
        )


def cell_value(cell: str, decimal: str) -> float | None:
    """The cell's number, ±infinity if it is over range, NaN if it is empty, and None if it is text."""
    if len(cell) > LONGEST_CELL:
        return None
    text = unicodedata.normalize("NFKC", cell).translate(_PLAIN_SIGNS).strip().strip("\"'").strip().lower()
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^-+\d{decimal}]", "", text)
    number = text.replace(",", ".") if decimal == "," else text
    if _NUMBER.fullmatch(number):
        return float(number)
    if text in _GAPS:
        return math.nan
    if text.lstrip("+-") in _INFINITIES or "∞" in readings(cell.strip().lstrip("+-")):
        return -math.inf if text.startswith("-") else math.inf
    return None
