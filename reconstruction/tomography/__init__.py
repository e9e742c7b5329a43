"""Diffraction tomography: the refractive index from scattered waves. See docs/tomography.md.

A geometry turns fields into samples of the object's spectrum, under the Born or the Rytov approximation, and
an inversion turns those into an image. Time runs as exp(−iωt).
"""

from reconstruction.tomography.geometry.parallel import ParallelData
from reconstruction.tomography.geometry.plane_wave import PlaneWaveData
from reconstruction.tomography.geometry.ring import RingData
from reconstruction.tomography.geometry.synthetic_aperture import SyntheticApertureData
from reconstruction.tomography.metrics import distances
from reconstruction.tomography.pipeline import reconstruct
from reconstruction.tomography.settings import TomographySettings
from reconstruction.tomography.tomogram import Tomogram

__all__ = [
    "ParallelData",
    "PlaneWaveData",
    "RingData",
    "SyntheticApertureData",
    "Tomogram",
    "TomographySettings",
    "distances",
    "reconstruct",
]
