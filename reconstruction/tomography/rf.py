"""From pulses recorded with and without the object to the field's ratio at single frequencies."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from reconstruction import ReconstructionError
from reconstruction.arrays import Complexes, Floats
from reconstruction.tomography.checks import require_positive

# Amplitudes relative to the water shot's peak: the edge of its band, and an element that hears nothing.
_BAND_EDGE = 0.05
_DEAF = 0.01


def centre_frequency(water: Floats, fs: float) -> float:
    """The middle of the pulse's band, in hertz: the mean frequency above half the peak amplitude."""
    frequencies, amplitudes = _mean_spectrum(water, fs)
    return float(np.average(frequencies, weights=amplitudes**2 * (amplitudes > 0.5)))


def field_ratios(rf: Floats, water: Floats, fs: float, frequencies: Sequence[float]) -> Complexes:
    """u/u₀ at each of `frequencies`, on a new first axis, with time as exp(−iωt).

    Time is the last axis of `rf`. `water` is the same shot without the object, on the same time axis and at
    the same gain, and may leave out leading axes. The ratio cancels the pulse and the elements' responses.
    It is NaN where a trace holds NaN or the water shot is all but silent.
    """
    if not 1 <= water.ndim <= rf.ndim or water.shape != rf.shape[-water.ndim :]:
        raise ReconstructionError(
            f"`water` has the shape {water.shape}, which does not end as `rf` does: {rf.shape}. "
            "Record both with the same gate, with time on the last axis."
        )
    known, amplitudes = _mean_spectrum(water, fs)
    band = known[amplitudes >= _BAND_EDGE]
    for frequency in frequencies:
        if not np.interp(frequency, known, amplitudes, left=0, right=0) >= _BAND_EDGE:
            raise ReconstructionError(
                f"The pulse has next to no energy at {frequency / 1e6:.4g} MHz. "
                f"Choose frequencies from {band[0] / 1e6:.3g} to {band[-1] / 1e6:.3g} MHz."
            )
    waves = np.exp(2j * np.pi * np.outer(np.arange(rf.shape[-1]) / fs, frequencies))
    # Without its mean, a wave takes no notice of the digitiser's offset.
    waves -= waves.mean(axis=0)
    total, incident = (shot @ waves.real + 1j * (shot @ waves.imag) for shot in (rf, water))
    strength = np.abs(incident)
    heard = strength > _DEAF * np.nanmedian(strength.reshape(-1, len(frequencies)), axis=0)
    ratios: Complexes = np.moveaxis(total * np.where(heard, 1, np.nan) / np.where(heard, incident, 1), -1, 0)
    return ratios


def _mean_spectrum(water: Floats, fs: float) -> tuple[Floats, Floats]:
    """Frequencies, and the rms amplitude at each over a few hundred traces, relative to its peak."""
    require_positive(sampling_rate=fs)
    traces = water.reshape(-1, water.shape[-1]) if water.size and water.ndim else np.zeros((1, 1))
    traces = traces[:: len(traces) // 256 + 1]
    traces = traces[np.isfinite(traces).all(axis=1)]
    if not np.ptp(traces, axis=1).any():
        raise ReconstructionError("`water` holds no pulse. Record it with the object out of the tank.")
    padded = fft.next_fast_len(4 * traces.shape[1])
    amplitudes = np.linalg.norm(fft.rfft(traces - traces.mean(axis=1, keepdims=True), padded), axis=0)
    return fft.rfftfreq(padded, 1 / fs), amplitudes / amplitudes.max()
