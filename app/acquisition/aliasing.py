"""Noticing echoes that are too quick for the sampling rate."""

import numpy as np

from reconstruction.arrays import Floats

_WINDOW = 64
_HIGH_BAND = 0.35
"""Of the sampling rate. An echo that is strong above this reaches past half of the rate."""
_MOST_SHARE = 0.25
_LEAST_PEAK_OVER_MEDIAN = 12


def is_undersampled(volts: Floats) -> bool:
    """Whether a line's strongest echo crowds half the sampling rate.

    An echo far above half the rate folds back into the band, where nothing tells it from a true one.
    """
    level = volts - np.median(volts)
    size = np.abs(level)
    peak = int(size.argmax())
    # White noise has as much in the high band as such an echo.
    if size[peak] <= _LEAST_PEAK_OVER_MEDIAN * np.median(size):
        return False
    echo = np.pad(level, _WINDOW // 2)[peak : peak + _WINDOW]
    power = np.abs(np.fft.rfft(echo * np.hanning(_WINDOW))) ** 2
    return bool(power[np.fft.rfftfreq(_WINDOW) > _HIGH_BAND].sum() > _MOST_SHARE * power.sum())
