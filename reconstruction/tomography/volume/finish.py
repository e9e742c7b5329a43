"""From a volume of n² − 1 to the index, with the filters that the settings ask for."""

import numpy as np
from scipy import fft

from reconstruction.arrays import Complexes
from reconstruction.tomography.filters import smooth_nonlinearly
from reconstruction.tomography.settings import TomographySettings
from reconstruction.tomography.volume.voxels import Voxels


def to_index(contrast: Complexes, voxels: Voxels, band: float, settings: TomographySettings) -> Complexes:
    """n as [y, z, x]. `contrast` is used up, and `band` is the largest |K| that it holds.

    The window is round in three dimensions. Smoothing works within each slice across z.
    """
    if settings.window == "blackman":
        contrast = _blackman(contrast, voxels, band)
    contrast += 1
    index: Complexes = np.sqrt(contrast, out=contrast)
    if settings.smoothing is not None:
        for row in range(index.shape[1]):
            index[:, row] = smooth_nonlinearly(index[:, row], settings.smoothing)
    return index


def _blackman(contrast: Complexes, voxels: Voxels, band: float) -> Complexes:
    x_step, y_step, z_step = voxels.steps
    # An object may run on past the rows, so the margins repeat the faces.
    margins = [(4, fft.next_fast_len(count + 8) - count - 4) for count in contrast.shape]
    spectrum = fft.fftn(np.pad(contrast, margins, mode="edge"), overwrite_x=True)
    ky, kz, kx = (
        2 * np.pi * fft.fftfreq(count, step or x_step)
        for count, step in zip(spectrum.shape, (y_step, z_step, x_step), strict=True)
    )
    within_slab, cutoff = np.hypot(kz[:, None], kx), min(band, np.pi / x_step)
    taper = np.blackman(513)[256:]
    for slab, along in zip(spectrum, ky, strict=True):
        slab *= np.interp(np.hypot(within_slab, along), np.linspace(0, cutoff, len(taper)), taper)
    inside = tuple(slice(4, 4 + count) for count in contrast.shape)
    return np.array(fft.ifftn(spectrum, overwrite_x=True)[inside])
