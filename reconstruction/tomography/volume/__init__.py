"""Diffraction tomography in three dimensions, at one frequency."""

from reconstruction.tomography.volume.data import ParallelVolumeData, SphericalData
from reconstruction.tomography.volume.parallel import backpropagate_views
from reconstruction.tomography.volume.simulate import simulate_parallel, simulate_spherical
from reconstruction.tomography.volume.spheres import Sphere
from reconstruction.tomography.volume.spherical import even_directions, invert_spherical

__all__ = [
    "ParallelVolumeData",
    "Sphere",
    "SphericalData",
    "backpropagate_views",
    "even_directions",
    "invert_spherical",
    "simulate_parallel",
    "simulate_spherical",
]
