"""Time-domain backpropagation of plane waves."""

import numpy as np

from reconstruction.arrays import Floats
from reconstruction.tomography.pulsed.waves import PlaneWaves
from reconstruction.tomography.volume.voxels import Voxels, sum_plane_waves


def backpropagate(waves: PlaneWaves, voxels: Voxels, *, filtered: bool = True) -> Floats:
    """These waves' part of n² − 1, as [y, z, x] (Melamed et al. 28, 29 and 36; unfiltered, 37).

    The waves are run back to each voxel and read when the incident pulse passed it:
        O(r) = (2/c) ∂/∂y (2π)⁻² ∫ d²ξ (F ⊗ ũ)(ξ, (y − κ·r)/c),
    where κ is a wave's direction and F removes the pulse. It holds in the Born approximation.
    """
    fan = waves.fan
    frequencies, spectra = waves.without_pulse(filtered=filtered)
    wave_vectors = (fan.scattered - (0, 1, 0))[:, :, None, :] * (frequencies / waves.speed)[:, None]
    areas = 4 * fan.obliquity * np.cos(fan.polar) * fan.solid_angles  # d²ξ
    # Negative frequencies are the conjugates of these, so they double the real part.
    scale = 2 / waves.speed / (2 * np.pi) ** 2 * frequencies[0] / np.pi
    amplitudes = scale * areas[:, None, None] * 1j * wave_vectors[..., 1] * spectra
    return sum_plane_waves(wave_vectors.reshape(-1, 3), amplitudes.ravel(), voxels).real
