"""Simulated experiments, for trying a geometry or a method before the tank is filled."""

import numpy as np

from app.analysis.tomography.experiment import WATER_SPEED, Experiment, Simulation
from app.analysis.tomography.layouts import LAYOUTS, Layout
from app.analysis.tomography.planar import PlanarExperiment
from app.analysis.tomography.volume_simulation import VOLUME_GEOMETRIES, simulate_volume
from app.errors import EchobenchError
from reconstruction.arrays import Complexes
from reconstruction.tomography import ParallelData
from reconstruction.tomography.checks import require_positive
from reconstruction.tomography.geometry.measurement import Measurement
from reconstruction.tomography.pipeline import default_grid
from reconstruction.tomography.settings import Progress, ignore_progress, require_choice
from reconstruction.tomography.simulation import Ellipse, Phantom, born_series, exact_cylinders, first_born
from reconstruction.tomography.simulation.cylinders import is_cylinders
from reconstruction.tomography.simulation.scattering import Scattering

GEOMETRIES = {name: description for name, (description, _) in LAYOUTS.items()} | VOLUME_GEOMETRIES
_DEFAULT_FREQUENCY = 2e6


def simulate(asked: Simulation, progress: Progress = ignore_progress) -> Experiment:
    require_choice("geometry", asked.geometry, GEOMETRIES)
    require_positive(
        radius=asked.radius,
        number_of_views=asked.views,
        span=asked.span,
        number_of_receivers=asked.receivers,
        spacing=asked.spacing,
        distance=asked.distance,
        number_of_rows=asked.rows,
        pulse_length=asked.pulse_length,
        aperture=asked.aperture,
        speed=asked.speed,
        noise=asked.noise or None,
        real_part_of_the_index=None if asked.index is None else asked.index.real,
    )
    for wavelength in asked.wavelengths:
        require_positive(wavelength=wavelength)
    wavelengths = asked.wavelengths or (WATER_SPEED / _DEFAULT_FREQUENCY,)
    if asked.geometry in VOLUME_GEOMETRIES:
        return simulate_volume(asked, wavelengths, progress)
    if asked.spheres or asked.rows or asked.pulse_length or asked.aperture:
        raise EchobenchError(
            "Spheres, rows, pulse length and aperture belong to three dimensions. "
            f"Choose one of these geometries: {', '.join(VOLUME_GEOMETRIES)}."
        )
    return _simulate_plane(asked, wavelengths, progress)


def _simulate_plane(asked: Simulation, wavelengths: tuple[float, ...], progress: Progress) -> Experiment:
    phantom = _phantom(asked, min(wavelengths))
    layout = Layout(asked, phantom.reach(), min(wavelengths))
    _, measure = LAYOUTS[asked.geometry]
    random = np.random.default_rng(asked.seed)
    measurements = [
        _with_noise(
            measure(layout, _scattering(phantom, asked.model, wavelength, progress)), asked.noise, random
        )
        for wavelength in wavelengths
    ]
    experiment = PlanarExperiment(measurements)
    experiment.truth = phantom.index(default_grid(measurements))
    return experiment


def _phantom(asked: Simulation, wavelength: float) -> Phantom:
    if asked.shapes:
        if any(option is not None for option in (asked.phantom, asked.index, asked.radius, asked.centre)):
            raise EchobenchError(
                "Ellipses have their own size, place and index. Leave out those of a phantom."
            )
        return Phantom(
            tuple(Ellipse((x, y), (a, b), angle, index**2 - 1) for x, y, a, b, angle, index in asked.shapes)
        )
    name = asked.phantom or "head"
    require_choice("phantom", name, ("head", "cylinder"))
    if name == "head":
        return Phantom.head(asked.radius or 16 * wavelength, asked.index or 1.005, asked.centre or (0, 0))
    radius = asked.radius or 5 * wavelength
    return Phantom.cylinder(radius, asked.index or 1.005, asked.centre or (0.6 * radius, -0.4 * radius))


def _scattering(phantom: Phantom, model: str | None, wavelength: float, progress: Progress) -> Scattering:
    model = model or ("exact" if is_cylinders(phantom) else "born-series")
    require_choice("model", model, ("exact", "born-series", "born"))
    if model == "born-series":
        return born_series(phantom, wavelength, progress)
    return exact_cylinders(phantom, wavelength) if model == "exact" else first_born(phantom, wavelength)


def _with_noise(measurement: Measurement, noise: float, random: np.random.Generator) -> Measurement:
    """White noise on each measured array, `noise` times as strong as its scattered part."""
    background = 1 if isinstance(measurement, ParallelData) else 0

    def noisy(clean: Complexes) -> Complexes:
        spread = noise * np.sqrt(np.mean(np.abs(clean - background) ** 2) / 2)
        return np.asarray(clean + spread * random.standard_normal((*clean.shape, 2)) @ np.array([1, 1j]))

    return measurement.with_waves(noisy) if noise else measurement
