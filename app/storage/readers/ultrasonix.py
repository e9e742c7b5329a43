"""Ultrasonix .rf: 19 integers, then 16-bit samples as frame × line × sample."""

import struct
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from app.storage.faults import FileFaultError, damaged
from app.storage.options import ImportOptions
from app.storage.readers.binary import BinaryFile
from app.storage.readers.traces import Traces, file_details
from app.units import format_quantity

_HEADER = struct.Struct("<19i")
_RF = 16
_TAG_BYTES = 4


def is_ultrasonix(head: bytes) -> bool:
    """The format has no mark, so its header has to make sense."""
    if len(head) < _HEADER.size:
        return False
    kind, frames, lines, samples, bits, *_, transmit, fs, _, _, _ = _HEADER.unpack_from(head)
    is_known_kind = kind > 1 and kind.bit_count() == 1 and bits in (8, 16, 32)
    return bool(is_known_kind and min(frames, transmit, fs) >= 0 and min(lines, samples) > 0)


def read_ultrasonix(path: Path, _: ImportOptions) -> Traces:
    with BinaryFile(path) as file:
        header = file.fields(0, "19i")
        kind, frames, lines, samples, bits = header[:5]
        probe, transmit, fs, frame_rate, density = header[13:18]
        if (kind, bits) != (_RF, 16):
            raise FileFaultError("This Ultrasonix file holds images or Doppler data, not rf. Save the .rf.")
        frame_bytes = lines * samples * 2
        file.require(_HEADER.size, frames * frame_bytes)
        spare = file.size - _HEADER.size - frames * frame_bytes
    # Older software puts a tag in front of each frame.
    tag = _TAG_BYTES if spare == frames * _TAG_BYTES else 0
    if spare and not tag:
        raise damaged(f"it holds {spare:,} bytes more than its header describes")

    def read(index: int) -> NDArray[Any]:
        with BinaryFile(path) as file:
            start = _HEADER.size + index * (tag + frame_bytes) + tag
            return file.array(start, lines * samples, "i2").reshape(lines, samples)

    return Traces(
        format="Ultrasonix RF",
        shape=(frames, lines, samples),
        read=read,
        fs=float(fs) or None,
        details=file_details(
            {
                "Values": "digitiser codes",
                "Probe": probe,
                "Transmit frequency": format_quantity(transmit, "Hz"),
                "Frames a second": frame_rate,
                "Line density": density,
            }
        ),
    )
