"""echobench bmode"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.import_options import with_import_options
from app.cli.options import Json, Overwrite
from app.cli.output import console, print_json, print_warning
from app.cli.qri_options import Frame, Gate, ScanPath, Temperature

if TYPE_CHECKING:
    from app.storage import ImportOptions


@with_import_options
def command(
    source: ScanPath,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="Y.png", help="A .png, .svg or .pdf file.")
    ],
    gate: Gate = None,
    dynamic_range: Annotated[
        float, typer.Option(metavar="DB", min=1, max=200, help="From black to white.")
    ] = 50,
    speed: Annotated[
        float | None,
        typer.Option(
            metavar="M_S", min=100, max=20_000, help="Sound speed for the depth axis. Water's by default."
        ),
    ] = None,
    temperature: Temperature = None,
    outlines: Annotated[
        Path | None, typer.Option(metavar="FILE.json", help="Draw these outlines on it.")
    ] = None,
    frame: Frame = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
    *,
    import_options: "ImportOptions",
) -> None:
    """Draw a scan's B-mode image."""
    from app.analysis import describe_inputs, load_outlines, read_scan, save_bmode
    from app.analysis.saving import check_output
    from app.figures import FIGURE_SUFFIXES
    from app.storage import clipped_lines
    from reconstruction.qri import Water

    check_output(output, FIGURE_SUFFIXES, inputs=[source], overwrite=overwrite)
    scan, info = read_scan(source, import_options, frame)
    save_bmode(
        scan,
        output,
        gate=gate,
        dynamic_range=dynamic_range,
        speed=speed or Water.at(temperature).speed,
        outlines=load_outlines(outlines) if outlines else (),
        inputs=describe_inputs(info, frame=frame or 0),
        overwrite=overwrite,
    )
    clipped = scan.line[clipped_lines(scan, gate)]
    warnings = list(info.warnings)
    if clipped.size:
        warnings.append(
            f"{clipped.size} of {len(scan.rf)} lines are clipped, so their brightest echoes are too dim."
        )
    for warning in warnings:
        print_warning(warning)
    if as_json:
        print_json({"output": output, "lines": len(scan.rf), "clipped": clipped, "warnings": warnings})
    else:
        console.print(f"Wrote {output}.")
