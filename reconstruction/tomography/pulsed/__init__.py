"""A volume from one short pulse, after Melamed, Ehrlich and Heyman (Inverse Problems 12, 977, 1996)."""

from reconstruction.tomography.pulsed.data import TwoPlaneData
from reconstruction.tomography.pulsed.reconstruct import reconstruct_two_plane
from reconstruction.tomography.pulsed.simulate import simulate_two_plane

__all__ = ["TwoPlaneData", "reconstruct_two_plane", "simulate_two_plane"]
