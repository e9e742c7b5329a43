"""Reconstruction in Radon space: each plane wave is a projection of the object."""

import math

import numpy as np
from scipy import sparse

from reconstruction.arrays import Floats
from reconstruction.tomography.pulsed.pulse import to_signal
from reconstruction.tomography.pulsed.waves import PlaneWaves
from reconstruction.tomography.volume.voxels import Voxels

# Phase from sample to sample at the top of the band. Straight lines between them lose 2 % there.
_PHASE_STEP = 0.5
_LOOKUPS_AT_ONCE = 1_000_000


def resolution(pulse_length: float, speed: float, polar: float) -> float:
    """The finest detail along a direction `polar` radians from the beam: cT / 2cos θ (Melamed et al. 25)."""
    return speed * pulse_length / (2 * math.cos(polar))


def invert_radon(waves: PlaneWaves, voxels: Voxels, *, filtered: bool = True) -> Floats:
    """These waves' part of n² − 1, as [y, z, x] (Melamed et al. 23, 26 and 27).

    A wave gives the integrals Ŏ of the object over the planes ŝ·r = p, as
        ∂Ŏ/∂p = (8ζ cos²θ / c) ũ(τ)   at   p = −cτ / 2cos θ,
    and the object is −(2π)⁻² ∫ ∂²Ŏ/∂p² d²ŝ at p = ŝ·r. That integral is taken in two steps, over θ within
    each plane through the beam's axis and then over those planes, which costs N⁴ in place of N⁵.
    """
    fan, speed, band = waves.fan, waves.speed, waves.pulse.band()
    frequencies, spectra = waves.without_pulse(filtered=filtered)
    times = _covering(fan.times[-1], _PHASE_STEP / band)
    time_per_distance = -2 * np.cos(fan.polar) / speed
    slope_per_signal = 8 * fan.obliquity * np.cos(fan.polar) ** 2 / speed
    weights = -fan.solid_angles / (2 * np.pi) ** 2 * slope_per_signal * time_per_distance
    differentiate = (-1j * frequencies[:, None] * to_signal(frequencies, times)).T
    curvatures = np.stack(
        [(weight * (differentiate @ ring.T).real) for weight, ring in zip(weights, spectra, strict=True)],
        dtype=np.float32,
    )

    radii = _covering(math.hypot(np.abs(voxels.x).max(), np.abs(voxels.z).max()), _PHASE_STEP * speed / band)
    to_time = time_per_distance * np.stack([np.sin(fan.polar), -np.cos(fan.polar)])
    planes = _backproject(curvatures, times, to_time, radii, voxels.y)
    to_radius = np.stack([np.sin(fan.azimuths), np.cos(fan.azimuths)])
    return _backproject(planes.transpose(2, 0, 1), radii, to_radius, voxels.z, voxels.x).transpose(2, 0, 1)


def _covering(reach: float, step: float) -> Floats:
    count = math.ceil(reach / step) + 1
    return np.arange(-count, count + 1) * step


def _backproject(profiles: Floats, axis: Floats, normals: Floats, first: Floats, second: Floats) -> Floats:
    """Σ over directions d of profiles[d](normals[:, d] · point), on the grid `first` × `second`.

    `profiles` is direction × `axis` × anything, and is read by linear interpolation. The result is
    first × second × anything.
    """
    directions, length, depth = profiles.shape
    table = profiles.reshape(-1, depth)
    points = np.stack(np.meshgrid(first, second, indexing="ij"), axis=-1).reshape(-1, 2)
    sums = []
    for part in np.array_split(points, math.ceil(len(points) * directions / _LOOKUPS_AT_ONCE)):
        place = (part @ normals - axis[0]) / (axis[1] - axis[0])
        below = np.clip(place.astype(np.int64), 0, length - 2)
        above_share = (place - below).astype(np.float32)
        below += length * np.arange(directions)
        shares, columns = np.hstack([1 - above_share, above_share]), np.hstack([below, below + 1])
        starts = 2 * directions * np.arange(len(part) + 1)
        lookup = sparse.csr_array((shares.ravel(), columns.ravel(), starts), shape=(len(part), len(table)))
        sums.append(lookup @ table)
    return np.concatenate(sums).reshape(len(first), len(second), depth)
