"""Options that the commands of reflection imaging share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.options import Span, quantity_option, span_option

if TYPE_CHECKING:
    from reconstruction.qri import Beam

REGIONS = "Outlined regions"

ScanPath = Annotated[Path, typer.Argument(metavar="SCAN", help="A capture or any file that import reads.")]
ReferencePath = Annotated[
    Path, typer.Option("--reference", metavar="REF.npz", help="The reference that calibrate wrote.")
]
Gate = Annotated[Span | None, span_option("--gate", "s", "The times to work on, such as 30us:60us.")]
Frame = Annotated[
    int | None, typer.Option("--frame", min=0, metavar="N", help="Which frame, from 0. The first by default.")
]
Temperature = Annotated[
    float | None,
    typer.Option(metavar="CELSIUS", min=0, max=95, help="Of the water. Without it, water is 1482 m/s."),
]
BeamWaist = Annotated[
    float | None,
    quantity_option("--beam-waist", "m", "The beam's waist, such as 1mm.", rich_help_panel=REGIONS),
]
Focus = Annotated[
    float | None,
    quantity_option("--focus", "m", "Depth of the waist, such as 115mm.", rich_help_panel=REGIONS),
]
BeamPath = Annotated[
    Path | None,
    typer.Option(
        "--beam", metavar="WIRE.npz", help="Take the beam from a wire's reference.", rich_help_panel=REGIONS
    ),
]


def chosen_beam(
    waist: float | None, focus: float | None, wire: Path | None, reference: Path
) -> "Beam | None":
    """The beam that the options give. What they leave out comes from `wire`, or else `reference`."""
    from app.analysis import load_beam
    from app.errors import EchobenchError
    from reconstruction import ReconstructionError
    from reconstruction.qri import Beam

    if kept := load_beam(wire or reference):
        waist, focus = kept.waist if waist is None else waist, kept.focus if focus is None else focus
    elif wire:
        raise EchobenchError(f"{wire} holds no beam. Scan across a wire, and run calibrate --wire on that.")
    if waist is None and focus is None:
        return None
    if waist is None or focus is None:
        raise typer.BadParameter("A beam needs both --beam-waist and --focus.")
    try:
        return Beam(waist, focus)
    except ReconstructionError as error:
        raise typer.BadParameter(str(error)) from None
