"""Work on the planes of receivers: padding, refocusing and unwrapping the phase."""

import numpy as np
from scipy import fft

from reconstruction.arrays import Complexes, Floats, Mask


def continued(planes: Complexes, axis: int) -> Complexes:
    """`planes` at twice the length or more, ready for an FFT along `axis`.

    Each edge runs on as the wave that its last two samples describe, and fades into the other. So fringes
    leave without a step, and an object that is longer than the rows, such as a rod, goes on unchanged.
    """
    known = np.moveaxis(planes, axis, 0)
    count = len(known)
    added = padded_length(count) - count
    longer = np.zeros((count + added, *known.shape[1:]), dtype=np.complex64)
    longer[:count] = known
    fade = np.cos(np.pi / 2 * (np.arange(added, dtype=np.float32) + 0.5) / added) ** 2
    for inward, outward in ((known[::-1], longer[count:]), (known, longer[count:][::-1])):
        wave, inner = inward[0].astype(np.complex64), inward[min(1, count - 1)]
        # Dividing by the larger of the two keeps the wave from growing.
        ratio = wave * inner.conj() / (np.maximum(np.abs(wave), np.abs(inner)) ** 2 + 1e-30)
        for step, share in enumerate(fade):
            wave *= ratio
            outward[step] += share * wave
    return np.moveaxis(longer, 0, axis)


def padded_length(count: int) -> int:
    return int(fft.next_fast_len(2 * count))


def wavenumbers(count: int, spacing: float) -> Floats:
    return np.asarray(2 * np.pi * fft.fftfreq(count, spacing))


def refocus(field: Complexes, wavenumber: float, spacing: float, distance: float) -> Complexes:
    """View × row × receiver of total over incident field, carried `distance` back against the wave."""
    _, rows, receivers = field.shape
    spectrum = fft.fft2(continued(continued(field - 1, 1), 2), overwrite_x=True)
    up, across = wavenumbers(spectrum.shape[1], spacing)[:, None], wavenumbers(spectrum.shape[2], spacing)
    along = np.sqrt(np.maximum(wavenumber**2 - across**2 - up**2, 0))
    # A wave that moves sideways by more than the plane is wide would come round the FFT's period.
    sideways = abs(distance) / spacing * np.maximum(np.abs(across) / receivers, np.abs(up) / rows)
    spectrum *= ((sideways < along) * np.exp(-1j * (along - wavenumber) * distance)).astype(np.complex64)
    return np.asarray(1 + fft.ifft2(spectrum, overwrite_x=True)[:, :rows, :receivers])


def unwrapped_phase(field: Complexes) -> tuple[Floats, Mask]:
    """The phase of view × row × receiver without its jumps of 2π, and the views in which it is in doubt.

    The smooth surface that best fits the wrapped slopes (Ghiglia and Romero's least squares) picks each
    sample's whole turns, so one bad sample spoils no other. The outermost receivers are taken to see water.
    """
    phase = np.angle(field)
    jumping = _has_jumps(phase)
    if jumping.any():
        wrapped = phase[jumping]
        smooth = _fit_slopes(wrapped)
        smooth += np.angle(np.exp(1j * (wrapped - smooth)).sum(axis=(1, 2), keepdims=True))
        turns = np.rint((smooth - wrapped) / (2 * np.pi))
        turns -= np.rint(np.median(turns[:, :, [0, -1]], axis=(1, 2), keepdims=True))
        phase[jumping] = wrapped + 2 * np.pi * turns
    return phase, _has_jumps(phase)


def _has_jumps(phase: Floats) -> Mask:
    up, across = ((np.abs(np.diff(phase, axis=axis)) > np.pi).any(axis=(1, 2)) for axis in (1, 2))
    return np.asarray(up | across)


def _fit_slopes(wrapped: Floats) -> Floats:
    """Solves Poisson's equation with free edges by cosine transform."""
    curvature = np.zeros_like(wrapped)
    for axis in (1, 2):
        slope = np.diff(wrapped, axis=axis)
        slope -= 2 * np.pi * np.rint(slope / (2 * np.pi))
        curvature += np.diff(slope, axis=axis, prepend=0, append=0)
    up, across = (2 * np.cos(np.pi * np.arange(count) / count) - 2 for count in wrapped.shape[1:])
    laplacian = up[:, None] + across
    laplacian[0, 0] = np.inf
    return np.asarray(fft.idctn(fft.dctn(curvature, axes=(1, 2)) / laplacian, axes=(1, 2)))
