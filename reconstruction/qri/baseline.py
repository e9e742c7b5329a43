"""Takes away a line's offset and slow drift, such as a receiver's recovery from the transmit."""

import numpy as np
from scipy.linalg import solveh_banded

from reconstruction.arrays import Floats

# With knots this far apart, a cubic spline takes up a few millionths of an echo.
_PERIODS_A_PIECE = 10
_CUBIC_B_SPLINES = np.array([[1, -3, 3, -1], [4, 0, -6, 3], [1, 3, 3, -3], [0, 0, 0, 1]]) / 6


def without_baseline(rf: Floats, period: float) -> Floats:
    """`rf` (line × sample) less its least-squares cubic spline, as float32. `period` is in samples."""
    lines, samples = rf.shape
    length = -(-samples // max(round(samples / (_PERIODS_A_PIECE * period)), 1))
    pieces = -(-samples // length)
    basis = _CUBIC_B_SPLINES @ np.vander(np.arange(length) / length, 4, increasing=True).T
    padded = np.zeros((lines, pieces * length), dtype=np.float32)
    # A large offset would use up the precision, and a flat line must come out as exactly zero.
    np.subtract(rf, rf[:, :1].astype(np.result_type(rf, np.float32)), out=padded[:, :samples])
    by_piece = padded.reshape(-1, length)
    moments = (by_piece @ basis.T.astype(np.float32)).reshape(lines, pieces, 4)

    inside = (np.arange(pieces * length) < samples).reshape(pieces, length)
    bands, target = np.zeros((4, pieces + 3)), np.zeros((pieces + 3, lines))
    for spline in range(4):
        target[spline : spline + pieces] += moments[..., spline].T
        for lag in range(4 - spline):
            bands[lag, spline : spline + pieces] += inside @ (basis[spline] * basis[spline + lag])
    # The last spline may barely reach the line's end.
    bands[0, -1] += 1e-4 * length
    weights = np.lib.stride_tricks.sliding_window_view(solveh_banded(bands, target, lower=True).T, 4, axis=1)
    by_piece -= weights.reshape(-1, 4).astype(np.float32) @ basis.astype(np.float32)
    return np.ascontiguousarray(padded[:, :samples])
