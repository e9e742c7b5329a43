"""The WAVEDESC descriptor, whose layout LeCroy and Siglent share though they mean other things by it."""

import struct

SIZE = 346


def descriptor(fields: dict[int, tuple[str, float | bytes]], order: str = "<") -> bytes:
    """`fields` gives, for each offset, a `struct` format and a value."""
    packed = bytearray(SIZE)
    for offset, (form, value) in {0: ("16s", b"WAVEDESC"), 36: ("i", SIZE), **fields}.items():
        struct.pack_into(order + form, packed, offset, value)
    return bytes(packed)
