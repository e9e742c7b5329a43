"""Diffraction tomography: the refractive index from scattered waves. See docs/tomography.md.

A geometry turns fields into samples of the object's spectrum, under the Born or the Rytov approximation, and
an inversion turns those into an image. Time runs as exp(−iωt).
"""

from reconstruction.tomography.geometry.measurement import Measurement
from reconstruction.tomography.geometry.parallel import ParallelData
from reconstruction.tomography.geometry.plane_wave import PlaneWaveData
from reconstruction.tomography.geometry.ring import RingData
from reconstruction.tomography.geometry.synthetic_aperture import SyntheticApertureData
from reconstruction.tomography.grid import Grid
from reconstruction.tomography.metrics import Distances, distances
from reconstruction.tomography.pipeline import coverage, methods_for, reconstruct
from reconstruction.tomography.planner import ReceiverPlan, plan_receivers
from reconstruction.tomography.rf import field_ratios
from reconstruction.tomography.settings import TomographySettings
from reconstruction.tomography.tomogram import Tomogram

__all__ = [
    "Distances",
    "Grid",
    "Measurement",
    "ParallelData",
    "PlaneWaveData",
    "ReceiverPlan",
    "RingData",
    "SyntheticApertureData",
    "Tomogram",
    "TomographySettings",
    "coverage",
    "distances",
    "field_ratios",
    "methods_for",
    "plan_receivers",
    "reconstruct",
]
