"""The part of a scan that the outlines can be heard in, and the echo of a face there.

In the Kirchhoff approximation a face is a row of strips, and each returns the pulse of a flat face at its
depth, times the beam's weight √(a/π) exp(−a x²) (see `Beam.sharpness`). The weight sums to 1 across the
beam, so a wide flat face echoes as the plate does. Summing over the strips is a convolution along x, which
is done as a Fourier series, where the weight is exp(−kx²/4a). Refraction and multiples are left out.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from scipy import fft

from reconstruction import ReconstructionError
from reconstruction.arrays import Complexes, Floats
from reconstruction.qri.beam import Beam
from reconstruction.qri.lines import Lines
from reconstruction.qri.outlines import Outline
from reconstruction.qri.pulse import Pulse
from reconstruction.qri.regions.scene import Strips
from reconstruction.qri.settings import QriSettings

# At this many widths, and at this kx · waist, the beam's weight is a few thousandths.
_REACH = 1.8
_WIDEST_ANGLE = 6.5
_FAINTEST = 0.03
_MOST_CELLS = 4_000_000


def turned(phase: Floats) -> Complexes:
    """exp(i · phase) in single precision, where cos and sin are vectorised and a complex exp is not."""
    angle = (phase - 2 * np.pi * np.rint(phase / (2 * np.pi))).astype(np.float32)
    factor = np.empty(angle.shape, dtype=np.complex64)
    factor.real, factor.imag = np.cos(angle), np.sin(angle)
    return factor


class Patch:
    """Lines × frequencies about the outlines. Spectra are scaled so that Σ|·|² is the rf's Σ volts²."""

    def __init__(
        self,
        lines: Lines,
        pulse: Pulse,
        settings: QriSettings,
        outlines: Sequence[Outline],
        beams: Sequence[Beam],
        slack: float,
    ) -> None:
        """It serves any of `beams`, and outlines that move by up to `slack`."""
        self._pulse, self._speed, self._loss = pulse, settings.water.speed, settings.attenuation
        corners = np.vstack([outline.corners() for outline in outlines])
        (left, top), (right, bottom) = corners.min(axis=0) - slack, corners.max(axis=0) + slack
        self._frame_in_time(lines, top, bottom)
        ends = np.clip([top, bottom], *self._depths)
        slowest = float(
            self.wavenumber[np.abs(self._spectrum).cumsum().searchsorted(0.05 * np.abs(self._spectrum).sum())]
        )
        reach = _REACH * max(
            float(np.sqrt(2 / beam.sharpness(ends, np.array(slowest)).real).max()) for beam in beams
        )
        self.rows = np.flatnonzero((lines.x > left - reach) & (lines.x < right + reach))
        self.x = lines.x[self.rows]
        self._sides = (self.x.min() - reach, self.x.max() + reach)
        period = (
            max(min(right, self._sides[1]) - self.x.min(), self.x.max() - max(left, self._sides[0])) + reach
        )
        widest = min(_WIDEST_ANGLE / min(beam.waist for beam in beams), 2 * self.wavenumber[-1])
        orders = math.ceil(widest * period / (2 * np.pi))
        if 2 * orders * len(self.wavenumber) > _MOST_CELLS:
            raise ReconstructionError(
                "The outlines span too many wavelengths and beam widths to be fitted at once. "
                "Check the beam's waist and focus, or fit fewer outlines."
            )
        self._kx = 2 * np.pi / period * np.arange(-orders, orders + 1)
        self._to_lines = turned(np.outer(self.x, self._kx)) / np.float32(period)
        self._diffraction = np.outer(self._kx**2, 1 / (4 * self.wavenumber))
        rf = lines.rf[self.rows]
        rf = (rf - rf.mean(axis=1, keepdims=True))[:, self.samples].astype(np.float32)
        self.data = fft.rfft(rf, self._size)[:, self._bins] * self._scale

    def _frame_in_time(self, lines: Lines, top: float, bottom: float) -> None:
        pulse, samples = self._pulse, lines.rf.shape[1]
        first = math.floor((2 * top / self._speed + pulse.start - lines.t0) * lines.fs)
        last = math.ceil((2 * bottom / self._speed + pulse.stop - lines.t0) * lines.fs)
        self.samples = slice(min(max(first, 0), samples - 1), min(max(last, 1), samples))
        length = self.samples.stop - self.samples.start
        self._start = lines.t0 + self.samples.start / lines.fs
        self._depths = (
            (self._start + np.array([-pulse.stop, length / lines.fs - pulse.start])) * self._speed / 2
        )
        self._size = fft.next_fast_len(length + int((pulse.stop - pulse.start) * lines.fs) + 2, real=True)
        frequency = fft.rfftfreq(self._size, 1 / lines.fs)[:-1]
        spectrum = pulse.spectrum(frequency)
        loud = np.flatnonzero(np.abs(spectrum) > _FAINTEST * np.abs(spectrum).max())
        self._bins = slice(int(loud[0]), int(loud[-1]) + 1)
        self._frequency = frequency[self._bins]
        self.wavenumber = 2 * np.pi * self._frequency / self._speed
        self._scale = np.float32(math.sqrt(2 / self._size))
        self._spectrum = spectrum[self._bins] * lines.fs * self._scale
        self.recorded = np.arange(len(self._frequency)) / len(self._frequency) < length / self._size
        """Which of the points that `in_time` gives lie within the record."""

    def series(self, face: Strips, beam: Beam) -> Complexes:
        """kx × frequency: the echo of `face`, but for the beam's waist."""
        heard = (face.strength != 0) & (face.x > self._sides[0]) & (face.x < self._sides[1])
        heard &= (face.depth > self._depths[0]) & (face.depth < self._depths[1])
        if not heard.any():
            return np.zeros(self._diffraction.shape, dtype=np.complex64)
        depth, strength = face.depth[heard], face.strength[heard]
        # The beam changes slowly with depth, so it is taken where the face is brightest.
        typical = float(
            np.average(depth, weights=np.abs(strength) * (self.glint(face.slope[heard], beam) + 1e-9))
        )
        spectrum = self._spectrum
        if self._pulse.varies_with_depth:
            spectrum = spectrum * np.exp(
                self._pulse.depth_exponent(self._frequency, 2 * typical / self._speed)[0]
            )
        delays = turned(np.outer(self._start * self._speed - 2 * depth, self.wavenumber))
        if self._loss:
            loss = self._pulse.loss_exponent(self._frequency, self._loss)
            delays *= np.exp(np.outer(2 * np.maximum(face.lossy_path[heard], 0), loss).astype(np.complex64))
        series: Complexes = (
            turned(np.outer(-self._kx, face.x[heard])) * strength.astype(np.float32)
        ) @ delays
        series *= turned(self._diffraction * (typical - beam.focus))
        series *= spectrum.astype(np.complex64)
        return series

    def on_lines(self, series: Complexes, beam: Beam, shift: float = 0.0) -> Complexes:
        """Line × frequency: what the lines hear of `series`, once that is moved across by `shift`."""
        weight = np.exp(-((self._kx * beam.waist) ** 2) / 8 - 1j * self._kx * shift).astype(np.complex64)
        heard: Complexes = (self._to_lines * weight) @ series
        return heard

    def echo(self, faces: Iterable[Strips], beam: Beam) -> Complexes:
        """Line × frequency."""
        total = np.zeros(self._diffraction.shape, dtype=np.complex64)
        for face in faces:
            total += self.series(face, beam)
        return self.on_lines(total, beam)

    def refocused(self, series: Complexes, by: float) -> Complexes:
        """`series` for a focus that much deeper."""
        return series * turned(self._diffraction * -by)

    def glint(self, slope: Floats, beam: Beam) -> Floats:
        """The share of a level face's echo that a face of this slope returns."""
        wavenumber = 2 * np.pi * self._pulse.centre / self._speed
        share: Floats = np.exp(-np.minimum((wavenumber * beam.waist * slope) ** 2 / 2, 50))
        return share

    def in_time(self, spectra: Complexes) -> Complexes:
        """The band as evenly spaced complex samples, with the same sum of squares."""
        samples: Complexes = fft.ifft(spectra, norm="ortho")
        return samples

    def as_rf(self, spectra: Complexes) -> Floats:
        """Line × sample, in volts, for `rows` and `samples`."""
        whole = np.zeros((len(spectra), self._size // 2 + 1), dtype=np.complex64)
        whole[:, self._bins] = spectra / self._scale
        rf: Floats = fft.irfft(whole, self._size)[:, : self.samples.stop - self.samples.start]
        return rf
