"""Results and B-mode images as files, in the format that the name's suffix gives."""

from collections.abc import Sequence
from pathlib import Path

from app.analysis.inputs import scan_name
from app.errors import EchobenchError
from app.figures import FIGURE_SUFFIXES, save_figure
from app.figures.pictures import Shown, bmode_picture
from app.storage import Detail, Scan, clipped_lines
from app.storage.arrays.write import ARRAY_SUFFIXES
from app.storage.atomic import check_writable
from app.storage.results.result_file import settings_text, write_result
from reconstruction.qri import Outline, QriResult, Water

RESULT_SUFFIXES = (*ARRAY_SUFFIXES, ".csv", *FIGURE_SUFFIXES)


def check_output(
    path: Path, suffixes: Sequence[str], *, inputs: Sequence[Path] = (), overwrite: bool
) -> None:
    """Refuse an output that will not be written, before the work is done."""
    if path.suffix.lower() not in suffixes and not path.is_dir():
        raise EchobenchError(
            f"{path} names no format that can be written here. End it in {', '.join(suffixes)}."
        )
    if path.is_file() and any(each.exists() and path.samefile(each) for each in inputs):
        raise EchobenchError(f"{path} is one of the inputs, and would be lost. Choose another name.")
    check_writable(path, overwrite=overwrite)


def save_result(
    result: QriResult,
    scan: Scan,
    path: Path,
    *,
    inputs: Sequence[Detail] = (),
    show: Shown = "impedance",
    true_depth: bool = False,
    overwrite: bool = False,
) -> None:
    """Write the `result` of `scan` as data or as a figure. `show` and `true_depth` are for a figure."""
    check_output(path, RESULT_SUFFIXES, overwrite=overwrite)
    if path.suffix.lower() not in FIGURE_SUFFIXES:
        write_result(result, scan.line, path, inputs=inputs, overwrite=overwrite)
        return
    from app.figures.reflection import qri_figure

    figure = qri_figure(result, scan, title=scan_name(inputs), show=show, true_depth=true_depth)
    settings = Detail("QRI", "Settings", settings_text(result.settings))
    save_figure(figure, path, provenance=(*inputs, settings), overwrite=overwrite)


def save_bmode(
    scan: Scan,
    path: Path,
    *,
    gate: tuple[float, float] | None = None,
    dynamic_range: float = 50.0,
    speed: float = Water().speed,
    outlines: Sequence[Outline] = (),
    inputs: Sequence[Detail] = (),
    overwrite: bool = False,
) -> None:
    """Write the B-mode figure of `scan`, with `outlines` drawn on it. Depth is reckoned at `speed`."""
    from app.figures.reflection import bmode_figure

    check_output(path, FIGURE_SUFFIXES, overwrite=overwrite)
    picture = bmode_picture(scan, gate=gate, dynamic_range=dynamic_range, speed=speed)
    clipped = clipped_lines(scan, gate)
    figure = bmode_figure(picture, clipped, title=scan_name(inputs), speed=speed, outlines=outlines)
    settings = (
        Detail("B-mode", "Gate", f"{gate[0]:.10g} to {gate[1]:.10g} s" if gate else "none"),
        Detail("B-mode", "Dynamic range", f"{dynamic_range:g} dB"),
        Detail("B-mode", "Speed", f"{speed:g} m/s"),
    )
    save_figure(figure, path, provenance=(*inputs, *settings), overwrite=overwrite)
