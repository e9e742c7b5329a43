"""One writer to a capture."""

import sqlite3
from contextlib import suppress
from pathlib import Path

from app.storage.capture.database import error_name, writing
from app.storage.capture.model import CaptureError


class WriterLock:
    """An exclusive SQLite lock on an empty, hidden file beside the capture.

    It works alike on every system and between threads, the system drops it when the process dies, and
    it keeps no reader out. A file that a killed writer leaves behind holds no lock and does no harm.
    """

    def __init__(self, path: Path) -> None:
        target = path.resolve()
        self._file = target.with_name(f".{target.name}.lock")
        with writing(path):
            self._database = sqlite3.connect(
                self._file, timeout=0, isolation_level=None, check_same_thread=False
            )
            try:
                self._database.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE;")
            except sqlite3.Error as error:
                self._database.close()
                if error_name(error).startswith("SQLITE_BUSY"):
                    raise CaptureError(
                        f"Another run is writing {path}. Wait for it to end, or write to another file."
                    ) from None
                raise

    def release(self) -> None:
        # Removing the file while it is locked cannot take it from the next writer. Windows refuses
        # that, but then it also refuses once the next writer has the file open.
        try:
            self._file.unlink(missing_ok=True)
        except OSError:
            self._database.close()
            with suppress(OSError):
                self._file.unlink()
        else:
            self._database.close()
