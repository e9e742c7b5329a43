"""From measured fields to first-order fields: the Born and the Rytov approximation.

Born takes the scattered field u − u₀ as the first-order field. Rytov takes u₀ ln(u/u₀), which stays right for
large objects of low contrast, and is best taken on a line through the object (Kak and Slaney, 6.2).
"""

from dataclasses import replace
from typing import Any

import finufft
import numpy as np

from reconstruction.arrays import Complexes, Floats
from reconstruction.tomography.arcs import Arcs, Spectrum
from reconstruction.tomography.fourier import TOLERANCE
from reconstruction.tomography.limits import born_warnings, unwrapping_warnings

_FAINTEST_FIELD = 1e-3
_DOUBTFUL_FIELD = 0.05


def unwrap_phase(field: Complexes) -> tuple[Floats, int]:
    """The phase of u/u₀ along each row, and the number of rows in which it is in doubt.

    Both ends of a row lie beside the object, where the phase is near zero. Where unwrapping from the left
    does not come back to that, whole turns were lost, most likely at the faintest sample. They go back there.
    """
    phase: Floats = np.angle(field)
    amplitude = np.abs(field)
    turns = np.cumsum(np.rint(np.diff(phase, axis=1, prepend=phase[:, :1]) / (2 * np.pi)), axis=1)
    lost = turns[:, -1:]
    # An object that reaches one end of the row also leaves turns, but its field does not come near zero.
    mended = (lost != 0) & (amplitude.min(axis=1, keepdims=True) < 0.5)
    turns = turns - lost * (mended & (np.arange(field.shape[1]) >= amplitude.argmin(axis=1)[:, None]))
    doubtful = (lost[:, 0] != 0) | (amplitude.min(axis=1) < _DOUBTFUL_FIELD)
    return phase - 2 * np.pi * turns, int(doubtful.sum())


def first_order(scattered: Complexes, approximation: str) -> tuple[Complexes, tuple[str, ...]]:
    """The first-order field over u₀ for `scattered` = u/u₀ − 1 (view × position), with any warnings."""
    field = 1 + scattered
    phase, doubtful = unwrap_phase(field)
    if approximation == "born":
        return scattered, born_warnings(float(np.abs(phase).max()))
    amplitude = np.log(np.maximum(np.abs(field), _FAINTEST_FIELD))
    return amplitude + 1j * phase, unwrapping_warnings(doubtful, len(field))


def approximate(arcs: Arcs, approximation: str, reach: float) -> Spectrum:
    """Apply an approximation to arcs of any geometry that hold measured, and so Born, values.

    Each plane wave's forward field is refocused on the line through the centre, out to ±`reach`:
    u/u₀ − 1 = (ik²/4π) ∫ χ̃ exp(ikξ sin Δ) dΔ. What Rytov adds there goes back to the forward directions.
    Backscatter has no Rytov form and stays as it is.
    """
    k = arcs.wavenumber
    step = np.pi / (2 * k)
    points = 2 * int(reach / step) + 33
    deflections = arcs.deflections
    forward = np.maximum(np.cos(deflections), 0)
    phases = k * step * np.sin(deflections)
    waves = 1j * k**2 / (4 * np.pi) * arcs.values * (forward > 0) * arcs.scattered.widths
    # Turning arcs share their deflections, so one transform takes all the rows.
    batch = len(waves) // len(phases)
    options: dict[str, Any] = {"eps": TOLERANCE, "nthreads": 1}
    scattered = np.concatenate(
        [
            finufft.nufft1d1(at, np.ascontiguousarray(rows), points, isign=1, **options)
            for at, rows in zip(phases, waves.reshape(len(phases), batch, -1), strict=True)
        ]
    )
    field, warnings = first_order(scattered, approximation)
    if approximation == "born":
        return Spectrum((arcs,), warnings)
    added = np.concatenate(
        [
            finufft.nufft1d2(at, rows, isign=-1, **options)
            for at, rows in zip(phases, (field - scattered).reshape(len(phases), batch, -1), strict=True)
        ]
    )
    return Spectrum((replace(arcs, values=arcs.values - 2j * step / k * forward * added),), warnings)
