"""Objects, the fields that they scatter, and those fields as each geometry measures them."""

from reconstruction.tomography.simulation.born import born_series, first_born
from reconstruction.tomography.simulation.cylinders import exact_cylinders
from reconstruction.tomography.simulation.layouts import (
    ring_of_elements,
    simulate_parallel,
    simulate_plane_waves,
    simulate_ring,
    simulate_synthetic_aperture,
)
from reconstruction.tomography.simulation.phantom import Ellipse, Phantom
from reconstruction.tomography.simulation.scattering import Scattering

__all__ = [
    "Ellipse",
    "Phantom",
    "Scattering",
    "born_series",
    "exact_cylinders",
    "first_born",
    "ring_of_elements",
    "simulate_parallel",
    "simulate_plane_waves",
    "simulate_ring",
    "simulate_synthetic_aperture",
]
