"""The result of a reconstruction, in two or three dimensions."""

from dataclasses import dataclass

import numpy as np

from reconstruction import ReconstructionError
from reconstruction.arrays import Complexes, Floats

DECIBELS_PER_NEPER = 20 / np.log(10)


@dataclass(frozen=True, eq=False)
class PartialImage:
    """What one part of the data gives alone, such as the `reflection` plane."""

    name: str
    index: Complexes


@dataclass(frozen=True, eq=False, kw_only=True)
class Tomogram:
    """The refractive index c₀/c. Time runs as exp(−iωt), so loss makes the imaginary part positive."""

    index: Complexes
    """[y, x], or [y, row, x] for a volume."""
    x: Floats
    y: Floats
    z: Floats | None = None
    """The positions of a volume's rows."""
    wavelength: float | None = None
    """The wavelength in the medium at which the attenuation holds. A pulse has none."""
    method: str
    approximation: str
    warnings: tuple[str, ...] = ()
    parts: tuple[PartialImage, ...] = ()

    def __post_init__(self) -> None:
        axes = (self.y, self.x) if self.z is None else (self.y, self.z, self.x)
        shape = tuple(len(axis) for axis in axes)
        if self.index.shape != shape:
            raise ReconstructionError(
                f"The index has the shape {self.index.shape}, but its axes say {shape}."
            )

    @property
    def in_metres(self) -> bool:
        """Data may come in pixels or in wavelengths, and do not say so. Pixels under 2 cm are taken as SI."""
        return bool(abs(self.x[-1] - self.x[0]) < 0.02 * (len(self.x) - 1))

    def speed(self, medium_speed: float) -> Floats:
        """Sound speed, in the unit of `medium_speed`. NaN where the index is not above zero."""
        real = self.index.real
        speed: Floats = medium_speed / np.where(real > 0, real, np.nan)
        return speed

    def attenuation(self) -> Floats | None:
        """Amplitude loss beyond the medium's, k Im n, in dB per unit of length. None without a wavelength."""
        if self.wavelength is None:
            return None
        loss: Floats = float(DECIBELS_PER_NEPER * 2 * np.pi / self.wavelength) * self.index.imag
        return loss
