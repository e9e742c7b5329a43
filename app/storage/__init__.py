"""The capture file, importers and exporters. See docs/file-formats.md."""

from app.storage.arrays.contents import FileKind, Quantity
from app.storage.arrays.read import NamedArrays, read_npz
from app.storage.arrays.write import ARRAY_SUFFIXES, write_arrays
from app.storage.clipping import clipped_lines
from app.storage.opening import open_recording
from app.storage.options import Choice, ImportOptions, OptionNeededError
from app.storage.recording import Detail, Recording, RecordingInfo
from app.storage.scan import Scan
from app.storage.writers.export import SCAN_SUFFIXES, export_recording, import_recording

__all__ = [
    "ARRAY_SUFFIXES",
    "SCAN_SUFFIXES",
    "Choice",
    "Detail",
    "FileKind",
    "ImportOptions",
    "NamedArrays",
    "OptionNeededError",
    "Quantity",
    "Recording",
    "RecordingInfo",
    "Scan",
    "clipped_lines",
    "export_recording",
    "import_recording",
    "open_recording",
    "read_npz",
    "write_arrays",
]
