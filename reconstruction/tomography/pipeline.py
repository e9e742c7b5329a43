"""Geometry, approximation and inversion, put together."""

from collections.abc import Sequence

import numpy as np

from reconstruction import ReconstructionError
from reconstruction.arrays import Complexes
from reconstruction.tomography.arcs import Arcs
from reconstruction.tomography.filters import blackman, smooth_nonlinearly
from reconstruction.tomography.geometry.measurement import Measurement
from reconstruction.tomography.grid import WIDEST_IMAGE, Grid
from reconstruction.tomography.inversion.backpropagation import (
    backpropagate,
    backpropagate_directly,
    backpropagate_to_one_depth,
)
from reconstruction.tomography.inversion.densify import densify
from reconstruction.tomography.inversion.interpolation import interpolate
from reconstruction.tomography.inversion.interpolation_free import sum_by_depth
from reconstruction.tomography.inversion.iterative import invert_iteratively
from reconstruction.tomography.inversion.ufr import reconstruct_ufr
from reconstruction.tomography.limits import rytov_warnings
from reconstruction.tomography.samples import gather
from reconstruction.tomography.settings import (
    DEFAULT_SETTINGS,
    Progress,
    TomographySettings,
    ignore_progress,
    require_choice,
    stage,
)
from reconstruction.tomography.time_sign import time_sign_warnings
from reconstruction.tomography.tomogram import Tomogram

METHODS = {
    "backpropagation": "Filtered backpropagation by non-uniform FFT: fast, and exact to first order.",
    "iterative": "Fits the data with support, sign and total variation. For limited or few views.",
    "bilinear": "Bilinear interpolation of the spectrum.",
    "nearest": "Nearest-neighbour interpolation of the spectrum.",
    "ufr": "Unified frequency-domain reconstruction, for an object within a known radius.",
    "single-depth": "Backpropagation to one depth: sharp near the focus alone.",
    "interpolation-free": "Sums the received and the incident waves depth by depth. Slow.",
    "direct": "Backpropagation summed term by term. Slow: it is the check on the default.",
}
_FIXED_DIRECTIONS = ("synthetic-aperture", "plane-wave")

Measurements = Measurement | Sequence[Measurement]


def methods_for(data: Measurements) -> dict[str, str]:
    """The `METHODS` that suit `data`, the default first."""
    separable = all(measurement.geometry in _FIXED_DIRECTIONS for measurement in _listed(data))
    return {name: text for name, text in METHODS.items() if separable or name != "interpolation-free"}


def default_grid(data: Measurements, size: int | None = None, pixel: float | None = None) -> Grid:
    """The grid of the shortest wavelength's measurement."""
    return min(_listed(data), key=lambda measurement: measurement.wavelength).grid(size, pixel)


def reconstruct(
    data: Measurements,
    settings: TomographySettings = DEFAULT_SETTINGS,
    *,
    progress: Progress = ignore_progress,
) -> Tomogram:
    """The refractive index from one measurement, or from several of one object.

    Several frequencies or geometries share the spectrum between them. That takes the index to be the same
    at all frequencies, so attenuation is taken to be proportional to frequency.
    """
    measurements = _listed(data)
    method = settings.method or next(iter(METHODS))
    require_choice("method", method, methods_for(data))
    grid, view = default_grid(data, settings.size, settings.pixel), default_grid(data).width
    grid.require_near(view)
    if settings.support is not None and not grid.pixel <= settings.support <= WIDEST_IMAGE * view:
        raise ReconstructionError(
            f"A support of {settings.support:.4g} does not suit an image {grid.width:.4g} wide. "
            "Give the object's radius in the unit of the data."
        )
    progress(0, 100)
    shares = np.linspace(0, 0.5, len(measurements) + 1)
    spectra = [
        measurement.spectrum(settings, grid, stage(progress, *shares[number : number + 2]))
        for number, measurement in enumerate(measurements)
    ]
    all_arcs = [arcs for spectrum in spectra for arcs in spectrum.arcs]
    contrast = _invert(method, all_arcs, grid, max(view, grid.width), settings, stage(progress, 0.5, 0.9))
    warnings = [warning for spectrum in spectra for warning in spectrum.warnings]
    first, own_grid = measurements[0], measurements[0].grid()
    is_plain = method == "backpropagation" and grid == own_grid and len(measurements) == 1
    plain = contrast if is_plain else backpropagate(gather(spectra[0].arcs, own_grid), own_grid)
    warnings += time_sign_warnings(first, plain, settings, stage(progress, 0.9, 1))
    if settings.window == "blackman":
        cutoff = min(max(float(arcs.radii.max()) for arcs in all_arcs), np.pi / grid.pixel)
        contrast = blackman(contrast, grid.pixel, cutoff)
    index = np.sqrt(1 + contrast)
    if settings.smoothing is not None:
        index = smooth_nonlinearly(index, settings.smoothing)
    if settings.approximation == "rytov":
        warnings += rytov_warnings(index)
    progress(100, 100)
    return Tomogram(
        index=index,
        x=grid.x,
        y=grid.y,
        wavelength=float(1 / np.mean([1 / measurement.wavelength for measurement in measurements])),
        method=method,
        approximation=settings.approximation,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _listed(data: Measurements) -> Sequence[Measurement]:
    if isinstance(data, Measurement):
        return [data]
    if not data:
        raise ReconstructionError("There is nothing to reconstruct. Give at least one measurement.")
    return data


def _invert(
    method: str,
    all_arcs: list[Arcs],
    grid: Grid,
    view: float,
    settings: TomographySettings,
    progress: Progress,
) -> Complexes:
    """The contrast on `grid`, for an object that lies within the width `view`."""
    if method in ("nearest", "bilinear"):
        centred = (arcs.about(grid.centre) for arcs in all_arcs)
        dense = [
            densify(arcs, settings.densify, (2, 4 if arcs.values.size < 2**19 else 2)) for arcs in centred
        ]
        # Fixed lines are longer than the view, and the waves from their ends must not wrap into it.
        period = view if all(arcs.turning for arcs in dense) else 3 * view
        return interpolate(dense, grid, period, bilinear=method == "bilinear")
    if method == "interpolation-free":
        return sum_by_depth(all_arcs, grid, progress)
    if method == "iterative":
        return invert_iteratively(all_arcs, grid, view, settings, progress)
    samples = gather(all_arcs, grid)
    match method:
        case "direct":
            return backpropagate_directly(samples, grid, progress)
        case "single-depth":
            return backpropagate_to_one_depth(samples, grid, settings.focus)
        case "ufr":
            return reconstruct_ufr(samples, grid, settings.support or view / 2)
        case _:
            return backpropagate(samples, grid)
