"""What a tomogram shows, in the units and colours that figures and the window share."""

from dataclasses import dataclass

import numpy as np

from reconstruction.arrays import Floats
from reconstruction.tomography.tomogram import DECIBELS_PER_NEPER, Tomogram

_LEAST_CONTRAST = 1e-5


@dataclass(frozen=True, eq=False)
class TomogramMap:
    values: Floats
    """Shaped as the tomogram's index."""
    name: str
    unit: str
    levels: tuple[float, float]
    colour_map: str = "viridis"

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


def length_unit(tomogram: Tomogram) -> tuple[float, str]:
    """What multiplies the tomogram's positions for display, and the unit that gives."""
    return (1e3, "mm") if tomogram.in_metres else (1.0, "data units")


def speed_map(tomogram: Tomogram, medium_speed: float) -> TomogramMap:
    speed = tomogram.speed(medium_speed)
    return TomogramMap(speed, "Sound speed", "m/s", _levels(speed, medium_speed))


def index_map(tomogram: Tomogram) -> TomogramMap:
    return TomogramMap(tomogram.index.real, "Refractive index", "", _levels(tomogram.index.real, 1.0))


def attenuation_map(tomogram: Tomogram) -> TomogramMap | None:
    """None for a pulse, which has no one wavelength."""
    loss = tomogram.attenuation()
    if loss is None or tomogram.wavelength is None:
        return None
    # Scaled to itself, the slight leak from a lossless object's speed would look like a finding.
    leak = 0.25 * max(float(np.abs(tomogram.index.real - 1).max()), _LEAST_CONTRAST)
    per_length, unit = (0.01, "dB/cm") if tomogram.in_metres else (1.0, "dB per unit")
    top = per_length * max(float(loss.max()), leak * DECIBELS_PER_NEPER * 2 * np.pi / tomogram.wavelength)
    return TomogramMap(per_length * loss, "Attenuation", unit, (0.0, top), "magma")


def _levels(values: Floats, rest: float) -> tuple[float, float]:
    """A range that holds the medium and every value."""
    known = np.isfinite(values)
    low = float(values.min(initial=rest * (1 - _LEAST_CONTRAST), where=known))
    return low, float(values.max(initial=rest * (1 + _LEAST_CONTRAST), where=known))
