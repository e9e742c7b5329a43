"""Two ways to quieten an image (Lu, III.2)."""

import numpy as np
from scipy import fft

from reconstruction.arrays import Complexes

_SMOOTHING_WEIGHTS = np.array([[1, 4, 1], [4, 9, 4], [1, 4, 1]])


def blackman(image: Complexes, pixel: float, cutoff: float) -> Complexes:
    """`image` under a round Blackman window that falls to zero at |K| = `cutoff` (eq. 3-46).

    It removes the ringing at edges, and makes them about twice as wide.
    """
    size = len(image)
    padded = fft.next_fast_len(size + size // 4)
    frequencies = 2 * np.pi * fft.fftfreq(padded, pixel)
    angle = np.pi * np.minimum(np.hypot(frequencies, frequencies[:, None]) / cutoff, 1)
    window = 0.42 + 0.5 * np.cos(angle) + 0.08 * np.cos(2 * angle)
    filtered: Complexes = fft.ifft2(fft.fft2(image, (padded, padded)) * window)[:size, :size]
    return filtered


def smooth_nonlinearly(image: Complexes, threshold: float) -> Complexes:
    """Each pixel averaged with those of its 8 neighbours that differ by at most `threshold` (eq. 3-48)."""
    rows, columns = image.shape
    bordered = np.pad(image, 1, constant_values=np.nan)
    total, weights = np.zeros_like(image), np.zeros(image.shape)
    for (row, column), weight in np.ndenumerate(_SMOOTHING_WEIGHTS):
        neighbour = bordered[row : row + rows, column : column + columns]
        alike = np.abs(neighbour - image) <= threshold
        total += weight * np.where(alike, neighbour, 0)
        weights += weight * alike
    return total / weights
