"""How the reading process describes one variable."""

from typing import Any, NamedTuple

import numpy as np

from app.storage.faults import check_limit

_MOST_ENTRIES = 200_000


class Entry(NamedTuple):
    name: str
    shape: tuple[int, ...]
    kind: str
    value: Any = None
    """Sent along for numbers, texts and attributes, which saves a request for each."""


def entry_with_value(name: str, value: object) -> Entry:
    array = np.asarray(value)
    if array.size == 1 and isinstance(item := array.item(), str | bytes):
        return Entry(name, (), "U", item if isinstance(item, str) else item.decode(errors="replace"))
    if array.dtype.kind in "biuf":
        plain = array.astype(float) if array.dtype.kind == "f" else array
        return Entry(name, array.shape, array.dtype.kind, plain.tolist())
    return Entry(name, array.shape, "V")


def check_count(entries: list[Entry]) -> None:
    check_limit(len(entries), _MOST_ENTRIES, "variables")
