"""Fields at one frequency around an object in three dimensions."""

import math
from dataclasses import dataclass

import numpy as np

from reconstruction import ReconstructionError
from reconstruction.arrays import Complexes, Floats
from reconstruction.tomography.checks import check_angles, check_field, require_positive
from reconstruction.tomography.geometry.line import check_line

_FEWEST_DIRECTIONS = 12


@dataclass(frozen=True, eq=False, kw_only=True)
class ParallelVolumeData:
    """Plane waves from views about the z axis, each recorded on a plane behind the object.

    At angle φ the receivers run along (cos φ, sin φ, 0), the rows along z and the wave along
    (−sin φ, cos φ, 0). The axis of rotation is at receiver (N − 1)/2, and z = 0 at the middle row.
    """

    field: Complexes
    """View × row × receiver: the total field over the incident one."""
    angles: Floats
    wavelength: float
    spacing: float
    """Between receivers, and between rows."""
    distance: float
    """From the axis to the plane."""

    def __post_init__(self) -> None:
        check_angles(self.angles)
        check_field("field", self.field, view=len(self.angles), row=None, receiver=None)
        require_positive(wavelength=self.wavelength, spacing=self.spacing)
        check_line(self.field.shape[2], self.distance)

    @property
    def wavenumber(self) -> float:
        return 2 * math.pi / self.wavelength


@dataclass(frozen=True, eq=False, kw_only=True)
class SphericalData:
    """Plane waves of unit amplitude from all sides, each recorded on a sphere about the origin."""

    scattered: Complexes
    """Wave × receiver. At an infinite `distance` it is the amplitude A of the field A exp(ikr)/r."""
    incident: Floats
    """Wave × (x, y, z): the unit vector along which each wave runs. Its phase is zero at the origin."""
    observed: Floats
    """Receiver × (x, y, z): the unit vector from the origin to each receiver."""
    wavelength: float
    distance: float = math.inf
    """The radius of the receivers' sphere."""

    def __post_init__(self) -> None:
        _check_directions("incident", self.incident)
        _check_directions("observed", self.observed)
        check_field("scattered", self.scattered, wave=len(self.incident), receiver=len(self.observed))
        require_positive(
            wavelength=self.wavelength, distance=None if self.distance == math.inf else self.distance
        )
        if np.isnan(self.scattered).any():
            raise ReconstructionError(
                "`scattered` holds NaN. Leave out the waves or the receivers that were not measured."
            )

    @property
    def wavenumber(self) -> float:
        return 2 * math.pi / self.wavelength


def _check_directions(name: str, directions: Floats) -> None:
    if directions.ndim != 2 or directions.shape[1] != 3 or len(directions) < _FEWEST_DIRECTIONS:
        raise ReconstructionError(
            f"`{name}` must be n × 3 (x, y, z) with n at least {_FEWEST_DIRECTIONS}, but its shape is "
            f"{directions.shape}."
        )
    if not np.allclose(np.linalg.norm(directions, axis=1), 1, atol=1e-3):
        raise ReconstructionError(f"`{name}` must hold unit vectors. Divide each row by its length.")
