"""The rows of an SQLite file, read from its leaf pages without following the tree above them.

The layout is that of https://www.sqlite.org/fileformat.html, sections 1.6, 1.7 and 2.1.
"""

import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

Value = int | float | str | bytes | None

_TABLE_LEAF = 0x0D
_INTEGER_SIZES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}
_CONSTANTS = {0: None, 8: 0, 9: 1}
_REAL = 7


def leaf_rows(path: Path) -> Iterator[list[Value]]:
    """Every row of every table that can be read to its end, in the order of the pages."""
    with path.open("rb") as file:
        size = int.from_bytes(file.read(18)[16:])
        size = 65536 if size == 1 else max(size, 512)
        pages = path.stat().st_size // size
        for number in range(2, pages + 1):
            page = _page(file, number, size)
            if page[0] != _TABLE_LEAF:
                continue
            for pointer in range(8, min(8 + 2 * int.from_bytes(page[3:5]), size), 2):
                with suppress(IndexError, ValueError, struct.error):
                    yield _record(_payload(file, page, int.from_bytes(page[pointer : pointer + 2]), pages))


def _page(file: BinaryIO, number: int, size: int) -> bytes:
    file.seek((number - 1) * size)
    return file.read(size)


def _payload(file: BinaryIO, page: bytes, at: int, pages: int) -> bytes:
    """The cell at `at`, joined with its overflow pages."""
    size = len(page)
    length, at = _varint(page, at)
    _, at = _varint(page, at)
    if length <= size - 35:
        return page[at : at + length]
    if length > pages * size:
        raise ValueError("the cell is larger than the file")
    least = (size - 12) * 32 // 255 - 23
    local = least + (length - least) % (size - 4)
    local = local if local <= size - 35 else least
    payload = bytearray(page[at : at + local])
    following = int.from_bytes(page[at + local : at + local + 4])
    while len(payload) < length:
        if not 2 <= following <= pages:
            raise ValueError("an overflow page is missing")
        overflow = _page(file, following, size)
        following = int.from_bytes(overflow[:4])
        payload += overflow[4:]
    return bytes(payload[:length])


def _record(payload: bytes) -> list[Value]:
    header_end, at = _varint(payload, 0)
    body = header_end
    values: list[Value] = []
    while at < header_end:
        kind, at = _varint(payload, at)
        if kind in _CONSTANTS:
            values.append(_CONSTANTS[kind])
            continue
        length = _INTEGER_SIZES.get(kind, 8 if kind == _REAL else max(kind - 12, 0) // 2)
        data = payload[body : body + length]
        body += length
        if kind in _INTEGER_SIZES:
            values.append(int.from_bytes(data, signed=True))
        elif kind == _REAL:
            values.append(struct.unpack(">d", data)[0])
        else:
            values.append(data.decode() if kind % 2 else data)
    return values


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """The number at `at`, and the position after it."""
    value = 0
    for position in range(at, at + 8):
        value = value << 7 | data[position] & 0x7F
        if data[position] < 0x80:
            return value, position + 1
    return value << 8 | data[at + 8], at + 9
