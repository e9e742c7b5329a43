"""The capture file (`.ebc`): one SQLite file that holds a run or an import. See docs/capture-format.md."""

from app.storage.capture.imported import store_scans
from app.storage.capture.model import CaptureError, CaptureHeader, Event, StoredLine, TimeAxis
from app.storage.capture.reader import Capture
from app.storage.capture.schema import is_capture
from app.storage.capture.writer import CaptureWriter

__all__ = [
    "Capture",
    "CaptureError",
    "CaptureHeader",
    "CaptureWriter",
    "Event",
    "StoredLine",
    "TimeAxis",
    "is_capture",
    "store_scans",
]
