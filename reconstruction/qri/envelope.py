"""Envelopes, and the noise beneath them."""

import numpy as np
from scipy import fft

from reconstruction.arrays import Floats

_QUIET_QUANTILE = 0.2
_QUIET_LIMIT = 4.0
# The mean of an exponential variable of mean 1, over its values below the limit.
_QUIET_MEAN = 1 - _QUIET_LIMIT / np.expm1(_QUIET_LIMIT)


def envelope(rf: Floats) -> Floats:
    """Magnitude of the analytic signal along the last axis, without the offset."""
    samples = rf.shape[-1]
    # Padding keeps an echo at one end of the record from showing at the other.
    size = fft.next_fast_len(samples + samples // 8 + 8, real=True)
    spectrum = fft.rfft(rf - rf.mean(axis=-1, keepdims=True), size)
    magnitude: Floats = 2 * np.abs(fft.ifft(spectrum, size)[..., :samples])
    return magnitude


def noise_level(power: Floats) -> Floats:
    """The rms noise of a signal whose squared envelope is `power`, along the last axis.

    Over Gaussian noise the squared envelope is exponential with mean 2σ². A low quantile gives a first
    value, and the samples near it refine that, so echoes may fill most of the record.
    """
    rank = int(_QUIET_QUANTILE * power.shape[-1])
    mean = np.partition(power, rank, axis=-1)[..., rank] / -np.log1p(-_QUIET_QUANTILE)
    for _ in range(2):
        quiet = power <= (_QUIET_LIMIT * mean[..., None]).astype(power.dtype)
        mean = (power * quiet).sum(axis=-1) / np.count_nonzero(quiet, axis=-1) / _QUIET_MEAN
    level: Floats = np.sqrt(mean / 2)
    return level


def rounding_noise(rf: Floats) -> Floats:
    """Where noise is below one code, a line lies flat between its echoes, but they are still rounded."""
    flat = np.flatnonzero((rf[:, :-1:16] == rf[:, 1::16]).mean(axis=1) > 0.5)
    steps = np.abs(np.diff(rf[flat].astype(float), axis=1))
    code = np.where(steps > 0, steps, np.inf).min(axis=1)
    noise = np.zeros(len(rf))
    noise[flat] = np.where(np.isfinite(code), code, 0) / np.sqrt(12)
    return noise
