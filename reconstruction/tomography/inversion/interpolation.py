"""Fourier-domain interpolation (Kak and Slaney, 6.4.1; Lu, III).

Each point K of a square lattice is looked up on the arcs that pass through it. Where several do, their values
are averaged by trust, which is also Lu's rule for the boundaries of a synthetic aperture's two views.
"""

from collections.abc import Sequence

import numpy as np

from reconstruction.arrays import Complexes
from reconstruction.tomography.arcs import Arcs, sample_table
from reconstruction.tomography.fourier import sum_waves
from reconstruction.tomography.grid import Grid
from reconstruction.tomography.samples import mirror_gain


def interpolate(all_arcs: Sequence[Arcs], grid: Grid, period: float, *, bilinear: bool) -> Complexes:
    """The image, repeating every `period`, which must be no less than the object's width.

    The spectrum is interpolated as the arcs hold it and moved to the grid's centre afterwards. So the arcs
    should be about the object's middle: about any other point the spectrum turns fast between samples.
    """
    step = 2 * np.pi / period
    last = int(min(np.pi / grid.pixel, max(2 * arcs.wavenumber for arcs in all_arcs)) / step)
    kx, ky = np.meshgrid(*2 * [step * np.arange(-last, last + 1)])
    radii, bearings = np.hypot(kx, ky), np.arctan2(ky, kx)
    total, cover = np.zeros(radii.shape, complex), np.zeros(radii.shape)
    for arcs in all_arcs:
        # Every arc passes through K = 0, so ask for it along one that is there.
        bearings[last, last] = arcs.incident.angles[len(arcs.incident) // 2] + np.pi / 2
        shift = np.exp(1j * (kx * (grid.centre[0] - arcs.centre[0]) + ky * (grid.centre[1] - arcs.centre[1])))
        for row, column, trust in arcs.crossings(radii, bearings):
            total += trust * shift * sample_table(arcs.values, row, column, bilinear=bilinear)
            cover += trust
    known = cover > 0
    spectrum = (total * mirror_gain(cover, cover[::-1, ::-1]))[known] / cover[known]
    return sum_waves(kx[known], ky[known], spectrum / period**2, grid)
