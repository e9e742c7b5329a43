"""The whole path on the simulated bench: capture, calibrate, reconstruct, and compare with the truth."""

from app.demo.findings import Finding
from app.demo.run import STEPS, Demo, run_demo

__all__ = ["STEPS", "Demo", "Finding", "run_demo"]
