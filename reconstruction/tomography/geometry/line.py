"""A straight, evenly sampled line of elements: the Fourier diffraction theorem (Kak and Slaney, eq. 104).

Sources q radiate u = ∫ (i/4) H₀(k|r − r'|) q(r') d²r'. On a line at the distance d, with γ = √(k² − κ²),

    ∫ u exp(−iκξ) dξ = i exp(iγd) / (2γ) · q̃(κ along the line, γ towards it).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from reconstruction import ReconstructionError
from reconstruction.arrays import Complexes, Floats, Integers
from reconstruction.tomography.arcs import LEAST_TRUST
from reconstruction.tomography.directions import Directions
from reconstruction.tomography.grid import Grid

BOUNDARY = 31 / 32
"""Samples with |κ|/k from this up lie far apart in K, so others are preferred (Lu, III.3)."""
FEWEST_ELEMENTS = 4


@dataclass(frozen=True)
class Line:
    """`count` elements, `spacing` apart, with their middle opposite the centre."""

    count: int
    spacing: float
    distance: float
    wavenumber: float
    image: Grid

    @property
    def half_length(self) -> float:
        return self.count * self.spacing / 2

    @cached_property
    def padded(self) -> int:
        """The length of transform whose period keeps the object's repeats out of the image."""
        return int(fft.next_fast_len(int(self.count + max(self.count, self.image.width / self.spacing))))

    @cached_property
    def _bins(self) -> Integers:
        """The transform's bins that hold waves which can have come from the image, by increasing κ."""
        reach = self.half_length + max(self.half_length, self.image.width / 2)
        steepest = reach / np.hypot(reach, self.distance)
        last = min(int(np.ceil(steepest / self._sine_step * (1 - 1e-9))) - 1, (self.padded - 1) // 2)
        if last < 1:
            raise ReconstructionError(
                f"The line of elements is {self.half_length * self.wavenumber / np.pi:.3g} wavelengths long "
                f"and {self.distance * self.wavenumber / (2 * np.pi):.3g} away, so it resolves nothing. "
                "Give the spacing, the distance and the wavelength in one unit."
            )
        return np.arange(-last, last + 1)

    @property
    def _sine_step(self) -> float:
        return 2 * np.pi / (self.padded * self.spacing * self.wavenumber)

    @property
    def sines(self) -> Floats:
        """κ/k of each plane wave."""
        return self._bins * self._sine_step

    @property
    def cosines(self) -> Floats:
        return np.sqrt(1 - self.sines**2)

    @property
    def directions(self) -> Directions:
        """The plane waves' angles from the line's normal."""
        return Directions.of_line(self.sines)

    @property
    def trust(self) -> Floats:
        """Falls as a ray from the centre comes near the end of the line, and past the `BOUNDARY`."""
        landing = abs(self.distance) * np.abs(self.sines) / self.cosines / self.half_length
        taper = np.sin(np.pi / 2 * np.clip((1 - landing) / 0.5, 0, 1)) ** 2
        trust: Floats = np.maximum(taper * (np.abs(self.sines) < BOUNDARY), LEAST_TRUST)
        return trust

    def plane_waves(self, field: Complexes) -> Complexes:
        """∫ u exp(−iκξ) dξ along the last axis, for each of `sines`."""
        waves: Complexes = fft.fft(field, self.padded)[..., self._bins] * self._centring
        return waves

    def far_field(self, field: Complexes) -> Complexes:
        """q̃ for each of `sines`, from u along the last axis."""
        return -2j * self.wavenumber * self.cosines * self._back_to_centre * self.plane_waves(field)

    def refocused(self, field: Complexes) -> Complexes:
        """u on the parallel line through the centre: `padded` samples, centred like the elements."""
        spectrum = np.zeros((*field.shape[:-1], self.padded), complex)
        margin = (self.padded - self.count) // 2
        shift = np.exp(-2j * np.pi * self._bins * margin / self.padded)
        spectrum[..., self._bins] = fft.fft(field, self.padded)[..., self._bins] * (
            self._back_to_centre * shift
        )
        centred: Complexes = fft.ifft(spectrum, overwrite_x=True)
        return centred

    def central_far_field(self, field: Complexes) -> Complexes:
        """q̃ for each of `sines`, from u on the samples that `refocused` gives."""
        margin = (self.padded - self.count) // 2
        shift = np.exp(2j * np.pi * self._bins * margin / self.padded)
        far_field: Complexes = -2j * self.wavenumber * self.cosines * shift * self.plane_waves(field)
        return far_field

    @property
    def _centring(self) -> Complexes:
        phases = np.pi * self._bins * (self.count - 1) / self.padded
        return np.asarray(self.spacing * np.exp(1j * phases), complex)

    @property
    def _back_to_centre(self) -> Complexes:
        return np.asarray(np.exp(-1j * self.wavenumber * self.distance * self.cosines), complex)


def check_line(count: int, distance: float) -> None:
    if count < FEWEST_ELEMENTS:
        raise ReconstructionError(
            f"A line needs at least {FEWEST_ELEMENTS} elements, but this has {count}. Check the axes."
        )
    if not np.isfinite(distance):
        raise ReconstructionError(f"The distance is {distance}. Give it from the centre to the receivers.")


def without_gaps(name: str, field: Complexes, *, fill: bool, blank: complex) -> Complexes:
    """`field` with NaN interpolated along the last axis, and `blank` in rows that hold nothing else."""
    missing = np.isnan(field)
    if not missing.any():
        return field
    if not fill:
        first = ", ".join(str(index) for index in np.argwhere(missing)[0])
        raise ReconstructionError(
            f"`{name}` is NaN in {missing.sum()} of {missing.size} places, first at [{first}]. "
            "Measure them again, or interpolate over them with --fill-gaps."
        )
    filled = field.astype(complex)
    positions = np.arange(field.shape[-1])
    for row in map(tuple, np.argwhere(missing.any(axis=-1))):
        known = ~missing[row]
        filled[row] = np.interp(positions, positions[known], field[row][known]) if known.any() else blank
    return filled


def gap_warnings(name: str, field: Complexes) -> tuple[str, ...]:
    missing = int(np.isnan(field).sum())
    return (f"`{name}` is NaN in {missing} of {field.size} places, which were filled in.",) if missing else ()
