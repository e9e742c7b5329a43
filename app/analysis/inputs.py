"""Reading the one frame that an analysis works on, and saying where it came from."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from app.errors import EchobenchError
from app.storage import Detail, ImportOptions, RecordingInfo, Scan, open_recording


def read_scan(
    path: Path, options: ImportOptions | None = None, frame: int | None = None
) -> tuple[Scan, RecordingInfo]:
    """One frame of any readable file. Without `frame` it is the first, with a warning if there are more."""
    with open_recording(path, options) as recording:
        info = recording.info
        if frame is not None and info.frames and not 0 <= frame < info.frames:
            raise EchobenchError(f"{path} has no frame {frame}. Choose one from 0 to {info.frames - 1}.")
        if frame is None and info.frames > 1:
            warning = f"Only the first of {info.frames} frames is used. Choose another with --frame."
            info = replace(info, warnings=(*info.warnings, warning))
        return recording.frame(frame or 0), info


def describe_inputs(
    info: RecordingInfo, *, frame: int = 0, reference: Path | None = None
) -> tuple[Detail, ...]:
    """What a result records of its scan and its reference."""
    details = [
        Detail("Scan", "File", str(info.path.absolute())),
        Detail("Scan", "Format", info.format),
        Detail("Scan", "Frame", str(frame)),
        Detail("Scan", "Sampling rate", f"{info.fs:.10g} Hz"),
        Detail("Scan", "First sample", f"{info.t0:.10g} s"),
        *(Detail("Scan", "Warning", warning) for warning in info.warnings),
    ]
    if info.notes:
        details.append(Detail("Scan", "Notes", info.notes))
    if reference is not None:
        details.append(Detail("Reference", "File", str(reference.absolute())))
    return (*details, *info.details)


def scan_name(inputs: Sequence[Detail]) -> str:
    """The name of the scan's file among `inputs`, or nothing."""
    return next((Path(each.value).name for each in inputs if (each.group, each.name) == ("Scan", "File")), "")
