"""Several files as one scan."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from app.errors import EchobenchError
from app.storage.capture import is_capture
from app.storage.clipping import detect_clipping
from app.storage.faults import MAX_FILES, MAX_LOADED_BYTES, UnknownFormatError, check_limit, naming
from app.storage.options import ImportOptions
from app.storage.readers.imported import ImportedRecording
from app.storage.readers.traces import Traces, start_warnings
from app.storage.recording import Detail, Recording, RecordingInfo
from app.storage.scan import Scan
from app.units import format_quantity

Opener = Callable[[Path, ImportOptions], Recording]
_Member = tuple[RecordingInfo, Scan]


def natural_order(path: Path) -> tuple[list[str | int], str]:
    """A sort key under which `2` comes before `10`."""
    parts = re.split(r"(\d+)", str(path).casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], str(path)


def open_folder(folder: Path, options: ImportOptions, open_file: Opener) -> Recording:
    """The folder's files, leaving out hidden ones, captures, and such as notes and screenshots."""
    with naming(folder):
        files = [path for path in folder.iterdir() if path.is_file() and not path.name.startswith(".")]
        check_limit(len(files), MAX_FILES, "files")
    members: list[_Member] = []
    failures: dict[Path, EchobenchError] = {}
    for path in sorted((path for path in files if not is_capture(path)), key=natural_order):
        try:
            members.append(_read_member(path, options, open_file, len(members)))
        except EchobenchError as error:
            failures[path] = error
    _raise_lost_line([info.path for info, _ in members], failures)
    if not members:
        raise EchobenchError(
            f"The folder {folder} holds no file of scan lines. Name a file, or another folder."
        )
    names = ", ".join(path.name for path in list(failures)[:10]) + (", …" if len(failures) > 10 else "")
    return _join(folder, members, options, [f"Left out, as no scan lines: {names}."] if failures else [])


def _raise_lost_line(read: list[Path], failures: dict[Path, EchobenchError]) -> None:
    """A file that is named like the lines is one of them, and leaving it out would misplace the rest."""
    faulty = {path for path, error in failures.items() if not isinstance(error.__cause__, UnknownFormatError)}
    suffixes = Counter(path.suffix.casefold() for path in (*read, *faulty))
    patterns = {_name_pattern(path) for path in read}
    for path, error in failures.items():
        is_usual_kind = path in faulty and suffixes[path.suffix.casefold()] == max(suffixes.values())
        if is_usual_kind or _name_pattern(path) in patterns:
            raise error


def open_list(paths: Sequence[Path], options: ImportOptions, open_file: Opener) -> Recording:
    with naming(paths[0].parent):
        check_limit(len(paths), MAX_FILES, "files")
    ordered = sorted(paths, key=natural_order)
    members = [_read_member(path, options, open_file, place) for place, path in enumerate(ordered)]
    return _join(members[0][0].path, members, options, [])


def _name_pattern(path: Path) -> str:
    return re.sub(r"\d+", "0", path.name.casefold())


def _read_member(path: Path, options: ImportOptions, open_file: Opener, place: int) -> _Member:
    with open_file(path, options) as recording:
        info, scan = recording.info, recording.frame()
    if info.frames > 1:
        raise EchobenchError(f"{path} holds {info.frames} frames, so it is a scan of its own. Open it alone.")
    with naming(path.parent):
        check_limit((place + 1) * scan.rf.nbytes, MAX_LOADED_BYTES, "bytes in these files together")
    return info, scan


def _check_alike(first: RecordingInfo, other: RecordingInfo) -> None:
    cure = "Give only files that were saved with the same settings."
    if (other.lines, other.samples) != (first.lines, first.samples):
        ours, theirs = (f"{info.lines} × {info.samples} samples" for info in (first, other))
    elif abs(other.fs / first.fs - 1) * first.samples > 0.5:
        ours, theirs = (f"a sampling rate of {format_quantity(info.fs, 'Hz')}" for info in (first, other))
    elif abs(other.t0 - first.t0) * first.fs > 1.001:
        ours, theirs = (f"its first sample at {format_quantity(info.t0, 's')}" for info in (first, other))
        cure = "Give only files with the same delay, or pass --t0 to take them as starting together."
    else:
        return
    raise EchobenchError(f"{other.path} has {theirs}, but {first.path.name} has {ours}. {cure}")


def _join(path: Path, members: list[_Member], options: ImportOptions, warnings: list[str]) -> Recording:
    """Files of one line each become the lines of a frame. Files of several lines each become frames."""
    first, first_scan = members[0]
    infos = [info for info, _ in members]
    for info in infos:
        _check_alike(first, info)
    rf = np.stack([scan.rf for _, scan in members])
    clipped = np.stack([scan.clipped for _, scan in members])
    are_lines = first.lines == 1
    if are_lines:
        rf, clipped = rf.swapaxes(0, 1), clipped.T | detect_clipping(rf[:, 0])
    warnings += start_warnings([info.t0 for info in infos], first.fs)
    for text in dict.fromkeys(text for info in infos for text in info.warnings):
        sources = [info.path.name for info in infos if text in info.warnings]
        more = f" and {len(sources) - 1} more" if len(sources) > 1 else ""
        warnings.append(text if len(sources) == len(infos) else f"{sources[0]}{more}: {text}")
    formats = ", ".join(dict.fromkeys(info.format for info in infos))
    part = "Line" if are_lines else "Frame"
    sources_by_place = [
        Detail("Files", f"{part} {place}", info.path.name) for place, info in enumerate(infos)
    ]
    traces = Traces(
        format=f"{len(members)} files ({formats})" if len(members) > 1 else formats,
        shape=(len(rf), rf.shape[1], rf.shape[2]),
        read=lambda index: rf[index],
        fs=first.fs,
        t0=first.t0,
        x=None if are_lines else first_scan.x,
        line=None if are_lines else first_scan.line,
        clipped=clipped,
        notes=first.notes,
        warnings=tuple(warnings),
        details=(*first.details, *sources_by_place),
    )
    with naming(path):
        return ImportedRecording(path, traces, options)
