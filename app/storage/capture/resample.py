"""Reading a record at times between its samples."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reconstruction.arrays import Floats

MARGIN = 16
"""Samples that interpolation uses on each side."""

# Scopes print times with few digits, so a shift this small is rounding and no reason to interpolate.
_NEGLIGIBLE_SHIFT = 2e-3
_KAISER_BETA = 9.0


def resample(values: NDArray[np.integer[Any] | np.floating[Any]], start: float, count: int) -> Floats:
    """`values` (one record) at the positions `start + i`, in samples, for `count` values of i.

    A whole `start` copies. Otherwise the kernel is a Kaiser-windowed sinc, which is within 1e-4 of the
    exact shift up to 0.4 times the sampling rate. Beyond its ends the record repeats its end values.
    """
    nearest = round(start)
    if abs(start - nearest) < _NEGLIGIBLE_SHIFT:
        return _window(values, nearest, count)
    whole = math.floor(start)
    distance = np.arange(1 - MARGIN, MARGIN + 1) - (start - whole)
    kernel = np.sinc(distance) * np.i0(_KAISER_BETA * np.sqrt(1 - (distance / MARGIN) ** 2))
    padded = _window(values, whole + 1 - MARGIN, count + 2 * MARGIN - 1)
    return np.correlate(padded, kernel / kernel.sum())


def _window(values: NDArray[np.integer[Any] | np.floating[Any]], first: int, count: int) -> Floats:
    if 0 <= first <= len(values) - count:
        return values[first : first + count].astype(np.float64)
    return values.take(np.arange(first, first + count), mode="clip").astype(np.float64)
