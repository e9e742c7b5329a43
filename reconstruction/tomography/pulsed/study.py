"""The numerical example of Melamed, Ehrlich and Heyman (Inverse Problems 12, 977, 1996, section 7)."""

from dataclasses import dataclass

import numpy as np

from reconstruction.arrays import Floats
from reconstruction.tomography.grid import Grid
from reconstruction.tomography.pulsed.reconstruct import SCHEMES
from reconstruction.tomography.pulsed.simulate import born_plane_waves, gaussian_pulse, simulate_two_plane
from reconstruction.tomography.pulsed.slant import slant_stack
from reconstruction.tomography.pulsed.waves import PlaneWaves, plan_fans
from reconstruction.tomography.settings import require_choice
from reconstruction.tomography.volume.spheres import Sphere
from reconstruction.tomography.volume.voxels import Voxels

# Lengths are in radii, and the speed is 1.
SPHERE = Sphere(1.0, 1.1)
CONTRAST = (SPHERE.index**2 - 1).real
PULSE_LENGTH = 1 / 8
DISTANCE = 2.0
APERTURE = 10.0
VOXELS = Voxels.cube(Grid(65, 1 / 16))

SOURCES = {
    "spectrum": "Born spectrum in closed form",
    "born": "Born fields on the aperture",
    "exact": "Exact fields on the aperture",
}


@dataclass(frozen=True, eq=False)
class SphereImages:
    """The sphere from one source of data, on `VOXELS`."""

    source: str
    parts: dict[str, Floats]
    """For each scheme, n² − 1 as (reflection, transmission) × y × z × x."""

    def centre(self, scheme: str) -> float:
        return float(self.cut(scheme, 0.0)[:, len(VOXELS.y) // 2].sum())

    def cut(self, scheme: str, offset: float) -> Floats:
        """Both parts along the beam, `offset` from its axis."""
        return self.parts[scheme][:, :, len(VOXELS.z) // 2, np.abs(VOXELS.x - offset).argmin()]

    @property
    def disagreement(self) -> float:
        """The norm of the difference between the two filtered schemes' volumes, over backpropagation's."""
        radon, backpropagated = (self.parts[scheme].sum(axis=0) for scheme in ("radon", "backpropagation"))
        return float(np.linalg.norm(radon - backpropagated) / np.linalg.norm(backpropagated))


def image_sphere(source: str) -> SphereImages:
    """Reconstruct the paper's sphere by every scheme from one of `SOURCES`."""
    require_choice("source", source, SOURCES)
    parts = {scheme: np.zeros((2, *VOXELS.shape)) for scheme in SCHEMES}
    for plane, waves in _plane_waves(source):
        for scheme, invert in SCHEMES.items():
            parts[scheme][plane] += invert(waves, VOXELS)
    return SphereImages(source, dict(parts))


def _plane_waves(source: str) -> list[tuple[int, PlaneWaves]]:
    pulse = gaussian_pulse(PULSE_LENGTH)
    fans = [
        (plane, fan)
        for plane in (0, 1)
        for fan in plan_fans(pulse, 1.0, VOXELS, SPHERE.radius, reflected=plane == 0)
    ]
    if source == "spectrum":
        return [
            (plane, born_plane_waves(SPHERE, fan, pulse_length=PULSE_LENGTH, speed=1)) for plane, fan in fans
        ]
    data = simulate_two_plane(
        [SPHERE],
        pulse_length=PULSE_LENGTH,
        distance=DISTANCE,
        aperture=APERTURE,
        speed=1,
        born=source == "born",
    )
    return [(plane, slant_stack(data, plane, fan)) for plane, fan in fans]
