"""A box of voxels, and sums of plane waves over it."""

import math
from dataclasses import dataclass
from typing import Any

import finufft
import numpy as np

from reconstruction import ReconstructionError
from reconstruction.arrays import Complexes, Floats
from reconstruction.tomography.grid import Grid

_TOLERANCE = 1e-4
# For many short transforms in a row, where threads spend more on waiting than they save.
SMALL_TRANSFORMS: dict[str, Any] = {"eps": _TOLERANCE, "dtype": "complex64", "nthreads": 1}
LARGEST_DEFAULT_SIZE = 128
_MOST_VOXELS = 2**29


def centred_axis(count: int, step: float) -> Floats:
    """Positions with zero at (count − 1)/2."""
    return (np.arange(count) - (count - 1) / 2) * step


@dataclass(frozen=True, eq=False)
class Voxels:
    """Evenly spaced positions along each axis. Volumes on them are indexed [y, z, x]."""

    x: Floats
    y: Floats
    z: Floats

    def __post_init__(self) -> None:
        if math.prod(self.shape) > _MOST_VOXELS:
            raise ReconstructionError(
                f"A volume of {' × '.join(map(str, self.shape))} voxels is too large to hold. "
                "Choose a smaller size or a larger pixel."
            )

    @classmethod
    def cube(cls, grid: Grid) -> "Voxels":
        return cls(grid.x, grid.y, grid.offsets)

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.y), len(self.z), len(self.x)

    @property
    def steps(self) -> Floats:
        """The spacing along x, y and z."""
        return np.array([np.ptp(axis) / max(len(axis) - 1, 1) for axis in (self.x, self.y, self.z)])

    @property
    def reach(self) -> float:
        """The distance from the origin to the farthest voxel."""
        return float(np.linalg.norm([np.abs(axis).max() for axis in (self.x, self.y, self.z)]))


def sum_plane_waves(wave_vectors: Floats, amplitudes: Complexes, voxels: Voxels) -> Complexes:
    """Σ a exp(iK·r) at every voxel, by one non-uniform FFT. `wave_vectors` is n × 3, as x, y, z."""
    middle = np.array([axis[len(axis) // 2] for axis in (voxels.x, voxels.y, voxels.z)])
    x, y, z = np.ascontiguousarray((wave_vectors * voxels.steps).T, dtype=np.float32)
    shifted = (amplitudes * np.exp(1j * (wave_vectors @ middle))).astype(np.complex64)
    return np.asarray(finufft.nufft3d1(y, z, x, shifted, voxels.shape, eps=_TOLERANCE, isign=1))
