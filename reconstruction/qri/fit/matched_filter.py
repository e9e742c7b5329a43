"""Whole lines correlated with the pulse: their noise, and where echoes may be."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from reconstruction.arrays import Complexes, Floats, Mask
from reconstruction.qri.envelope import noise_level
from reconstruction.qri.fit.echo_model import EchoModel
from reconstruction.qri.fit.echoes import tabulate

# Weaker than an echo needs to be: a line's return to water may yet speak for such a one.
_CANDIDATE_SNR = 3.5
_MOST_CANDIDATES = 64
# No reference is true to more than 70 dB, so less noise than this is not believed.
_DYNAMIC_RANGE = 3000.0
_SPECKLE_CONTRAST = 10.0


@dataclass(frozen=True, eq=False)
class Survey:
    """A first look at a block of lines."""

    noise: Floats
    """Per line, in volts rms."""
    time: Floats
    snr: Floats
    """Line × candidate: where the envelope peaks, moved to the best lobe, and how high."""
    speckled: Mask
    """Lines whose background has the pulse's spectrum, and so is not noise."""


class MatchedFilter:
    """Scaled so that white noise of 1 V rms gives an output whose real part has unit variance."""

    def __init__(self, model: EchoModel, samples: int) -> None:
        pulse = model.pulse
        self._period = 1 / pulse.centre
        self._size = fft.next_fast_len(samples + int((pulse.stop - pulse.start) * model.fs), real=True)
        window = model.window(self._size)
        self._bins = window.bins
        magnitude = np.abs(window.spectrum)
        self.strength = float(np.sqrt(2 * np.sum(magnitude**2) / self._size))
        """Root of the sum of the squared samples of a unit echo."""
        # The output is delayed so that its index 0 is an echo that peaks at the line's first sample.
        self._lead = _peak_delay(window.spectrum, self._size / model.fs, pulse.start)
        aligned = window.spectrum * np.exp(2j * np.pi * window.frequency * self._lead)
        self._kernel = (2 * aligned.conj() / (self._size * self.strength)).astype(np.complex64)
        self._lowest = float(window.frequency[0])
        self._points = fft.next_fast_len(max(int(1.5 * len(magnitude)), 16))
        self._step = self._size / model.fs / self._points
        self._valid = int(samples / model.fs / self._step)
        own = np.abs(fft.ifft(magnitude**2, self._points))[: self._points // 2]
        self._sidelobes = np.maximum.accumulate(own[::-1])[::-1] / own[0]
        faint = magnitude < 0.1 * magnitude.max()
        core = np.flatnonzero(~faint)[[0, -1]] + self._bins.start
        self._skirts = (slice(max(core[0] // 3, 1), core[0]), slice(core[1] + 1, int(1.3 * core[1]) + 2))

    @property
    def overlap(self) -> float:
        """Echoes closer than this, in seconds, bend each other's fit."""
        return float(np.count_nonzero(self._sidelobes > 0.05) * self._step)

    def survey(self, rf: Floats) -> Survey:
        spectrum = fft.rfft(rf, self._size)
        output = self._correlate(spectrum)
        magnitude = np.abs(output)
        background = noise_level(magnitude**2).astype(float)
        floor = np.maximum(magnitude.max(axis=1) / _DYNAMIC_RANGE, 1e-9 * self.strength)
        noise = np.maximum(background, floor)
        skirts = np.zeros(len(rf))
        for bins in self._skirts:
            if spectrum[:, bins].size:
                skirts = np.maximum(skirts, np.mean(np.abs(spectrum[:, bins]) ** 2, axis=1) / rf.shape[1])
        speckled = (background**2 > _SPECKLE_CONTRAST * skirts) & (background > floor)
        return Survey(noise, *self._candidates(output, magnitude, noise), speckled)

    def leftover(self, misfit: Floats) -> tuple[Floats, Floats]:
        """Per line, in volts: the level of `misfit` in the band, and the strongest echo left in it."""
        magnitude = np.abs(self._correlate(fft.rfft(misfit, self._size)))
        return np.sqrt(np.einsum("ij,ij->i", magnitude, magnitude) / (2 * self._valid)), magnitude.max(axis=1)

    def _correlate(self, spectrum: Complexes) -> Complexes:
        """The analytic output, shifted down by the band's lowest frequency so that few points hold it."""
        output: Complexes = fft.ifft(spectrum[:, self._bins] * self._kernel, self._points, norm="forward")
        return output[:, : self._valid]

    def _candidates(self, output: Complexes, magnitude: Floats, noise: Floats) -> tuple[Floats, Floats]:
        inner = magnitude[:, 1:-1]
        tall = inner > (_CANDIDATE_SNR * noise[:, None]).astype(np.float32)
        row, index = np.nonzero(tall & (inner > magnitude[:, :-2]) & (inner >= magnitude[:, 2:]))
        index += 1
        before, height, after = (magnitude[row, index + step].astype(float) for step in (-1, 0, 1))
        offset = 0.5 * (before - after) / (before - 2 * height + after)
        phase = np.angle(output[row, index]) + 2 * np.pi * self._step * (
            index * self._lowest + offset / self._period
        )
        to_lobe = -((phase + np.pi / 2) % np.pi - np.pi / 2) / (2 * np.pi) * self._period
        time = tabulate(row, (index + offset) * self._step + to_lobe - self._lead, len(noise))
        snr = tabulate(row, height / noise[row], len(noise), fill=0)
        if snr.shape[1] > _MOST_CANDIDATES:
            strongest = np.sort(np.argsort(-snr)[:, :_MOST_CANDIDATES])
            time, snr = np.take_along_axis(time, strongest, 1), np.take_along_axis(snr, strongest, 1)
        keep = self._clear_of_sidelobes(np.where(snr > 0, time, 0), snr)
        row = np.nonzero(keep)[0]
        return tabulate(row, time[keep], len(noise)), tabulate(row, snr[keep], len(noise), fill=0)

    def _clear_of_sidelobes(self, time: Floats, snr: Floats) -> Mask:
        lag = (np.abs(time[:, :, None] - time[:, None]) / self._step).astype(int)
        shadow = snr[:, None] * self._sidelobes[np.minimum(lag, len(self._sidelobes) - 1)]
        shadow *= snr[:, None] > snr[:, :, None]
        clear: Mask = snr > _CANDIDATE_SNR + 1.3 * shadow.max(axis=2)
        return clear


def _peak_delay(spectrum: Complexes, duration: float, start: float) -> float:
    """Seconds from the pulse's time zero to the centre of its energy."""
    delay = -np.angle(np.sum(spectrum[1:] * spectrum[:-1].conj())) / (2 * np.pi) * duration
    return float(start + (delay - start) % duration)
