from pathlib import Path
from typing import Annotated, Literal

import typer
from rich.table import Table

from app.cli.options import Json, Overwrite
from app.cli.output import console, print_json, progress_bar


def command(
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Draw the cuts of figure 11: .png, .svg or .pdf.")
    ] = None,
    method: Annotated[
        Literal["backpropagation", "unfiltered", "radon"],
        typer.Option(help="The method whose cuts are drawn."),
    ] = "backpropagation",
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Reconstruct the sphere of Melamed, Ehrlich and Heyman (1996) from one pulse, and report how well."""
    from app.errors import EchobenchError
    from app.figures.melamed import cuts_figure
    from app.figures.saving import FIGURE_SUFFIXES, save_figure
    from app.storage.atomic import check_writable
    from reconstruction.tomography.pulsed.study import CONTRAST, SOURCES, image_sphere

    if output:
        if output.suffix.lower() not in FIGURE_SUFFIXES:
            raise EchobenchError(f"The cuts cannot be drawn in {output}. End its name in .png, .svg or .pdf.")
        check_writable(output, overwrite=overwrite)
    with progress_bar() as bar:
        results = [image_sphere(source) for source in bar.track(SOURCES, description="Reconstructing")]
    if output:
        save_figure(cuts_figure(results, method), output, overwrite=overwrite)

    schemes = list(results[0].parts)
    table = Table("data", *schemes, "radon less\nbackpropagation", box=None, pad_edge=False)
    for images in results:
        centres = {scheme: images.centre(scheme) for scheme in schemes}
        cells = (f"{centre:.3f} {centre / CONTRAST - 1:+.0%}" for centre in centres.values())
        table.add_row(SOURCES[images.source], *cells, f"{images.disagreement:.1%}")
        if json:
            record = {"truth": CONTRAST, "centre": centres, "disagreement": images.disagreement}
            print_json({"data": images.source} | record)
    if not json:
        console.print(f"n² − 1 at the sphere's centre, where the truth is {CONTRAST:.3f}:", table)
