"""Sums of plane waves on a grid, by non-uniform FFT."""

import finufft
import numpy as np

from reconstruction.arrays import Complexes, Floats
from reconstruction.tomography.grid import Grid

TOLERANCE = 1e-6
# Below this many points, starting threads costs more than they save.
_POINTS_FOR_THREADS = 2_000_000


def sum_waves(kx: Floats, ky: Floats, amplitudes: Complexes, grid: Grid) -> Complexes:
    """Σ amplitudes · exp(iK·r) at each pixel, as [y, x], with r from the grid's centre. N² log N work."""
    across, down = kx * grid.pixel, ky * grid.pixel
    if grid.size % 2 == 0:
        # The transform counts from a pixel, but an even grid has its centre between pixels.
        amplitudes = amplitudes * np.exp(0.5j * (across + down))
    image: Complexes = finufft.nufft2d1(
        down,
        across,
        np.ascontiguousarray(amplitudes, complex),
        (grid.size, grid.size),
        eps=TOLERANCE,
        isign=1,
        nthreads=int(len(across) < _POINTS_FOR_THREADS),
    )
    return image
