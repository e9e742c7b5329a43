"""The square of pixels on which an image is made."""

import math
from dataclasses import dataclass

import numpy as np

from reconstruction import ReconstructionError
from reconstruction.arrays import Floats
from reconstruction.tomography.checks import require_positive

Point = tuple[float, float]
ORIGIN: Point = (0.0, 0.0)
LARGEST_SIZE = 8192
WIDEST_IMAGE = 8
"""In widths of what the data see."""
_NARROWEST_IMAGE = 1 / 250


@dataclass(frozen=True)
class Grid:
    """`size` pixels a side, `pixel` apart, with `centre` at the index (size − 1)/2."""

    size: int
    pixel: float
    centre: Point = ORIGIN

    def __post_init__(self) -> None:
        require_positive(pixel=self.pixel)
        if not 2 <= self.size <= LARGEST_SIZE:
            raise ReconstructionError(
                f"An image has 2 to {LARGEST_SIZE} pixels a side, not {self.size}. Change the size or pixel."
            )

    @property
    def width(self) -> float:
        return self.size * self.pixel

    @property
    def offsets(self) -> Floats:
        """The pixels' positions along either axis, from the centre."""
        return (np.arange(self.size) - (self.size - 1) / 2) * self.pixel

    @property
    def x(self) -> Floats:
        return self.offsets + self.centre[0]

    @property
    def y(self) -> Floats:
        return self.offsets + self.centre[1]

    @property
    def radii(self) -> Floats:
        """Each pixel's distance from the centre, as [y, x]."""
        return np.hypot(self.offsets, self.offsets[:, None])

    def require_near(self, view: float) -> None:
        """Refuse a width so unlike the `view` of the data that the pixel must be in another unit."""
        if not _NARROWEST_IMAGE * view <= self.width <= WIDEST_IMAGE * view:
            raise ReconstructionError(
                f"The image would be {self.width:.4g} wide, but the data see a width of {view:.4g}. "
                "Give the pixel in the unit of the data, or change the size."
            )

    def widened(self, width: float) -> "Grid":
        """This grid with as many more pixels on each side as make it `width` wide, if it is narrower."""
        margin = max(math.ceil((width / self.pixel - self.size) / 2 - 1e-6), 0)
        return Grid(self.size + 2 * margin, self.pixel, self.centre)

    def resampled(self, size: int | None, pixel: float | None) -> "Grid":
        """This grid with another size or pixel. Where only one is given, the width stays."""
        if size is None:
            size = self.size if pixel is None else max(2, round(self.width / pixel))
        return Grid(size, self.width / size if pixel is None else pixel, self.centre)
