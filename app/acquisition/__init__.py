"""Bench settings, the plan of a run, the runner and the live preview. No Qt. See docs/acquisition.md."""

from app.acquisition.bench import Bench, Scanner
from app.acquisition.errors import AcquisitionError
from app.acquisition.presets import load_preset, save_preset
from app.acquisition.preview import Glimpse, Preview, View
from app.acquisition.progress import Progress, State
from app.acquisition.runner import Runner
from app.acquisition.settings import BenchSettings, Plan, Preset

__all__ = [
    "AcquisitionError",
    "Bench",
    "BenchSettings",
    "Glimpse",
    "Plan",
    "Preset",
    "Preview",
    "Progress",
    "Runner",
    "Scanner",
    "State",
    "View",
    "load_preset",
    "save_preset",
]
