"""QRI from file to file, for one scan or for many."""

import csv
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from app.analysis.imaging import reconstruct_scan
from app.analysis.inputs import describe_inputs, read_scan
from app.analysis.saving import RESULT_SUFFIXES, check_output, save_result
from app.analysis.summary import Summary, summarise
from app.errors import EXPECTED_ERRORS, describe
from app.figures.pictures import Shown
from app.storage import ImportOptions
from app.storage.atomic import atomic_write
from app.storage.spreadsheet import text_cell
from reconstruction.qri import QriResult, QriSettings, Reference

TABLE_NAME = "summary.csv"


@dataclass(frozen=True, kw_only=True)
class QriJob:
    """What is done to each scan."""

    reference: Reference
    reference_path: Path
    settings: QriSettings
    options: ImportOptions = field(default_factory=ImportOptions)
    frame: int | None = None
    show: Shown = "impedance"
    true_depth: bool = False
    overwrite: bool = False

    def run(self, source: Path, output: Path, keep: Sequence[Path] = ()) -> tuple[QriResult, tuple[str, ...]]:
        """Write the result of `source`, but over no input and none of `keep`. Gives warnings too."""
        inputs = (source, self.reference_path, *keep)
        check_output(output, RESULT_SUFFIXES, inputs=inputs, overwrite=self.overwrite)
        scan, info = read_scan(source, self.options, self.frame)
        result = reconstruct_scan(scan, self.reference, self.settings)
        save_result(
            result,
            scan,
            output,
            inputs=describe_inputs(info, frame=self.frame or 0, reference=self.reference_path),
            show=self.show,
            true_depth=self.true_depth,
            overwrite=self.overwrite,
        )
        return result, info.warnings


@dataclass(frozen=True)
class Outcome:
    """What became of one scan of a batch: a summary, or an error in words."""

    scan: Path
    output: Path | None = None
    summary: Summary | None = None
    warnings: tuple[str, ...] = ()
    error: str = ""


def list_scans(paths: Sequence[Path]) -> list[Path]:
    """`paths`, with each folder of captures replaced by those captures."""
    return [scan for path in paths for scan in (path.is_dir() and sorted(path.glob("[!.]*.ebc"))) or [path]]


def run_batch(job: QriJob, scans: Sequence[Path], folder: Path, suffix: str) -> Iterator[Outcome]:
    """One result in `folder` for each of `scans`, named after it. A failure does not stop the rest."""
    taken = {TABLE_NAME}
    for scan in scans:
        stem = scan.resolve().stem
        names = (f"{stem}{f'-{count}' * (count > 1)}{suffix}" for count in itertools.count(1))
        output = folder / next(name for name in names if name.lower() not in taken)
        taken.add(output.name.lower())
        try:
            result, warnings = job.run(scan, output, keep=scans)
        except EXPECTED_ERRORS as error:
            yield Outcome(scan, error=describe(error))
        else:
            yield Outcome(scan, output, summarise(result), warnings)


def save_table(outcomes: Iterable[Outcome], path: Path, *, overwrite: bool = False) -> None:
    """One row of CSV for each scan."""
    columns = ["scan", "result", "lines", "edges", "flagged", "flags", "impedance", "speed_m_per_s", "error"]
    with (
        atomic_write(path, overwrite=overwrite) as partial,
        partial.open("w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        for outcome in outcomes:
            cells: list[object] = [""] * 6
            if summary := outcome.summary:
                flags = ", ".join(f"{words} {count}" for words, count in summary.flags.items())
                cells = [
                    summary.lines,
                    summary.edges,
                    summary.flagged,
                    flags,
                    summary.impedance,
                    summary.speed,
                ]
            names = (text_cell(str(outcome.scan)), text_cell(outcome.output.name if outcome.output else ""))
            writer.writerow([*names, *cells, text_cell(outcome.error)])
