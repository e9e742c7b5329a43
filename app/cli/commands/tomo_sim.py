"""`echobench tomo-sim`: data for `echobench tomo`, from a known object."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from app.cli.options import Json, Overwrite, quantity_option
from app.cli.output import console, print_json, progress_bar
from app.cli.tomography_options import (
    MediumSpeed,
    Place,
    parse_ellipse,
    parse_index,
    parse_place,
    parse_sphere,
    wavelengths_of,
)

_OBJECT, _LAYOUT = "Object", "Layout (the defaults suit the object)"


def command(
    output: Annotated[Path, typer.Option("--output", "-o", help="The data, as .npz.")],
    geometry: Annotated[
        str,
        typer.Option(
            help="parallel, reflection, synthetic-aperture, ring, borehole, plane-wave or curve. "
            "In 3-D: parallel-3d, spherical or two-plane."
        ),
    ] = "parallel",
    phantom: Annotated[
        str | None,
        typer.Option(help="head (the default) or cylinder. In 3-D, sphere.", rich_help_panel=_OBJECT),
    ] = None,
    index: Annotated[
        complex | None,
        typer.Option(
            parser=parse_index, metavar="N", help="c₀/c; 1.01+0.001j has loss.", rich_help_panel=_OBJECT
        ),
    ] = None,
    radius: Annotated[
        float | None, quantity_option("--radius", "m", "The phantom's.", rich_help_panel=_OBJECT)
    ] = None,
    centre: Annotated[
        Place | None,
        typer.Option(parser=parse_place, metavar="X,Y", help="The phantom's.", rich_help_panel=_OBJECT),
    ] = None,
    ellipse: Annotated[
        list[str] | None,
        typer.Option(
            metavar="X,Y,A,B,DEGREES,INDEX", help="In place of a phantom. Repeat it.", rich_help_panel=_OBJECT
        ),
    ] = None,
    sphere: Annotated[
        list[str] | None,
        typer.Option(metavar="X,Y,Z,RADIUS,INDEX", help="The same in 3-D.", rich_help_panel=_OBJECT),
    ] = None,
    model: Annotated[
        str | None,
        typer.Option(
            help="exact (the default for cylinders and spheres), born-series (for the rest) or born."
        ),
    ] = None,
    frequency: Annotated[
        list[float] | None, quantity_option("--frequency", "Hz", "2MHz by default. Repeat it for several.")
    ] = None,
    wavelength: Annotated[
        list[float] | None, quantity_option("--wavelength", "m", "In place of --frequency.")
    ] = None,
    speed: MediumSpeed = 1482.0,
    views: Annotated[
        int | None, typer.Option(min=1, help="Views, or sources.", rich_help_panel=_LAYOUT)
    ] = None,
    span: Annotated[
        float | None, typer.Option(min=1, max=360, help="Degrees that they span.", rich_help_panel=_LAYOUT)
    ] = None,
    receivers: Annotated[int | None, typer.Option(min=4, help="How many.", rich_help_panel=_LAYOUT)] = None,
    spacing: Annotated[
        float | None, quantity_option("--spacing", "m", "Along a line.", rich_help_panel=_LAYOUT)
    ] = None,
    distance: Annotated[
        float | None, quantity_option("--distance", "m", "Centre to receivers.", rich_help_panel=_LAYOUT)
    ] = None,
    rows: Annotated[
        int | None, typer.Option(min=1, help="parallel-3d: how many.", rich_help_panel=_LAYOUT)
    ] = None,
    pulse_length: Annotated[
        float | None,
        quantity_option("--pulse-length", "s", "two-plane: the Gaussian's T.", rich_help_panel=_LAYOUT),
    ] = None,
    aperture: Annotated[
        float | None,
        quantity_option("--aperture", "m", "two-plane: the planes' radius.", rich_help_panel=_LAYOUT),
    ] = None,
    noise: Annotated[float, typer.Option(min=0, help="Relative to the scattered field's rms.")] = 0.0,
    seed: Annotated[int, typer.Option(min=0, help="Of the noise.")] = 0,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Simulate tomography data: the head phantom, ellipses, exact cylinders or spheres, in any geometry."""
    from app.analysis import tomography
    from app.analysis.tomography.saving import check_output
    from app.analysis.tomography.simulation import GEOMETRIES
    from app.storage import Detail

    if geometry not in GEOMETRIES:
        raise typer.BadParameter(f"{geometry!r} is no geometry. Choose from: {', '.join(GEOMETRIES)}.")
    asked = tomography.Simulation(
        geometry=geometry,
        phantom=phantom,
        model=model,
        index=index,
        radius=radius,
        centre=centre,
        shapes=tuple(map(parse_ellipse, ellipse or ())),
        wavelengths=wavelengths_of(frequency or ([] if wavelength else [2e6]), wavelength or [], speed),
        views=views,
        span=None if span is None else math.radians(span),
        receivers=receivers,
        spacing=spacing,
        distance=distance,
        spheres=tuple(map(parse_sphere, sphere or ())),
        rows=rows,
        pulse_length=pulse_length,
        aperture=aperture,
        speed=speed,
        noise=noise,
        seed=seed,
    )
    check_output(output, (".npz",), overwrite=overwrite)
    with progress_bar() as bar:
        task = bar.add_task("Simulating", total=None)
        experiment = tomography.simulate(
            asked, lambda done, total: bar.update(task, completed=done, total=total)
        )
    provenance = [Detail("Simulation", name, str(value)) for name, value in asdict(asked).items() if value]
    tomography.save_experiment(experiment, output, provenance=provenance, overwrite=overwrite)
    if as_json:
        print_json({"output": output, "geometry": geometry, "description": experiment.description})
    else:
        console.print(f"Wrote {output}. {experiment.description}.")
