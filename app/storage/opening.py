"""Opens whatever holds a scan: a capture, another program's file, a folder or a list of files."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from app.errors import EchobenchError
from app.storage.capture import Capture
from app.storage.capture.schema import SQLITE_MAGIC
from app.storage.faults import naming
from app.storage.options import ImportOptions, OptionName, flag
from app.storage.readers.formats import read_head, recognise
from app.storage.readers.imported import ImportedRecording
from app.storage.readers.joined import open_folder, open_list
from app.storage.recording import Recording
from app.storage.scan import Scan

_SELECTING: tuple[OptionName, ...] = ("var", "time_axis", "channel")

PathName = str | os.PathLike[str]


def open_recording(source: PathName | Sequence[PathName], options: ImportOptions | None = None) -> Recording:
    """Open a file, a folder or a list of files. The format is told from the content, never from the name.

    Raises `OptionNeededError` where one more option would settle it, and `EchobenchError` otherwise.
    """
    options = options or ImportOptions()
    paths = [Path(source)] if isinstance(source, str | os.PathLike) else [Path(path) for path in source]
    if not paths:
        raise EchobenchError("No file was named. Give at least one.")
    if len(paths) > 1:
        return open_list(paths, options, _open_file)
    return open_folder(paths[0], options, _open_file) if paths[0].is_dir() else _open_file(paths[0], options)


def _open_file(path: Path, options: ImportOptions) -> Recording:
    with naming(path):
        head = read_head(path)
        if head.startswith(SQLITE_MAGIC):
            return Capture(path) if options == ImportOptions() else _AdjustedCapture(Capture(path), options)
        format = recognise(head)
        traces = format.read(path, options)
        warnings = traces.warnings + _unheeded(options, format.options)
        return ImportedRecording(path, replace(traces, warnings=warnings), options)


def _unheeded(options: ImportOptions, heeded: Sequence[OptionName]) -> tuple[str, ...]:
    # Only a warning, so that one set of options serves a batch of mixed files.
    unheeded = [name for name in _SELECTING if name not in heeded and getattr(options, name) is not None]
    return tuple(f"{flag(name)} has no effect on this kind of file." for name in unheeded)


class _AdjustedCapture(Recording):
    """A capture seen with another rate, first time or pitch. The file stays as it is."""

    def __init__(self, capture: Capture, options: ImportOptions) -> None:
        self._capture, self._pitch = capture, options.pitch
        self.info = replace(
            capture.info,
            fs=options.fs or capture.info.fs,
            t0=capture.info.t0 if options.t0 is None else options.t0,
            warnings=capture.info.warnings + _unheeded(options, ()),
        )

    def frame(self, index: int = 0, rows: slice | None = None) -> Scan:
        scan = self._capture.frame(index, rows)
        x = scan.line * self._pitch if self._pitch else scan.x
        return replace(scan, fs=self.info.fs, t0=self.info.t0, x=x)

    def close(self) -> None:
        self._capture.close()
