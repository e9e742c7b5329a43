"""echobench qri"""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from app.cli.import_options import with_import_options
from app.cli.options import Json, Overwrite
from app.cli.output import print_warning
from app.cli.qri_options import (
    REGIONS,
    BeamPath,
    BeamWaist,
    Focus,
    Frame,
    Gate,
    ReferencePath,
    Temperature,
    chosen_beam,
)
from app.cli.qri_report import report_batch, report_result
from app.errors import EchobenchError
from app.units import parse_quantity
from reconstruction import ReconstructionError

if TYPE_CHECKING:
    from app.storage import ImportOptions
    from reconstruction.qri import GivenEdge

Method = Literal["fit", "gp"]
ReturnToWater = Literal["auto", "always", "never"]
Shown = Literal["impedance", "speed"]
Format = Literal["npz", "h5", "mat", "csv", "png", "svg", "pdf"]

_OUTPUT = "What is written"


@with_import_options
def command(
    sources: Annotated[
        list[Path],
        typer.Argument(metavar="SCAN", help="A capture or any file that import reads, or many."),
    ],
    reference: ReferencePath,
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            help="A .npz, .h5, .mat, .csv, .png, .svg or .pdf file. For many scans, a folder.",
        ),
    ],
    method: Annotated[Method, typer.Option(help="fit models each echo; gp is Gerchberg-Papoulis.")] = "fit",
    gate: Gate = None,
    attenuation: Annotated[float, typer.Option(metavar="DB_CM_MHZ", help="Of the object.")] = 0,
    density: Annotated[
        float | None,
        typer.Option(metavar="KG_M3", help="Assumed for the object's speed. Water's by default."),
    ] = None,
    temperature: Temperature = None,
    gain: Annotated[float, typer.Option(metavar="DB", help="The scan's gain less the reference's.")] = 0,
    return_to_water: Annotated[
        ReturnToWater, typer.Option(help="Whether lines end in water. auto: where the echoes agree.")
    ] = "auto",
    edge: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROW:TIME:SIGN", help="An edge, such as 0:37us:+. Those given replace a row's own."
        ),
    ] = None,
    frame: Frame = None,
    outlines: Annotated[
        Path | None,
        typer.Option(metavar="FILE.json", help="Fit one value to each of these.", rich_help_panel=REGIONS),
    ] = None,
    beam_waist: BeamWaist = None,
    focus: Focus = None,
    beam: BeamPath = None,
    show: Annotated[Shown, typer.Option(help="What a figure shows.", rich_help_panel=_OUTPUT)] = "impedance",
    true_depth: Annotated[
        bool,
        typer.Option("--true-depth", help="Draw QRI at the depths its speeds give.", rich_help_panel=_OUTPUT),
    ] = False,
    format: Annotated[
        Format, typer.Option(help="Of the results in a folder.", rich_help_panel=_OUTPUT)
    ] = "npz",
    overwrite: Overwrite = False,
    as_json: Json = False,
    *,
    import_options: "ImportOptions",
) -> None:
    """Map impedance and sound speed from a scan and a reference."""
    from dataclasses import replace

    from app.analysis import load_outlines, load_reference
    from app.analysis.batch import QriJob
    from app.analysis.saving import RESULT_SUFFIXES
    from reconstruction.qri import QriSettings

    into_folder = output.is_dir() or not output.suffix
    if len(sources) > 1 and not into_folder and output.suffix.lower() in RESULT_SUFFIXES:
        raise typer.BadParameter(
            "Several scans give one result each, so -o must name a folder. For one scan of one-line files, "
            "name their folder, or import them."
        )
    try:
        settings = QriSettings(
            method=method,
            gate=(gate.start, gate.stop) if gate else None,
            attenuation=attenuation,
            density=density,
            temperature=temperature,
            gain=gain,
            return_to_water=return_to_water,
            edges=_given_edges(edge or []),
        )
    except ReconstructionError as error:
        raise typer.BadParameter(str(error)) from None
    loaded = load_reference(reference)
    if outlines:
        if not (shapes := load_outlines(outlines)):
            raise EchobenchError(f"{outlines} holds no outline. Add one, or leave --outlines out.")
        settings = replace(settings, outlines=shapes, beam=chosen_beam(beam_waist, focus, beam, reference))
    if (beam or beam_waist is not None or focus is not None) and (method == "gp" or not outlines):
        print_warning("The beam has an effect only with --outlines and the default method.")
    job = QriJob(
        reference=loaded,
        reference_path=reference,
        settings=settings,
        options=import_options,
        frame=frame,
        show=show,
        true_depth=true_depth,
        overwrite=overwrite,
    )
    if len(sources) > 1 or output.is_dir() or (into_folder and sources[0].is_dir()):
        report_batch(job, sources, output, f".{format}", as_json=as_json)
    else:
        report_result(*job.run(sources[0], output), output, as_json=as_json)


def _given_edges(texts: list[str]) -> "dict[int, tuple[GivenEdge, ...]]":
    from reconstruction.qri import GivenEdge

    edges: dict[int, tuple[GivenEdge, ...]] = {}
    for text in texts:
        match = re.fullmatch(r"(\d{1,9}):([^:]+):([-+])1?", text.strip())
        try:
            if not match:
                raise EchobenchError(f"{text!r} is not an edge. Write its row, time and sign, like 0:37us:+.")
            given = GivenEdge(parse_quantity(match[2], "s"), int(f"{match[3]}1"))
        except EchobenchError as error:
            raise typer.BadParameter(str(error), param_hint="--edge") from None
        edges[int(match[1])] = (*edges.get(int(match[1]), ()), given)
    return edges
