"""`echobench tomo`: fields in, tomogram out."""

from collections.abc import Collection
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.options import Json, Overwrite, quantity_option
from app.cli.output import console, print_json, print_warning, progress_bar
from app.cli.tomography_options import MediumSpeed, Place, parse_place
from app.errors import EchobenchError

if TYPE_CHECKING:
    from app.analysis.tomography import Experiment
    from reconstruction.tomography import Tomogram, TomographySettings

_DATA, _IMAGE, _METHOD = "Data", "Image", "Options of one method"


def command(
    data: Annotated[
        list[Path], typer.Argument(metavar="DATA", help="NPZ data. Several 2-D files of one object combine.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", help="The tomogram: .npz, .h5, .mat or .png.")],
    method: Annotated[
        str | None,
        typer.Option(
            help="backpropagation (the default), iterative, bilinear, nearest, ufr, single-depth, "
            "interpolation-free or direct. A single pulse in 3-D also has unfiltered and radon."
        ),
    ] = None,
    approximation: Annotated[
        str | None, typer.Option(help="rytov (the default, where the data allow it) or born.")
    ] = None,
    size: Annotated[int | None, typer.Option(min=2, help="Pixels a side.", rich_help_panel=_IMAGE)] = None,
    pixel: Annotated[
        float | None, quantity_option("--pixel", "m", "In the unit of the data.", rich_help_panel=_IMAGE)
    ] = None,
    window: Annotated[
        str, typer.Option(help="none, or blackman against ringing.", rich_help_panel=_IMAGE)
    ] = "none",
    smooth: Annotated[
        float | None,
        typer.Option(help="Smooth, but not across steps in index larger than this.", rich_help_panel=_IMAGE),
    ] = None,
    frequency: Annotated[
        list[float] | None,
        quantity_option("--frequency", "Hz", "For pulsed rf. Repeat it to combine.", rich_help_panel=_DATA),
    ] = None,
    speed: MediumSpeed = 1482.0,
    refocus: Annotated[
        bool,
        typer.Option(help="Take the Rytov phase at the centre, not at the receivers.", rich_help_panel=_DATA),
    ] = True,
    fill_gaps: Annotated[
        bool, typer.Option("--fill-gaps", help="Interpolate over NaN on a line.", rich_help_panel=_DATA)
    ] = False,
    boundary: Annotated[
        str,
        typer.Option(
            help="For fixed receivers: auto, fit, circle, curve or derivative.", rich_help_panel=_DATA
        ),
    ] = "auto",
    densify: Annotated[
        str, typer.Option(help="bilinear, nearest: zero-padding, spline or none.", rich_help_panel=_METHOD)
    ] = "zero-padding",
    focus: Annotated[
        Place | None,
        typer.Option(
            parser=parse_place, metavar="X,Y", help="single-depth: the sharp point.", rich_help_panel=_METHOD
        ),
    ] = None,
    support: Annotated[
        float | None,
        quantity_option("--support", "m", "ufr, iterative: the object's radius.", rich_help_panel=_METHOD),
    ] = None,
    sign: Annotated[
        str,
        typer.Option(help="iterative: index − 1 is positive, negative or any.", rich_help_panel=_METHOD),
    ] = "any",
    variation: Annotated[
        float | None, typer.Option(help="iterative: the weight of total variation.", rich_help_panel=_METHOD)
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(help="iterative: rounds.", rich_help_panel=_METHOD)
    ] = None,
    coverage: Annotated[Path | None, typer.Option(help="Also draw the spectrum's coverage, as .png.")] = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Reconstruct sound speed and attenuation from scattered waves."""
    from app.analysis.tomography import load_experiment, saving
    from app.figures import FIGURE_SUFFIXES

    settings = _settings(
        method=method,
        approximation=approximation,
        size=size,
        pixel=pixel,
        window=window,
        smoothing=smooth,
        refocus=refocus,
        fill_gaps=fill_gaps,
        boundary=boundary,
        densify=densify,
        focus=focus,
        support=support,
        sign=sign,
        variation=variation,
        iterations=iterations,
    )
    for target in filter(None, (output, coverage)):
        if target.resolve() in [path.resolve() for path in data]:
            raise EchobenchError(f"{target} holds the data. Write the tomogram to another file.")
    saving.check_output(output, saving.TOMOGRAM_SUFFIXES, overwrite=overwrite)
    if coverage is not None:
        saving.check_output(coverage, FIGURE_SUFFIXES, overwrite=overwrite)
    experiment = load_experiment(data, frequencies=frequency or (), medium_speed=speed)
    speed = experiment.medium_speed or speed
    _require_choice("method", method, experiment.methods)
    _require_choice("approximation", approximation, experiment.approximations)
    settings = replace(settings, approximation=approximation or experiment.approximations[0])
    with progress_bar() as bar:
        task = bar.add_task("Reconstructing", total=None)
        tomogram = experiment.reconstruct(
            settings, lambda done, total: bar.update(task, completed=done, total=total)
        )
    provenance = saving.provenance_of([path.name for path in data], experiment, settings)
    saving.save_tomogram(tomogram, output, medium_speed=speed, provenance=provenance, overwrite=overwrite)
    if coverage is not None:
        saving.save_coverage(experiment, coverage, overwrite=overwrite)
    _report(
        experiment, tomogram, output, speed, on_default_grid=size is None and pixel is None, as_json=as_json
    )


def _settings(**options: Any) -> "TomographySettings":
    from reconstruction import ReconstructionError
    from reconstruction.tomography import TomographySettings
    from reconstruction.tomography.settings import DEFAULT_SETTINGS, METHOD_OPTIONS

    try:
        settings = TomographySettings(**{name: value for name, value in options.items() if value is not None})
    except ReconstructionError as error:
        raise typer.BadParameter(str(error)) from None
    for name, methods in METHOD_OPTIONS.items():
        if settings.method not in methods and getattr(settings, name) != getattr(DEFAULT_SETTINGS, name):
            raise typer.BadParameter(f"--{name} needs --method {' or '.join(methods)}.")
    return settings


def _require_choice(name: str, value: str | None, choices: Collection[str]) -> None:
    if value is not None and value not in choices:
        raise typer.BadParameter(f"{value!r} is no {name} for these data. Choose from: {', '.join(choices)}.")


def _report(
    experiment: "Experiment",
    tomogram: "Tomogram",
    output: Path,
    speed: float,
    *,
    on_default_grid: bool,
    as_json: bool,
) -> None:
    for warning in tomogram.warnings:
        print_warning(warning)
    lowest, highest = float(tomogram.index.real.min()), float(tomogram.index.real.max())
    errors = experiment.distances(tomogram) if on_default_grid else None
    if as_json:
        print_json(
            {
                "output": output,
                "method": tomogram.method,
                "approximation": tomogram.approximation,
                "shape": tomogram.index.shape,
                "index": (lowest, highest),
                "distances": None if errors is None else asdict(errors),
                "warnings": tomogram.warnings,
            }
        )
        return
    shape = " × ".join(map(str, tomogram.index.shape))
    console.print(experiment.description)
    console.print(f"Wrote {output}: {shape}, {tomogram.method}, {tomogram.approximation.capitalize()}.")
    speeds = f" ({speed / highest:.1f} to {speed / lowest:.1f} m/s)" if lowest > 0 else ""
    console.print(f"Index {lowest:.5f} to {highest:.5f}{speeds}.")
    if errors is not None:
        console.print(
            f"Distances from the file's truth: d {errors.d:.3f}, r {errors.r:.3f}, e {errors.e:.3g}."
        )
