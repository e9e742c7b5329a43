"""Tomography for the window and the command line: load or simulate, reconstruct, save."""

from app.analysis.tomography.experiment import Experiment, Simulation
from app.analysis.tomography.loading import load_experiment
from app.analysis.tomography.saving import save_experiment, save_tomogram
from app.analysis.tomography.simulation import simulate

__all__ = ["Experiment", "Simulation", "load_experiment", "save_experiment", "save_tomogram", "simulate"]
