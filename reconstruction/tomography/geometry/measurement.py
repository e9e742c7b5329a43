"""What a reconstruction asks of any geometry."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from reconstruction.tomography.arcs import Spectrum
from reconstruction.tomography.grid import Grid
from reconstruction.tomography.settings import TomographySettings


@dataclass(frozen=True, eq=False, kw_only=True)
class Measurement(ABC):
    """Fields at one frequency. Time runs as exp(−iωt), and all lengths share one unit."""

    geometry: ClassVar[str]
    wavelength: float
    """In the medium."""

    @property
    def wavenumber(self) -> float:
        return 2 * np.pi / self.wavelength

    @property
    @abstractmethod
    def description(self) -> str:
        """The layout, in a few words."""

    @abstractmethod
    def grid(self, size: int | None = None, pixel: float | None = None) -> Grid:
        """The image's grid. What is not given is chosen to suit the geometry."""

    @abstractmethod
    def spectrum(self, settings: TomographySettings, grid: Grid) -> Spectrum:
        """The object's spectrum under the chosen approximation, sampled finely enough for `grid`."""
