"""What the window and the command line see of tomography data, whatever its geometry."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reconstruction.arrays import Floats
from reconstruction.tomography.grid import Point
from reconstruction.tomography.metrics import Distances, distances
from reconstruction.tomography.settings import APPROXIMATIONS, Progress, TomographySettings, ignore_progress
from reconstruction.tomography.tomogram import Tomogram

WATER_SPEED = 1482.0
"""At 20 °C, in m/s."""


class Experiment(ABC):
    """Measured or simulated fields, ready to reconstruct."""

    truth: NDArray[Any] | None = None
    """The true index on the default grid, where it is known."""
    approximations: tuple[str, ...] = APPROXIMATIONS
    medium_speed: float | None = None
    """In m/s, where the data state it."""

    @property
    @abstractmethod
    def description(self) -> str:
        """One line for the operator."""

    @property
    @abstractmethod
    def methods(self) -> dict[str, str]:
        """The methods that suit these data, each with a sentence about it. The first is the default."""

    @abstractmethod
    def reconstruct(self, settings: TomographySettings, progress: Progress = ignore_progress) -> Tomogram: ...

    @abstractmethod
    def coverage(self) -> Floats:
        """Up to some 20 000 of the sampled points (Kx, Ky) of the object's spectrum, over the wavenumber."""

    @abstractmethod
    def arrays(self) -> dict[str, Any]:
        """The named arrays of the data file, with `geometry` but without `truth`."""

    def distances(self, tomogram: Tomogram) -> Distances | None:
        """d, r and e of index − 1 for a 2-D tomogram on the default grid, where the truth is known."""
        truth = self.truth
        if truth is None or truth.ndim != 2 or truth.shape != tomogram.index.shape or not np.ptp(truth.real):
            return None
        return distances(tomogram.index.real - 1, truth.real - 1)


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """What to simulate. Lengths are in metres, and None leaves a choice to the geometry."""

    geometry: str = "parallel"
    phantom: str | None = None
    model: str | None = None
    """How the fields are computed, such as `exact` or `born`."""
    index: complex | None = None
    radius: float | None = None
    centre: Point | None = None
    shapes: tuple[tuple[float, float, float, float, float, complex], ...] = ()
    """Ellipses in place of a phantom: x, y, the two semi-axes, the first one's angle, and the index."""
    spheres: tuple[tuple[float, float, float, float, complex], ...] = ()
    """In three dimensions, spheres in place of a phantom: x, y, z, the radius and the index."""
    wavelengths: tuple[float, ...] = ()
    views: int | None = None
    """Views, or sources."""
    span: float | None = None
    """The angle that the views or the sources span, in radians."""
    receivers: int | None = None
    rows: int | None = None
    spacing: float | None = None
    distance: float | None = None
    """From the centre to the receivers."""
    pulse_length: float | None = None
    """For one pulse: T of exp(−(t/T)²), in seconds."""
    aperture: float | None = None
    """For one pulse: the radius out to which the planes record."""
    speed: float = WATER_SPEED
    """For one pulse: that of the medium, in m/s."""
    noise: float = 0.0
    """The noise's rms, relative to the scattered field's."""
    seed: int = 0
