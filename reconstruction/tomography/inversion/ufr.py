"""The unified frequency-domain reconstruction of Kaveh and others (Kak and Slaney, eq. 148 to 156).

An object within the radius R is unchanged by a disc of that radius, so its spectrum is unchanged by a
convolution with the disc's transform, J₁(RK)/(RK). That convolution takes the samples on to a square lattice.
"""

import numpy as np
from scipy.special import j0, j1, jn_zeros

from reconstruction.arrays import Complexes, Floats
from reconstruction.tomography.fourier import sum_waves
from reconstruction.tomography.grid import Grid
from reconstruction.tomography.samples import Samples

_LOBE = float(jn_zeros(1, 1)[0])
# The lattice repeats the image every four radii, where the main lobe's own image has died away.
_PERIOD = 4


def reconstruct_ufr(samples: Samples, grid: Grid, support: float) -> Complexes:
    """Only the kernel's main lobe is used. It dims the image towards `support`, which is divided out."""
    step = 2 * np.pi / (_PERIOD * support)
    reach = int(np.ceil(_LOBE / (support * step)))
    across, down = samples.kx / step, samples.ky / step
    last = int(max(np.abs(across).max(), np.abs(down).max())) + reach + 1
    side = 2 * last + 1
    left, top = np.floor(across).astype(int), np.floor(down).astype(int)
    amplitudes = samples.weights * samples.values
    lattice = np.zeros(side**2, complex)
    for dx, dy in np.ndindex(2 * reach, 2 * reach):
        column, row = left + dx + 1 - reach, top + dy + 1 - reach
        argument = support * step * np.hypot(column - across, row - down)
        near = argument < _LOBE
        np.add.at(
            lattice, ((row + last) * side + column + last)[near], amplitudes[near] * _lobe(argument[near])
        )
    rows, columns = np.divmod(np.flatnonzero(lattice), side)
    image = sum_waves((columns - last) * step, (rows - last) * step, lattice[lattice != 0], grid)
    radii = grid.radii / support
    restored: Complexes = image * (radii <= 1) * (support * step) ** 2 / _dimming(radii)
    return restored


def _lobe(argument: Floats) -> Floats:
    safe = np.maximum(argument, 1e-9)
    lobe: Floats = j1(safe) / safe
    return lobe


def _dimming(radii: Floats) -> Floats:
    """The main lobe's transform, 2π ∫ J₁(t) J₀(t r) dt, at `radii` in units of the support."""
    argument, tabled = np.linspace(0, _LOBE, 257), np.linspace(0, 1, 129)
    table = 2 * np.pi * np.trapezoid(j1(argument) * j0(np.outer(tabled, argument)), argument)
    dimming: Floats = np.interp(radii, tabled, table)
    return dimming
