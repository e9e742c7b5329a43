"""Steps (b) to (f): the iteration between the measured band and the outlines."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from reconstruction.arrays import Complexes, Floats, Integers, Mask


@dataclass(frozen=True, eq=False)
class Extrapolation:
    derivative: Floats
    """Line × sample: the last partial reconstruction, with the measured band put back."""
    changes: Floats
    """Round × line: step (f)'s mean change over the first order's mean size, or 0 once stopped."""
    converged: Mask
    """Per line."""


def extrapolate(
    known: Complexes, band: Floats, signs: Integers, *, tolerance: float = 1e-4, most_rounds: int = 300
) -> Extrapolation:
    """The derivative of each line's object function, from its high frequencies and its outlines.

    `known` (line × bin of a real FFT) is the derivative's spectrum. `band` (bin) is 1 where that was
    measured and 0 where not; values between let a noisy rim count for less. `signs` (line × sample) is +1
    or −1 on an outline and 0 elsewhere. Each round keeps what lies on the outlines with the right sign, and
    puts the measured band back. A line stops once its change falls below `tolerance`.

    The error shrinks each round by about the share of the spectrum that is known, if outlines are one
    sample wide and a pulse apart. Wider or closer ones converge much more slowly, and amplify noise.
    """
    samples = signs.shape[1]
    measured, unknown = known * band, 1 - band
    derivative = fft.irfft(measured, samples)
    size = np.maximum(np.abs(derivative).mean(axis=1), np.finfo(derivative.dtype).tiny)
    changes: list[Floats] = []
    rows = np.arange(len(signs))
    while rows.size and len(changes) < most_rounds:
        before = derivative[rows]
        on_outlines = before * (before * signs[rows] > 0)
        derivative[rows] = after = fft.irfft(fft.rfft(on_outlines) * unknown + measured[rows], samples)
        changes.append(np.zeros(len(signs)))
        changes[-1][rows] = np.abs(after - before).mean(axis=1) / size[rows]
        rows = rows[changes[-1][rows] >= tolerance]
    return Extrapolation(derivative, np.array(changes), changes[-1] < tolerance)
