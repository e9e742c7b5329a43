"""Objects, the fields that they scatter, and those fields as each geometry measures them."""

from reconstruction.tomography.simulation.born import born_series, first_born
from reconstruction.tomography.simulation.cylinders import exact_cylinders
from reconstruction.tomography.simulation.layouts import (
    simulate_parallel,
    simulate_plane_waves,
    simulate_ring,
    simulate_synthetic_aperture,
)
from reconstruction.tomography.simulation.phantom import Ellipse, Phantom

__all__ = [
    "Ellipse",
    "Phantom",
    "born_series",
    "exact_cylinders",
    "first_born",
    "simulate_parallel",
    "simulate_plane_waves",
    "simulate_ring",
    "simulate_synthetic_aperture",
]
