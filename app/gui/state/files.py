"""References and scans as the window holds them. The calls block, and nothing here knows Qt."""

import zipfile
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from app.acquisition import load_preset
from app.analysis import load_beam, load_reference, save_reference
from app.errors import EXPECTED_ERRORS, describe
from app.storage import Detail, ImportOptions, Recording, Scan, open_recording
from app.storage.capture import Capture, is_capture
from reconstruction.qri import Beam, QriSettings, Reference
from reconstruction.qri.lines import gated_lines


@dataclass(frozen=True, eq=False)
class Calibration:
    reference: Reference
    name: str
    """For people: the file's name, or the target and the time."""
    beam: Beam | None = None
    inputs: tuple[Detail, ...] = ()
    path: Path | None = None

    def save(self, path: Path, *, overwrite: bool) -> None:
        save_reference(self.reference, path, beam=self.beam, inputs=self.inputs, overwrite=overwrite)


@dataclass(frozen=True, eq=False)
class Opened:
    """An open file, at one of its frames."""

    sources: tuple[Path, ...]
    options: ImportOptions
    recording: Recording
    scan: Scan
    frame: int = 0
    settings: QriSettings = field(default_factory=QriSettings)
    """The gate, and what is assumed of the water and the object."""
    calibration: Calibration | None = None
    """The reference that lies beside the file, which wins over the window's."""
    problem: str = ""
    """Why that reference could not be read."""

    @property
    def span(self) -> tuple[float, float]:
        """The gate, or the whole record where there is none."""
        return self.settings.gate or (self.scan.t0, float(self.scan.time[-1]))


@dataclass(frozen=True)
class Unfinished:
    path: Path
    stored: int
    planned: int
    notes: str


def load_calibration(path: Path) -> Calibration:
    return Calibration(load_reference(path), path.name, load_beam(path), path=path)


def is_reference(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return bool({"reflection.npy", "target.npy"} & set(archive.namelist()))
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False


def reference_beside(path: Path) -> Path:
    return path.parent / f"{path.stem}.reference.npz"


def open_scan(
    sources: tuple[Path, ...], options: ImportOptions, gate: tuple[float, float] | None = None
) -> Opened:
    with ExitStack() as failing:
        recording = failing.enter_context(open_recording(sources, options))
        scan = recording.frame(0)
        gated_lines(scan.rf[:1], scan.fs, scan.t0, gate=gate)  # Refuses a gate outside the record.
        failing.pop_all()
    calibration, problem = None, ""
    if (beside := reference_beside(sources[0])).is_file():
        try:
            calibration = replace(load_calibration(beside), name="its own reference")
        except EXPECTED_ERRORS as error:
            problem = describe(error)
    settings = QriSettings(gate=gate, temperature=_temperature(sources[0]))
    return Opened(
        sources, options, recording, scan, settings=settings, calibration=calibration, problem=problem
    )


def _temperature(path: Path) -> float | None:
    """The water's temperature at the time of a capture. Other files do not say."""
    with suppress(*EXPECTED_ERRORS):
        if path.is_file() and is_capture(path):
            return load_preset(path).bench.temperature
    return None


def find_unfinished(path: Path) -> Unfinished | None:
    """What the capture at `path` lacks, if it is there and lacks anything."""
    if not (path.is_file() and is_capture(path)):
        return None
    with Capture(path) as capture:
        if capture.info.complete:
            return None
        return Unfinished(path, capture.stored_lines, capture.header.planned_lines, capture.info.notes)


def free_name(folder: Path, name: str) -> Path:
    """`name`.ebc in `folder`, numbered if that or its reference is there already."""
    path, number = folder / f"{name}.ebc", 1
    while path.exists() or reference_beside(path).exists():
        number += 1
        path = folder / f"{name}-{number}.ebc"
    return path
