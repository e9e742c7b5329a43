"""More samples on more arcs, ahead of Fourier-domain interpolation (Lu, III.1)."""

from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline

from reconstruction.arrays import Complexes, Floats
from reconstruction.tomography.arcs import Arcs, sample_table
from reconstruction.tomography.directions import TURN, Directions


def densify(arcs: Arcs, how: str, factors: tuple[int, int]) -> Arcs:
    """`arcs` with `factors` times the incident and the scattered directions, by `zero-padding` or `spline`.

    Zero-padding needs even steps, round the circle or in κ. Other directions get the spline either way.
    """
    if how == "none":
        return arcs
    incident, rows, values = _densify_rows(arcs.incident, arcs.values, how, factors[0])
    scattered, columns, values = _densify_rows(arcs.scattered, values.T, how, factors[1])
    trust = sample_table(
        arcs.trust, rows[: 1 if len(arcs.trust) == 1 else None, None], columns, bilinear=False
    )
    return replace(arcs, incident=incident, scattered=scattered, values=values.T, trust=trust)


def _densify_rows(
    directions: Directions, values: Complexes, how: str, factor: int
) -> tuple[Directions, Floats, Complexes]:
    """The denser directions, their fractional indices among the old ones, and the values there."""
    count = len(directions)
    if count < 4:
        return directions, np.arange(float(count)), values
    before, part = np.divmod(np.arange(count * factor), factor)
    kept = ~directions.holes[before] | (part == 0)
    before, positions = before[kept], (before + part / factor)[kept]
    nodes = np.append(directions.angles, directions.angles[0] + TURN)
    angles = np.interp(positions, np.arange(count + 1), nodes)
    if (normal := directions.normal) is not None:
        angles = normal + np.arcsin(
            np.interp(positions, np.arange(count), np.sin(directions.angles - normal))
        )
    even = normal is not None or np.allclose(np.diff(nodes), TURN / count, rtol=1e-3, atol=0)
    if how == "zero-padding" and even:
        dense = _zero_pad(values, factor)[kept]
    elif directions.closed:
        dense = CubicSpline(nodes, np.concatenate([values, values[:1]]), bc_type="periodic")(angles)
    else:
        dense = CubicSpline(directions.angles, values, bc_type="natural")(angles)
    # The samples at the edge of a hole go on standing for as much of it as before.
    holes = directions.holes[before]
    widths = directions.widths[before] / np.where(holes | np.roll(holes, 1), 1, factor)
    return Directions(angles, widths, holes, normal), positions, dense


def _zero_pad(values: Complexes, factor: int) -> Complexes:
    """Lu's eq. 3-1 along the first axis: zeros go into the middle of the transform."""
    count = len(values)
    padded = np.zeros((count * factor, values.shape[1]), complex)
    padded[np.rint(fft.fftfreq(count) * count).astype(int)] = fft.fft(values, axis=0)
    dense: Complexes = factor * fft.ifft(padded, axis=0, overwrite_x=True)
    return dense
