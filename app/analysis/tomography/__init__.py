"""Tomography for the window and the command line: load or simulate, reconstruct, save."""

from app.analysis.tomography.experiment import Experiment, Simulation
from app.analysis.tomography.loading import load_experiment
from app.analysis.tomography.saving import (
    TOMOGRAM_SUFFIXES,
    check_output,
    provenance_of,
    save_coverage,
    save_experiment,
    save_tomogram,
)
from app.analysis.tomography.simulation import GEOMETRIES, simulate
from app.storage.tomography import is_tomography_file

__all__ = [
    "GEOMETRIES",
    "TOMOGRAM_SUFFIXES",
    "Experiment",
    "Simulation",
    "check_output",
    "is_tomography_file",
    "load_experiment",
    "provenance_of",
    "save_coverage",
    "save_experiment",
    "save_tomogram",
    "simulate",
]
