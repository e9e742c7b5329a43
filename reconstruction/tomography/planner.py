"""How to space a line of receivers, and what it will resolve (Kak and Slaney, 6.7)."""

import math
from dataclasses import dataclass

from reconstruction.tomography.checks import require_positive


@dataclass(frozen=True)
class ReceiverPlan:
    spacing: float
    length: float
    steepest: float
    """The largest scattering angle that the line both catches and samples, in radians."""
    resolution: float
    """Half the finest period in the image."""
    views: int
    """The views in a full turn that leave no streaks on an object of the planned radius."""


def plan_receivers(
    receivers: int,
    distance: float,
    wavelength: float,
    *,
    spacing: float | None = None,
    radius: float | None = None,
) -> ReceiverPlan:
    """The best line of `receivers` at `distance` from the object, or what a given `spacing` achieves.

    A wider spacing makes the line catch steeper waves, and sample fewer of them. The two limits meet at
    (T/λ)² = (√(64α² + 1) + 1) / 8, where α = distance / (λ · receivers) (eq. 206).
    The object's `radius` is by default as large as the line and its distance allow.
    """
    require_positive(
        number_of_receivers=receivers,
        distance=distance,
        wavelength=wavelength,
        spacing=spacing,
        radius=radius,
    )
    if spacing is None:
        alpha = distance / (wavelength * receivers)
        spacing = wavelength * math.sqrt((math.hypot(8 * alpha, 1) + 1) / 8)
    length = receivers * spacing
    steepest = min(math.atan2(length / 2, distance), math.asin(min(wavelength / (2 * spacing), 1)))
    resolution = wavelength / (4 * math.sin(steepest / 2))
    views = math.ceil(2 * math.pi * (radius or min(length / 2, distance)) / resolution)
    return ReceiverPlan(spacing, length, steepest, resolution, views)
