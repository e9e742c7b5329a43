"""echobench outline"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.import_options import with_import_options
from app.cli.options import Json, Overwrite
from app.cli.output import console, print_json, print_warning
from app.cli.qri_options import Frame, Gate, ReferencePath, ScanPath, Temperature
from app.errors import EchobenchError

if TYPE_CHECKING:
    from app.storage import ImportOptions


@with_import_options
def command(
    source: ScanPath,
    reference: ReferencePath,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE.json", help="The outlines to write.")
    ],
    gate: Gate = None,
    temperature: Temperature = None,
    frame: Frame = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
    *,
    import_options: "ImportOptions",
) -> None:
    """Propose outlines from a scan's echoes, to correct and give to qri --outlines."""
    from app.analysis import load_reference, propose_outlines, read_scan, save_outlines
    from app.analysis.saving import check_output
    from app.storage.results.outline_file import outline_record
    from reconstruction.qri import QriSettings

    check_output(output, [".json"], inputs=[source, reference], overwrite=overwrite)
    scan, info = read_scan(source, import_options, frame)
    outlines = propose_outlines(
        scan, load_reference(reference), QriSettings(gate=gate, temperature=temperature)
    )
    if not outlines:
        raise EchobenchError(
            f"{source} shows no top and bottom of a body, so nothing can be proposed. "
            "Check the gate, or draw the outlines in the window."
        )
    save_outlines(outlines, output, overwrite=overwrite)
    for warning in info.warnings:
        print_warning(warning)
    if as_json:
        records = [outline_record(outline) for outline in outlines]
        print_json({"output": output, "outlines": records, "warnings": info.warnings})
        return
    for number, outline in enumerate(outlines, start=1):
        (left, top), (right, bottom) = (
            outline.corners().min(axis=0) * 1e3,
            outline.corners().max(axis=0) * 1e3,
        )
        console.print(
            f"Outline {number}, {type(outline).__name__.lower()}: {left:.1f} to {right:.1f} mm across, "
            f"{top:.1f} to {bottom:.1f} mm deep."
        )
    console.print(f"Wrote {output}. Check them with bmode --outlines, or in the window.")
