"""echobench calibrate"""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.import_options import with_import_options
from app.cli.options import Json, Overwrite, quantity_option
from app.cli.output import console, print_json, print_warning
from app.cli.qri_options import Frame, Gate, Temperature
from reconstruction import ReconstructionError

if TYPE_CHECKING:
    from app.storage import ImportOptions
    from reconstruction.qri import Beam, Reference

_POOR_SNR = 30.0


@with_import_options
def command(
    sources: Annotated[
        list[Path],
        typer.Argument(metavar="SCAN", help="A scan of the target, or one for each of its depths."),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="REF.npz", help="The reference to write.")
    ],
    plate: Annotated[
        str | None, typer.Option(metavar="steel|NUMBER", help="A flat plate of this reflection coefficient.")
    ] = None,
    wire: Annotated[
        bool, typer.Option("--wire", help="A thin wire. It gives the beam, but no scale.")
    ] = False,
    gate: Gate = None,
    depth: Annotated[
        list[float] | None,
        quantity_option(
            "--depth", "m", "The target's depth, once a scan. By default the echo's onset gives it."
        ),
    ] = None,
    temperature: Temperature = None,
    frame: Frame = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
    *,
    import_options: "ImportOptions",
) -> None:
    """Make a reference from the echo of a plate or a wire."""
    if wire == (plate is not None):
        raise typer.BadParameter(
            "Say what the target is, with one of --plate steel, --plate NUMBER and --wire."
        )
    if depth and len(depth) != len(sources):
        raise typer.BadParameter("Give --depth once for each scan, or not at all.")
    reflection = None if plate is None else _reflection(plate)

    from app.analysis import beam_from_wire, calibrate_scans, describe_inputs, read_scan, save_reference
    from app.analysis.saving import check_output

    check_output(output, [".npz"], inputs=sources, overwrite=overwrite)
    scans, infos = zip(*(read_scan(source, import_options, frame) for source in sources), strict=True)
    reference = calibrate_scans(
        scans, reflection=reflection, gate=gate, depths=depth or (), temperature=temperature
    )
    warnings = list(dict.fromkeys(warning for info in infos for warning in info.warnings))
    beam = None
    if wire:
        try:
            beam = beam_from_wire(scans, gate=gate, temperature=temperature)
        except ReconstructionError as error:
            warnings.append(f"{error} The reference is good without it.")
    inputs = [detail for info in infos for detail in describe_inputs(info, frame=frame or 0)]
    save_reference(reference, output, beam=beam, inputs=inputs, overwrite=overwrite)
    _report(reference, beam, output, warnings, as_json)


def _reflection(plate: str) -> float:
    from reconstruction.qri import STEEL_REFLECTION

    try:
        value = STEEL_REFLECTION if plate.strip().lower() == "steel" else float(plate)
    except ValueError:
        value = math.nan
    if not 0 < abs(value) <= 1:
        raise typer.BadParameter(
            f"{plate!r} is neither steel nor a reflection coefficient (from -1 to 1, and not 0).",
            param_hint="--plate",
        )
    return value


def _report(
    reference: "Reference", beam: "Beam | None", output: Path, warnings: list[str], as_json: bool
) -> None:
    from reconstruction.qri import assess_reference

    quality = assess_reference(reference)
    target = "wire" if reference.reflection is None else "plate"
    if quality.snr < _POOR_SNR:
        warnings.append(
            f"The echo stands only {quality.snr:.0f} dB above the noise. Average more, or raise the gain."
        )
    for warning in warnings:
        print_warning(warning)
    if as_json:
        record = {
            "output": output,
            "target": target,
            "reflection": reference.reflection,
            "depth": reference.depth,
        }
        print_json(record | vars(quality) | {"beam": vars(beam) if beam else None, "warnings": warnings})
        return
    low, high = (edge / 1e6 for edge in quality.band)
    console.print(
        f"Wrote {output}: a {target} at {', '.join(f'{each * 1e3:.2f}' for each in reference.depth)} mm."
    )
    console.print(
        f"Pulse: {quality.centre / 1e6:.2f} MHz ({low:.2f} to {high:.2f} MHz at -6 dB), "
        f"peak {quality.peak:.3g} V, SNR {quality.snr:.0f} dB."
    )
    if beam:
        console.print(f"Beam: waist {beam.waist * 1e3:.2f} mm, focus at {beam.focus * 1e3:.1f} mm.")
    if reference.reflection is None:
        console.print("A wire gives no absolute scale. Calibrate on a plate for true contrasts.")
